// A graph with its ever coarser copies. The halves of a dissection inherit them, since cutting
// them down costs much less than coarsening again.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/coarsening.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Finest first. A coarse graph may have edges that the finer one lacks, but it misses none.
using CoarseGraphs = std::vector<CoarseGraph>;

inline constexpr Index coarsest_size = 100;

inline CoarseGraphs coarsened(const Graph& graph) {
  const auto heaviest = static_cast<Index>(2 * total_weight(graph) / coarsest_size);
  CoarseGraphs levels;
  std::vector<float> strengths;
  for (const Graph* last = &graph; last->size() > coarsest_size; last = &levels.back().graph) {
    // Large clusters on the finest levels would blur which separators are thin.
    const Index members = levels.size() < 2 ? 2 : 3;
    CoarseGraph next = Coarsening(*last, strengths, members, heaviest).result(strengths);
    if (next.graph.size() > 0.85 * last->size()) {
      break;
    }
    levels.push_back(std::move(next));
  }
  return levels;
}

/// The levels above the graph that these vertices induce, and whose weights are given.
inline CoarseGraphs restricted(const CoarseGraphs& levels, std::vector<Index> vertices,
                               std::span<const Index> weights) {
  CoarseGraphs result;
  for (const CoarseGraph& level : levels) {
    if (count_of(vertices) <= coarsest_size) {
      break;
    }
    std::vector<Index> places(level.graph.size(), -1);
    std::vector<Index> clusters;
    for (Index& v : vertices) {
      const Index cluster = level.cluster_of[v];
      if (places[cluster] < 0) {
        places[cluster] = count_of(clusters);
        clusters.push_back(cluster);
      }
      v = places[cluster];
    }
    Graph graph = induced(level.graph, clusters, places);
    graph.weights.assign(clusters.size(), 0);
    for (Index v = 0; v < count_of(vertices); ++v) {
      graph.weights[vertices[v]] += weights[v];
    }
    result.push_back({std::move(graph), std::exchange(vertices, std::move(clusters))});
    weights = result.back().graph.weights;
  }
  return result;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
