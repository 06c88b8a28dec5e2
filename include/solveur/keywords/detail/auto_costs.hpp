// What each solver would cost, in bytes of memory traffic, which is what bounds an iteration.
#pragma once

#include "solveur/multigrid/detail/costs.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct SolverCosts {
  double entries = 0;  ///< that the matrix stores
  FactorCost factor{};

  static constexpr double flops_per_byte = 4;
  static constexpr double usual_iterations = 30;
  static constexpr double digits = 7;

  /// The factor is estimated from the widths of the graph's layers, which mislead on any graph but
  /// a mesh's. An ordering settles it if it takes only a moment, or if no solid of this size would
  /// need so many flops.
  [[nodiscard]] bool needs_ordering(double unknowns) const {
    return entries < 5e5 || factor.flops > 50 * unknowns * unknowns;
  }

  [[nodiscard]] double iteration() const { return 36 * entries; }
  [[nodiscard]] double multigrid(double loads) const {
    return (30 + usual_iterations * loads) * iteration();
  }

  [[nodiscard]] double ordering() const { return 1200 * entries; }
  /// Most of what a small factor costs is the first touch of its memory.
  [[nodiscard]] double factorisation() const {
    return factor.flops / flops_per_byte + 100 * factor.entries;
  }
  /// With its checks.
  [[nodiscard]] double substitution() const { return 25 * factor.entries + 100 * entries; }
  [[nodiscard]] double direct(double loads) const {
    return ordering() + factorisation() + (1 + loads) * substitution();
  }

  /// Single precision halves the factorisation. It orders again, and refines each solution.
  [[nodiscard]] bool repays_single_precision(double loads) const {
    return factorisation() / 2 > 2 * ordering() + (1 + loads) * substitution();
  }

  /// The iterations for each digit at which iterating costs as much as factorising.
  [[nodiscard]] double break_even(double loads) const {
    return direct(loads) / loads / iteration() / digits;
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
