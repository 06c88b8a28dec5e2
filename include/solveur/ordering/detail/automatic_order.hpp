// Chooses between minimum fill and nested dissection by estimated cost (RENUM='AUTO').
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/dense_rows.hpp"
#include "solveur/ordering/detail/elimination_tree.hpp"
#include "solveur/ordering/detail/fill_elimination.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/dissection.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur {

struct AutoOrdering;

namespace detail::inline SOLVEUR_BUILD {

/// The time that dissecting takes, as the flops that a factorisation would do in it.
inline double dissection_cost(const Graph& graph) {
  return 60000.0 * graph.size() + 2400.0 * graph.starts.back();
}

/// A breadth-first search through half of a graph. Each of its levels is a crude separator.
struct HalfSweep {
  Index levels = 0;
  double widest = 0;      ///< unknowns in a level
  double row_length = 0;  ///< the mean, in unknowns

  explicit HalfSweep(const Graph& graph) {
    std::vector<std::uint8_t> seen(graph.size(), 0);
    std::vector<Index> queue(graph.size() + 1);
    Index next = 0;
    Offset entries = 0;
    for (Index root = 0, count = 0; 2 * next < graph.size(); ++levels) {
      if (next == count) {
        while (seen[root] != 0) {
          ++root;
        }
        seen[queue[count++] = root] = 1;
      }
      Offset width = 0;
      for (const Index end = count; next < end; ++next) {
        const Index v = queue[next];
        width += graph.weights[v];
        entries += (std::ssize(graph[v]) + 1) * graph.weights[v];
        for (const Index u : graph[v]) {
          queue[count] = u;
          count += 1 - std::exchange(seen[u], 1);
        }
      }
      widest = std::max(widest, static_cast<double>(width));
    }
    row_length = static_cast<double>(entries) / std::max(next, 1);
  }
};

/// True of a mesh so wide that minimum fill is not worth trying.
inline bool is_wide_mesh(const Graph& graph) {
  if (graph.size() < 10000) {
    return false;
  }
  const HalfSweep sweep(graph);
  // Levels say little of a graph that has few of them, and overstate a very sparse one's
  // separators.
  const double margin = sweep.row_length >= 12 ? 0.3 : 20;
  return 6.0 * sweep.levels >= std::cbrt(graph.size()) &&
         std::pow(sweep.widest, 3) > margin * dissection_cost(graph);
}

inline Order cheapest_order(const Graph& graph) {
  if (is_wide_mesh(graph)) {
    return Dissection::order(graph);
  }
  Order greedy{.vertices = identity_order(graph.size()), .method = "AMF"};
  std::vector<Index> scratch;
  const double flops = order_by_fill(graph, greedy.vertices, scratch);
  // Where dissection wins, it saves a third of the flops or more.
  if (flops <= 3 * dissection_cost(graph)) {
    return greedy;
  }
  Order dissected = Dissection::order(graph);
  return std::move(factorisation_flops(graph, dissected.vertices) < flops ? dissected : greedy);
}

inline Order order_by(OwnOrdering<AutoOrdering> /*ordering*/, const Graph& graph) {
  return with_dense_rows_last(graph, cheapest_order);
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
