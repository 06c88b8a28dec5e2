// From a series to Pade approximants with a common denominator.
// Elhage-Hussein, Potier-Ferry and Damil, A numerical continuation method based on Pade
// approximants, Int. J. Solids Struct. 37 (2000).
#pragma once

#include <utility>
#include <vector>

#include "solveur/anm/detail/approximant.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/kernels/detail/gram_schmidt.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The triangle R of columns = Q R. A column that depends on the earlier ones has a zero row.
template <Deferred = void>
Dense<double> gram_schmidt(Dense<double> columns,
                           const Distribution& distribution = Distribution()) {
  constexpr double dependent = 1e-14;
  columns = distribution.owned(std::move(columns));
  Dense<double> triangle = orthonormalise(columns, dependent);
  if (!distribution.ranks().are_several()) {
    return triangle;
  }
  // The ranks' triangles, stacked, have the same R: one exchange serves every product.
  triangle.transposeInPlace();
  const std::vector<double> all = distribution.ranks().joined(
      std::vector<double>(triangle.data(), triangle.data() + triangle.size()));
  columns = ConstColumns<double>(all.data(), triangle.rows(), std::ssize(all) / triangle.rows())
                .transpose();
  return orthonormalise(columns, dependent);
}

/// The denominator that makes U_N + d_1 U_(N-1) + d_2 U_(N-2) + ... as small as it can be.
template <Deferred = void>
Approximant pade_of(const Approximant& series, double unit, const Distribution& distribution) {
  const auto known = static_cast<Index>(series.terms.cols()) - 1;
  Dense<double> falling(series.terms.rows(), known + 1);
  for (Index k = 0; k <= known; ++k) {
    falling.col(k) = series.terms.col(k < known ? known - 1 - k : known);
  }
  falling.row(falling.rows() - 1) *= unit;
  const Dense<double> triangle = gram_schmidt(std::move(falling), distribution);
  std::vector<double> d(known + 1, 0);
  d[0] = 1;
  for (Index k = known - 1; k >= 0; --k) {
    double sum = triangle(k, known);
    for (Index j = k + 1; j < known; ++j) {
      sum += triangle(k, j) * d[j + 1];
    }
    d[k + 1] = triangle(k, k) > 0 ? -sum / triangle(k, k) : 0;
  }
  return {series.origin, series.terms.leftCols(known), std::move(d)};
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
