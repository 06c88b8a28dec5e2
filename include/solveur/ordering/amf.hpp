// Approximate minimum fill, which minds node weights and mostly needs fewer flops than AMD.
#pragma once

#include "solveur/core/parameters.hpp"
#include "solveur/ordering/graph.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/ordering/detail/amf_order.hpp"
#endif

namespace solveur {

struct Amf {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    return detail::OwnOrdering<Amf>::order(graph);
  }
};

SOLVEUR_PREBUILT(template class detail::OwnOrdering<Amf>);

}  // namespace solveur
