// What a factorisation would cost, from the width of a level and before any ordering.
#pragma once

#include <cmath>

#include "solveur/multigrid/detail/half_matrix.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr Index always_factorised = 1000;

struct FactorCost {
  double flops = 0;
  double entries = 0;

  [[nodiscard]] bool is_within(const FactorCost& allowed, double margin) const {
    return flops <= margin * allowed.flops && entries <= margin * allowed.entries;
  }
};

/// Nested dissection of a solid, whose separators grow as its layers do; seldom out by a factor of
/// 4. A layer of quadratic elements holds more nodes than a cut through them.
inline FactorCost estimated_factor(const LevelShape& shape, int size, bool quadratic = false) {
  const double n = 1.0 * shape.nodes() * size;
  const double width = shape.width * size / (quadratic ? 2.5 : 1);
  return {5 * n * std::pow(width, 1.5), 9.5 * n * std::sqrt(width)};
}

/// For the coarsest level under this finest one: a factorisation that takes about as long as five
/// iterations, and solves that add a quarter to each. A part on which the multigrid `is_slow`
/// repays far more.
inline FactorCost allowed_factor(const HalfMatrix<double>& fine, bool is_slow) {
  const auto entries = static_cast<double>(fine.lower.size()) * (is_slow ? 12 : 1);
  return {500 * entries, 0.4 * entries};
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
