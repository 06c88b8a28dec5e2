// Reverse Cuthill-McKee (RENUM='RCMK'), which narrows the profile, and no reordering
// (RENUM='SANS').
#pragma once

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/ordering/detail/rcmk_order.hpp"
#endif

namespace solveur {

/// Keeps the graph's own order if that has the smaller profile, as a mesher's numbering can.
struct Rcmk {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::OwnOrdering<Rcmk>::order(graph);
  }
};

struct Natural {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return {.vertices = detail::identity_order(graph.size()), .method = "SANS"};
  }
};

SOLVEUR_PREBUILT(template class detail::OwnOrdering<Rcmk>);

}  // namespace solveur
