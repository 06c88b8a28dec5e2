// Finds a null vector that the pivots do not show. The pivot of a rigid rotation is rounding error
// times the squared lever arms of all the nodes, which in a large model passes any fixed threshold.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "solveur/core/dense.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/factor.hpp"
#include "solveur/storage/detail/node_blocks.hpp"

namespace solveur::detail {

/// The same on every run and machine, with entries from -1 to 1.
template <Scalar T>
Vector<T> noise_vector(Index size) {
  Vector<T> noise(size);
  for (Index i = 0; i < size; ++i) {
    noise[i] = static_cast<RealOf<T>>(static_cast<double>(scrambled(i) >> 11U) * 0x1p-52 - 1);
  }
  return noise;
}

/// Where the left and the right null vector are largest: the best row and column to take out.
struct HiddenMode {
  Index equation;
  Index unknown;
};

/// Inverse iteration on the matrix as `scaling` equilibrates it, run only if its smallest pivot
/// could be rounding error. The matrix is singular if a singular value is at rounding level.
template <Scalar T, Substitution<T> Factor>
std::optional<HiddenMode> find_hidden_mode(const Factor& factor, const Scaling& scaling,
                                           double smallest_pivot, int nprec) {
  const Index n = count_of(scaling.rows);
  const double suspect = std::min(16 * std::cbrt(epsilon<T>), 100 * epsilon<T> * std::pow(n, 3));
  if (smallest_pivot >= suspect) {
    return std::nullopt;
  }
  const double rounding_level = 4 * epsilon<T> * std::pow(10.0, std::min(15 - nprec, 0));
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

}  // namespace solveur::detail
