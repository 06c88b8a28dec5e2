// Minimum degree with exact external degrees (RENUM='MD'), on a quotient graph.
#pragma once

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/graph.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/ordering/detail/minimum_degree_order.hpp"
#endif

namespace solveur {

struct MinimumDegree {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::OwnOrdering<MinimumDegree>::order(graph);
  }
};

SOLVEUR_PREBUILT(template class detail::OwnOrdering<MinimumDegree>);

}  // namespace solveur
