// Predicts the peak memory of a multifrontal factorisation by replaying its allocations.
#pragma once

#include <algorithm>

#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/direct/detail/symbolic.hpp"
#include "solveur/direct/detail/tree_schedule.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// In entries of one side, if no pivot is delayed.
struct MemoryForecast {
  Offset factor = 0;
  Offset in_core = 0;      ///< the factor and the fronts together
  Offset out_of_core = 0;  ///< the fronts alone

  MemoryForecast() = default;

  MemoryForecast(const Symbolic& symbolic, const TreeSchedule& schedule) {
    Offset waiting = 0;  // updates that no parent has taken yet
    const auto update_of = [&](Index f) {
      const Index updates = symbolic.fronts()[f].updates;
      return trapezoid_entries(updates, updates);
    };
    const auto replay = [&](Index f) {
      const SymbolicFront& front = symbolic.fronts()[f];
      const Index size = front.pivots + front.updates;
      const Offset summed = trapezoid_entries(size, front.pivots);
      // The pivots' columns, and their packed copy.
      const Offset panel = 2 * Offset{size} * std::min(front.pivots, panel_width);
      waiting += update_of(f);
      const Offset assembling = waiting + summed;
      for (const Index child : symbolic.children(f)) {
        waiting -= update_of(child);
      }
      const Offset eliminating = waiting + summed + panel;
      in_core = std::max(in_core, factor + std::max(assembling, eliminating));
      out_of_core = std::max({out_of_core, assembling, eliminating});
      factor += front.factor_entries();
    };
    run_in_team(1, [&] { schedule.climb_in_waves(replay); });
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
