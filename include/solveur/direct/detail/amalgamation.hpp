// Groups the vertices of an elimination tree into fronts, accepting some zeros for larger kernels.
// Ashcraft and Grimes, The influence of relaxed supernode partitions, ACM TOMS 15 (1989).
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/elimination_tree.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"
#include "solveur/storage/detail/groups.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Costs of a front beside its arithmetic, in flops.
struct FrontCosts {
  static constexpr double fixed = 12000;
  static constexpr double per_update_entry = 25;   ///< zeroed, then added to the parent
  static constexpr double per_factor_entry = 150;  ///< stored, then read by every solve
};

inline double front_cost(double pivots, double updates) {
  return FrontCosts::fixed + elimination_flops(pivots, updates) +
         FrontCosts::per_update_entry * updates * updates / 2 +
         FrontCosts::per_factor_entry * pivots * (updates + pivots / 2);
}

struct FrontPartition {
  Groups vertices;  ///< of each front; fronts are in postorder
  std::vector<Index> parents;
  std::vector<Index> updates;  ///< rows that each passes to its parent
};

/// For each vertex, the highest one of its front. A child joins its parent if that costs less.
/// The vertices from `first_kept` on form one front that takes no others.
inline std::vector<Index> front_leaders(const Graph& graph, const EliminationTree& tree,
                                        Index first_kept) {
  // A larger child stays apart from a parent with other children, to run at the same time as they.
  constexpr Index largest_merged_sibling = 32;
  const Index size = graph.size();
  const Groups children(tree.parents, size);
  std::vector<Index> pivots = graph.weights;
  std::vector<Index> leaders = identity_order(size);
  KeyedVertices candidates;
  for (Index v = 0; v < first_kept; ++v) {
    candidates.clear();
    for (const Index child : children[v]) {
      candidates.emplace_back(-tree.below[child], child);
    }
    if (candidates.size() > 1) {
      std::ranges::sort(candidates);
    }
    for (const auto& [key, child] : candidates) {
      const double apart =
          front_cost(pivots[child], tree.below[child]) + front_cost(pivots[v], tree.below[v]);
      if (front_cost(pivots[child] + pivots[v], tree.below[v]) <= apart &&
          (candidates.size() == 1 || pivots[child] <= largest_merged_sibling)) {
        pivots[v] += pivots[child];
        leaders[child] = v;
      }
    }
  }
  for (Index v = size - 1; v >= 0; --v) {
    leaders[v] = v >= first_kept ? size - 1 : leaders[leaders[v]];
  }
  return leaders;
}

inline FrontPartition amalgamate(const Graph& graph, Index first_kept) {
  const EliminationTree tree(graph);
  std::vector<Index> front_of = front_leaders(graph, tree, first_kept);

  std::vector<Index> leaders;
  for (Index v = 0; v < graph.size(); ++v) {
    if (front_of[v] == v) {
      leaders.push_back(v);
    }
  }
  const Index count = count_of(leaders);
  const auto rank = places_in(leaders, graph.size());
  std::vector<Index> parents(count);
  for (Index f = 0; f < count; ++f) {
    const Index above = tree.parents[leaders[f]];
    parents[f] = above < 0 ? -1 : rank[front_of[above]];
  }

  const auto places = places_in(postorder(parents), count);
  FrontPartition partition{
      .vertices = {}, .parents = std::vector<Index>(count), .updates = std::vector<Index>(count)};
  for (Index f = 0; f < count; ++f) {
    partition.parents[places[f]] = parents[f] < 0 ? -1 : places[parents[f]];
    partition.updates[places[f]] = tree.below[leaders[f]];
  }
  for (Index& front : front_of) {
    front = places[rank[front]];
  }
  partition.vertices = Groups(front_of, count);
  return partition;
}

/// Any order within a front has the same fill. Sorting by earliest neighbour makes the rows that a
/// descendant touches contiguous, so that its update is added in long runs.
inline void order_within_fronts(const Graph& graph, Index front_count, Groups& vertices) {
  std::vector<Index> places = places_in(vertices.items, graph.size());
  KeyedVertices keyed;
  for (Index f = 0; f < front_count; ++f) {
    keyed.clear();
    for (const Index v : vertices[f]) {
      Index earliest = places[v];
      for (const Index u : graph[v]) {
        earliest = std::min(earliest, places[u]);
      }
      keyed.emplace_back(earliest, v);
    }
    std::ranges::sort(keyed);
    for (Index place = vertices.starts[f]; const auto& [key, v] : keyed) {
      vertices.items[place] = v;
      places[v] = place++;
    }
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
