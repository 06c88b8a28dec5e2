// Finds a null vector that the pivots do not show. The pivot of a rigid rotation is rounding error
// times the squared lever arms of all the nodes, which in a large model passes any fixed threshold.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/noise.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/factor.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct PivotRange {
  double smallest = std::numeric_limits<double>::infinity();
  double largest = 0;
  bool any_null = false;
};

/// Of the pivots that are not null. Those of an unscaled matrix are scaled by `scaling` first.
template <Scalar T>
PivotRange pivot_range(const PivotRecord<T>& record, const Scaling& scaling) {
  const bool rescale = record.scaling.rows.empty();
  PivotRange range;
  for (Index i = 0; i < count_of(record.pivots); ++i) {
    range.any_null = range.any_null || record.pivots[i] == T{};
    if (record.pivots[i] != T{}) {
      const double size =
          magnitude(record.pivots[i]) * (rescale ? scaling.rows[i] * scaling.columns[i] : 1);
      range = {std::min(range.smallest, size), std::max(range.largest, size), range.any_null};
    }
  }
  return range;
}

/// Where the left and the right null vector are largest: the best row and column to take out.
struct HiddenMode {
  Index equation;
  Index unknown;
};

/// Inverse iteration on the matrix as `scaling` equilibrates it, run only if it has a null pivot
/// or one that could be rounding error. The matrix is singular if a singular value is at rounding
/// level, or below `entry_rounding`.
template <Scalar T, Substitution<T> Factor>
std::optional<HiddenMode> find_hidden_mode(const Factor& factor, const Scaling& scaling,
                                           PivotRange pivots, int nprec,
                                           double entry_rounding = 0) {
  const Index n = count_of(scaling.rows);
  if (!pivots.any_null && pivots.smallest >= 16 * std::cbrt(epsilon<T>)) {
    return std::nullopt;
  }
  // Large pivots show growth, which raises the rounding error of the factor.
  const double rounding_level =
      std::max(entry_rounding, 2 * epsilon<T> * std::clamp(pivots.largest, 2.0, 100.0) *
                                   std::pow(10.0, std::min(15 - nprec, 0)));
  const auto unscale = [&](Vector<T>& x, std::span<const double> scales) {
    for (Index i = 0; i < n; ++i) {
      x[i] = scales[i] == 0 ? T{} : x[i] / static_cast<RealOf<T>>(scales[i]);
    }
  };
  const auto largest_at = [](const Vector<T>& x) {
    const auto size = [](T value) { return std::abs(value); };
    return static_cast<Index>(std::ranges::max_element(x, {}, size) - x.begin());
  };

  Vector<T> x = noise_vector<T>(n).normalized();
  unscale(x, scaling.columns);
  substitute_adjoint(factor, x);
  unscale(x, scaling.rows);
  // The start holds about 1 / sqrt(n) of a null vector; one in 10,000 holds 10,000 times less.
  const auto growth = x.norm();
  if (growth * rounding_level * std::sqrt(n) < 1e-4) {
    return std::nullopt;
  }
  const Index equation = largest_at(x);
  x /= growth;
  unscale(x, scaling.rows);
  factor.substitute(columns_of(x), Operand::plain);
  unscale(x, scaling.columns);
  if (x.norm() * rounding_level < 1) {
    return std::nullopt;
  }
  return HiddenMode{equation, largest_at(x)};
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
