// Nested dissection by the METIS library (RENUM='METIS').
#pragma once

#include "solveur/core/config.hpp"
#include "solveur/core/detail/metis.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/dissection.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur {

/// Falls back on `Dissection`, with a warning, in a build without METIS.
struct Metis {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    if constexpr (has_metis) {
      if (graph.neighbours.empty()) {
        return {.vertices = detail::identity_order(graph.size()), .method = "METIS"};
      }
      return {.vertices =
                  detail::metis_dissection<Offset>(graph.starts, graph.neighbours, graph.weights),
              .method = "METIS"};
    } else {
      Order order = Dissection::order(graph);
      order.warning =
          "this build has no METIS, so the built-in dissection orders instead: install "
          "libmetis-dev";
      return order;
    }
  }
};

}  // namespace solveur
