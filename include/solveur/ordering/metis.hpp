// Nested dissection by the METIS library (RENUM='METIS').
#pragma once

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/graph.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/ordering/detail/metis_order.hpp"
#endif

namespace solveur {

/// Falls back on `Dissection`, with a warning, in a build without METIS.
struct Metis {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::OwnOrdering<Metis>::order(graph);
  }
};

SOLVEUR_PREBUILT(template class detail::OwnOrdering<Metis>);

}  // namespace solveur
