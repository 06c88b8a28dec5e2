// The inverse of a definite Schur complement.
#pragma once

#include <algorithm>
#include <cmath>

#include "solveur/core/dense.hpp"
#include "solveur/kernels/detail/matrix_kernels.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The inverse of the transposed Cholesky factor of a lower triangle; empty if it is not definite.
template <RealScalar T>
Dense<T> inverse_root(Dense<T> matrix) {
  const auto n = static_cast<Index>(matrix.rows());
  Dense<T> root = Dense<T>::Identity(n, n);
  for (Index k = 0; k < n; ++k) {
    if (!(matrix(k, k) > 0)) {
      return {};
    }
    for (Index j = k + 1; j < n; ++j) {
      const T factor = matrix(j, k) / matrix(k, k);
      matrix.col(j) -= factor * matrix.col(k);
      root.col(j) -= factor * root.col(k);
    }
    root.col(k) /= std::sqrt(matrix(k, k));
  }
  return root;
}

/// By symmetric sweeps on blocks, in n^3 flops; empty if the matrix is not definite. A block's own
/// inverse is applied only through its root, or it would lose the stiff modes among the soft ones.
template <RealScalar T>
Dense<T> definite_inverse(Dense<T> matrix) {
  constexpr Index block = 48;
  const auto n = static_cast<Index>(matrix.rows());
  for (Index k = 0; k < n; k += block) {
    const Index size = std::min(block, n - k);
    const Dense<T> root = inverse_root<T>(matrix.block(k, k, size, size));
    if (root.size() == 0) {
      return {};
    }
    const auto minus_times_root = [&](const Dense<T>& left, Operand operand) {
      Dense<T> result = Dense<T>::Zero(n, size);
      subtract_product<T>({n, size, size}, {left.data(), n}, {root.data(), size}, operand,
                          {result.data(), n});
      return result;
    };
    Dense<T> panel = matrix.middleCols(k, size);
    panel.topRows(k) = matrix.block(k, 0, size, k).transpose();
    panel.middleRows(k, size) = -Dense<T>::Identity(size, size);
    const Dense<T> half = minus_times_root(panel, Operand::plain);
    subtract_lower_product<T>({n, n, size}, {half.data(), n}, {half.data(), n}, {matrix.data(), n});
    panel = minus_times_root(half, Operand::transposed);
    matrix.middleCols(k, size) = panel;
    matrix.block(k, 0, size, k) = panel.topRows(k).transpose();
  }
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) {
      matrix(j, i) = matrix(i, j) = -matrix(i, j);
    }
  }
  return matrix;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
