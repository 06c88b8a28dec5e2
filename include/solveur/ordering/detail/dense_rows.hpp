// Sets aside the vertices that touch much of a graph. They would end in the last front anyway, and
// would make every step of an ordering slow.
#pragma once

#include <cmath>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Lets `order_rest` order the graph without them, and puts them last.
inline Order with_dense_rows_last(const Graph& graph, Order (*order_rest)(const Graph&)) {
  const double most_neighbours = 10 * std::sqrt(graph.size());
  std::vector<Index> sparse;
  std::vector<Index> dense;
  for (Index v = 0; v < graph.size(); ++v) {
    (count_of(graph[v]) > most_neighbours ? dense : sparse).push_back(v);
  }
  if (dense.empty()) {
    return order_rest(graph);
  }
  Order order = order_rest(induced(graph, sparse));
  for (Index& v : order.vertices) {
    v = sparse[v];
  }
  order.vertices.insert(order.vertices.end(), dense.begin(), dense.end());
  return order;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
