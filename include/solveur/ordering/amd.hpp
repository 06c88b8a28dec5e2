// Approximate minimum degree (RENUM='MDA'), by Eigen's implementation.
#pragma once

#include <Eigen/OrderingMethods>  // programs rely on it for the template arguments of our SparseLU

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/graph.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/ordering/detail/amd_order.hpp"
#endif

namespace solveur {

struct Amd {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::OwnOrdering<Amd>::order(graph);
  }
};

SOLVEUR_PREBUILT(template class detail::OwnOrdering<Amd>);

}  // namespace solveur
