// The elimination tree of an ordered graph and the size of each column of its factor.
// Liu, The role of elimination trees in sparse factorization, SIAM J. Matrix Anal. Appl. 11 (1990);
// Gilbert, Ng and Peyton, An efficient algorithm to compute row and column counts, ibid. 15 (1994).
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Children before parents, siblings in rising order. Each parent must follow its children.
inline std::vector<Index> postorder(std::span<const Index> parents) {
  const Index size = count_of(parents);
  std::vector<Index> spans(size, 1);
  for (Index v = 0; v < size; ++v) {
    if (parents[v] >= 0) {
      spans[parents[v]] += spans[v];
    }
  }
  // Each subtree gets a run of places, which its children fill from the end.
  std::vector<Index> order(size);
  std::vector<Index> ends(size);
  Index forest_end = size;
  for (Index v = size - 1; v >= 0; --v) {
    Index& end = parents[v] < 0 ? forest_end : ends[parents[v]];
    order[end - 1] = v;
    ends[v] = end - 1;
    end -= spans[v];
  }
  return order;
}

/// Of a graph whose vertices are eliminated by rising number.
struct EliminationTree {
  std::vector<Index> parents;  ///< -1 at a root
  std::vector<Index> below;    ///< unknowns in the factor under each vertex's diagonal block

  explicit EliminationTree(const Graph& graph) : parents(graph.size(), -1), below(graph.size(), 0) {
    link(graph);
    count(graph);
  }

 private:
  // Both passes first pick out the neighbours that matter without a branch, which would be a guess.
  void link(const Graph& graph) {
    std::vector<Index> shortcuts = identity_order(graph.size());
    std::vector<Index> earlier(graph.size());
    for (Index v = 0; v < graph.size(); ++v) {
      Index found = 0;
      for (const Index u : graph[v]) {
        earlier[found] = u;
        found += u < v ? 1 : 0;
      }
      for (Index u : std::span(earlier).first(found)) {
        while (u != v) {
          const Index next = std::exchange(shortcuts[u], v);
          if (next == u) {
            parents[u] = v;
            break;
          }
          u = next;
        }
      }
    }
  }

  // A row of the factor is a subtree. It adds its weight at each of its leaves and takes it back
  // where two of their paths meet, so that sums over subtrees count it once in each column.
  void count(const Graph& graph) {
    const std::vector<Index> order = postorder(parents);
    std::vector<Offset> sums(graph.size(), 0);
    std::vector<Index> last_entry(graph.size(), -1);               // as a place in that order
    std::vector<Index> subtree_start(graph.size(), graph.size());  // likewise
    std::vector<Index> merged = identity_order(graph.size());
    std::vector<std::pair<Index, Index>> leaf_of(graph.size());
    const auto meeting_point = [&](Index v) {
      while (merged[v] != v) {
        v = merged[v] = merged[merged[v]];
      }
      return v;
    };
    for (Index place = 0; place < graph.size(); ++place) {
      const Index v = order[place];
      const Index start = std::min(subtree_start[v], place);
      Index found = 0;
      for (const Index row : graph[v]) {
        const Index last = std::exchange(last_entry[row], place);
        leaf_of[found] = {row, last};
        found += static_cast<Index>(row > v) & static_cast<Index>(last < start);
      }
      for (const auto& [row, last] : std::span(leaf_of).first(found)) {
        sums[v] += graph.weights[row];
        sums[last < 0 ? row : meeting_point(order[last])] -= graph.weights[row];
      }
      below[v] = static_cast<Index>(sums[v]);
      if (const Index parent = parents[v]; parent >= 0) {
        merged[v] = parent;
        sums[parent] += sums[v];
        subtree_start[parent] = std::min(subtree_start[parent], start);
      }
    }
  }
};

/// Of LDLT on `pivots` columns that have `below` further rows.
inline double elimination_flops(double pivots, double below) {
  return pivots * (below * (below + pivots) + pivots * pivots / 3);
}

inline double factorisation_flops(const Graph& graph, std::span<const Index> order) {
  const Graph ordered = induced(graph, order);
  const EliminationTree tree(ordered);
  double flops = 0;
  for (Index v = 0; v < ordered.size(); ++v) {
    flops += elimination_flops(ordered.weights[v], tree.below[v]);
  }
  return flops;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
