// Chooses between minimum fill and nested dissection by estimated cost (RENUM='AUTO').
#pragma once

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/graph.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/ordering/detail/automatic_order.hpp"
#endif

namespace solveur {

/// Dissects a wide mesh at once. Any other graph is ordered by minimum fill, and dissected too only
/// if the flops that this could save would repay it. The choice does not depend on the threads.
struct AutoOrdering {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::OwnOrdering<AutoOrdering>::order(graph);
  }
};

SOLVEUR_PREBUILT(template class detail::OwnOrdering<AutoOrdering>);

}  // namespace solveur
