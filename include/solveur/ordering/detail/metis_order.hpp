// Nested dissection by the METIS library (RENUM='METIS').
#pragma once

#include "solveur/core/config.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/detail/metis_calls.hpp"
#include "solveur/ordering/dissection.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur {

struct Metis;

namespace detail::inline SOLVEUR_BUILD {

inline Order order_by(OwnOrdering<Metis> /*ordering*/, const Graph& graph) {
  if constexpr (has_metis) {
    if (graph.neighbours.empty()) {
      return {.vertices = identity_order(graph.size()), .method = "METIS"};
    }
    return {.vertices = metis_dissection<Offset>(graph.starts, graph.neighbours, graph.weights),
            .method = "METIS"};
  } else {
    Order order = Dissection::order(graph);
    order.warning =
        "this build has no METIS, so the built-in dissection orders instead: install "
        "libmetis-dev";
    return order;
  }
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
