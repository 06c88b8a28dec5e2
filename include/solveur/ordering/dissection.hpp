// Multilevel nested dissection, on all threads.
#pragma once

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/graph.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/ordering/detail/dissection_order.hpp"
#endif

namespace solveur {

/// Gives the same order on any number of threads.
struct Dissection {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::OwnOrdering<Dissection>::order(graph);
  }
};

SOLVEUR_PREBUILT(template class detail::OwnOrdering<Dissection>);

}  // namespace solveur
