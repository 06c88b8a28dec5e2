// Chooses between minimum degree and nested dissection by estimated cost (RENUM='AUTO').
#pragma once

#include <cmath>

#include "solveur/core/config.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/ordering/amd.hpp"
#include "solveur/ordering/detail/elimination_tree.hpp"
#include "solveur/ordering/graph.hpp"
#include "solveur/ordering/metis.hpp"

namespace solveur {

/// Minimum degree is cheap, so it always runs. Dissection is tried only if three factorisations
/// would take longer than dissecting, and the order with fewer flops is kept.
struct AutoOrdering {
  using Parameters = NoParameters;

  static Order order(const Graph& graph, const Parameters& /*parameters*/ = {}) {
    // What METIS spends on an edge at one level of dissection, in flops of a factorisation.
    constexpr double flops_per_edge_and_level = 1200;
    Order by_degree = Amd::order(graph);
    if (!has_metis) {
      return by_degree;
    }
    const double flops = detail::factorisation_flops(graph, by_degree.vertices);
    const auto edges = static_cast<double>(graph.neighbours.size());
    if (3 * flops <=
        flops_per_edge_and_level * (edges + graph.size()) * std::log2(graph.size() + 2)) {
      return by_degree;
    }
    Order dissected = Metis::order(graph);
    return detail::factorisation_flops(graph, dissected.vertices) < flops ? dissected : by_degree;
  }
};

}  // namespace solveur
