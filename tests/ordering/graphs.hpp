// Graphs to order.
#pragma once

#include <algorithm>
#include <concepts>
#include <random>
#include <utility>
#include <vector>

#include "solveur/ordering/detail/graphs.hpp"
#include "support/random.hpp"

namespace solveur::testing {

template <std::invocable<Index, std::vector<Index>&> Edges>
Graph make_graph(Index size, Edges edges) {
  Graph directed{.weights = std::vector<Index>(size, 1)};
  for (Index v = 0; v < size; ++v) {
    edges(v, directed.neighbours);
    directed.starts.push_back(std::ssize(directed.neighbours));
  }
  return detail::undirected(directed);
}

/// Numbered at random.
inline Graph grid_graph(Index nx, Index ny, Index nz) {
  const Graph graph = make_graph(nx * ny * nz, [&](Index v, std::vector<Index>& edges) {
    for (const auto& [step, count] :
         {std::pair(1, nx), std::pair(nx, ny), std::pair(nx * ny, nz)}) {
      if (v / step % count > 0) {
        edges.push_back(v - step);
      }
    }
  });
  auto order = detail::identity_order(graph.size());
  std::ranges::shuffle(order, std::mt19937(graph.size()));
  return detail::induced(graph, order);
}

inline Graph random_graph(Random& random, Index size, Index degree) {
  return make_graph(size, [&](Index v, std::vector<Index>& edges) {
    for (Index k = v > 0 ? random.index(degree + 1) : 0; k > 0; --k) {
      edges.push_back(random.index(v));
    }
  });
}

}  // namespace solveur::testing
