// The inverse of a Schur complement.
#pragma once

#include <Eigen/LU>
#include <algorithm>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/matrix_kernels.hpp"

namespace solveur::detail {

/// By symmetric sweeps on blocks, in 3/8 of the flops of LU. With no pivoting between the blocks,
/// the matrix must be definite.
template <RealScalar T>
void invert_definite(Dense<T>& matrix) {
  constexpr Index block = 48;
  const auto n = static_cast<Index>(matrix.rows());
  for (Index k = 0; k < n; k += block) {
    const Index size = std::min(block, n - k);
    Dense<T> panel = matrix.middleCols(k, size);
    panel.topRows(k) = matrix.block(k, 0, size, k).transpose();
    Dense<T> pivot = panel.middleRows(k, size);
    for (Index j = 1; j < size; ++j) {
      pivot.col(j).head(j) = pivot.row(j).head(j).transpose();
    }
    pivot = -Dense<T>(Eigen::PartialPivLU<Dense<T>>(pivot).inverse());
    Dense<T> scaled = Dense<T>::Zero(n, size);
    subtract_product<T>({n, size, size}, {panel.data(), n}, {pivot.data(), size}, Operand::plain,
                        {scaled.data(), n});
    subtract_lower_product<T>({n, n, size}, {scaled.data(), n}, {panel.data(), n},
                              {matrix.data(), n});
    scaled.middleRows(k, size) = pivot;
    matrix.middleCols(k, size) = scaled;
    matrix.block(k, 0, size, k) = scaled.topRows(k).transpose();
  }
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) {
      matrix(j, i) = matrix(i, j) = -matrix(i, j);
    }
  }
}

/// `scaling` brings its diagonal near 1.
template <RealScalar T>
Dense<T> scaled_inverse(const Dense<T>& matrix, const Vector<T>& scaling, bool definite) {
  Dense<T> result = scaling.asDiagonal() * matrix * scaling.asDiagonal();
  if (definite) {
    invert_definite(result);
  } else {
    result = Eigen::PartialPivLU<Dense<T>>(result).inverse();
  }
  result = scaling.asDiagonal() * result * scaling.asDiagonal();
  return result;
}

}  // namespace solveur::detail
