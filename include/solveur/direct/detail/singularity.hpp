// Tells a singular matrix from one that is only ill-conditioned. A small pivot cannot: that of a
// thin plate's bending may be smaller than that of a large part's rigid rotation. Only a singular
// value at the level of the entries' rounding does.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "solveur/accuracy/detail/wide_vector.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/detail/noise.hpp"
#include "solveur/direct/controls.hpp"
#include "solveur/direct/detail/entry_precision.hpp"
#include "solveur/direct/detail/hidden_mode.hpp"
#include "solveur/direct/detail/rank_revealing.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Random vectors that the factor, with its null pivots, takes the matrix or its transpose to
/// annihilate. They are orthonormal once divided by the scales.
template <Scalar T, Substitution<T> Factor>
Dense<T> supposed_null_vectors(const Sparse<T>& matrix, const Factor& factor, Index count,
                               std::span<const double> scales, Operand operand) {
  using Real = RealOf<T>;
  const Index n = matrix.rows();
  Dense<T> vectors(n, count);
  Dense<T> resisted(n, count);
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < n; ++i) {
      vectors(i, k) = static_cast<Real>(scales[i] * noise_at(Offset{k} * n + i));
    }
  }
  // Twice, since what is left of the first pass may be little more than its rounding.
  for (int pass = 0; pass < 2; ++pass) {
    for (Index k = 0; k < count; ++k) {
      WideVector<T> forces(n);
      forces.add_product(matrix, vectors.col(k).data(), operand);
      resisted.col(k) = forces.rounded();
    }
    factor.substitute(columns_of(resisted), operand);
    vectors -= resisted;
    const auto product = [&](Index left, Index right) {
      T sum{};
      for (Index i = 0; i < n; ++i) {
        const auto scale = static_cast<Real>(scales[i]);
        sum += conjugate_if(true, vectors(i, left) / scale) * (vectors(i, right) / scale);
      }
      return sum;
    };
    for (Index k = 0; k < count; ++k) {
      for (Index earlier = 0; earlier < k; ++earlier) {
        subtract_scaled(n, &vectors(0, earlier), product(earlier, k), &vectors(0, k));
      }
      vectors.col(k) *= 1 / std::sqrt(std::abs(product(k, k)));
    }
  }
  return vectors;
}

/// Whether the `null_count` null pivots of a factor all stand for free modes. `scaling`
/// equilibrates the matrix.
template <Scalar T, Substitution<T> Factor>
bool are_free_modes(const Sparse<T>& matrix, const Factor& factor, Index null_count,
                    const Scaling& scaling, double entry_rounding) {
  constexpr Index most_examined = 12;
  const Index count = std::min(null_count, most_examined);
  const Dense<T> right =
      supposed_null_vectors(matrix, factor, count, scaling.columns, Operand::plain);
  const Dense<T> left =
      matrix.symmetry() == Symmetry::symmetric
          ? right
          : supposed_null_vectors(matrix, factor, count, scaling.rows, Operand::transposed);
  for (Index k = 0; k < count; ++k) {
    WideVector<T> wide(matrix.rows());
    wide.add_product(matrix, right.col(k).data());
    const Vector<T> forces = wide.rounded();
    for (Index j = 0; j < count; ++j) {
      const T work = std::inner_product(forces.begin(), forces.end(), &left(0, j), T{});
      if (!(std::abs(work) <= std::max(4 * epsilon<T>, entry_rounding))) {
        return false;
      }
    }
  }
  return true;
}

/// A pivoted factorisation whose null pivots are the free modes, and no others. `scaling` may be
/// empty. A matrix that is held takes one factorisation. Returns the digits of the entries, if
/// their shortness decided.
template <Scalar T>
int factorize_deciding(MultifrontalFactor<T>& factor, const Sparse<T>& matrix, Scaling scaling,
                       NumericOptions options) {
  options.rule = threshold_rule(matrix, scaling, -1);
  factor.factorize(matrix, scaling, options);
  if (scaling.rows.empty()) {
    scaling = equilibrate(matrix).scaling;
  }
  const PivotRange pivots = pivot_range(factor.record(), scaling);
  const int usual = SingularityRule::default_nprec;
  int digits = 0;
  if (!pivots.any_null && !find_hidden_mode<T>(factor, scaling, pivots, usual)) {
    digits = pivots.smallest <= std::pow(10.0, -usual) ? digits_kept(matrix) : 0;
    if (digits == 0 ||
        !find_hidden_mode<T>(factor, scaling, pivots, usual, rounding_of_digits(digits))) {
      return 0;
    }
  }
  // A generous threshold finds all the modes at once, unless it catches soft ones too.
  const double rounding = rounding_of_digits(digits_kept(matrix));
  for (const int nprec : {usual, 11, 14}) {
    factorize_revealing(factor, matrix, scaling, nprec, options, rounding);
    if (are_free_modes(matrix, factor, count_of(null_unknowns(factor.record())), scaling,
                       rounding)) {
      break;
    }
  }
  return digits;
}

/// A column for each pivot that is null under this NPREC, whether its mode is free or only soft.
template <Scalar T>
Dense<T> soft_modes(const Sparse<T>& matrix, int nprec) {
  MultifrontalFactor<T> factor(MultifrontalAnalysis(pattern_of(matrix), matrix.symmetry(),
                                                    orderer_for<AutoOrdering>({}), {}));
  factorize_revealing(factor, matrix, equilibrate(matrix).scaling, nprec, {});
  return null_vectors<T>(matrix, factor, null_unknowns(factor.record()));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
