// Reverse Cuthill-McKee.
// George and Liu, An implementation of a pseudoperipheral node finder, ACM TOMS 5 (1979).
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur {

struct Rcmk;

namespace detail::inline SOLVEUR_BUILD {

/// One connected part in Cuthill-McKee order.
struct LevelSweep {
  std::vector<Index> vertices;
  Index depth = 0;
  Index last_level = 0;  ///< where it starts in `vertices`
  Offset profile = 0;    ///< of the reversed order, in vertices

  /// `places` is -1 on the part before and after.
  LevelSweep(const Graph& graph, std::span<const Index> roots, std::vector<Index>& places)
      : vertices(roots.begin(), roots.end()) {
    for (Index k = 0; k < count_of(vertices); ++k) {
      places[vertices[k]] = k;
    }
    for (Index next = 0, level_end = count_of(vertices); next < count_of(vertices); ++next) {
      if (next == level_end) {
        last_level = std::exchange(level_end, count_of(vertices));
        ++depth;
      }
      const Index first_new = count_of(vertices);
      for (const Index u : graph[vertices[next]]) {
        if (places[u] < 0) {
          vertices.push_back(u);
        }
      }
      std::sort(vertices.begin() + first_new, vertices.end(), [&](Index a, Index b) {
        return std::pair(graph[a].size(), a) < std::pair(graph[b].size(), b);
      });
      for (Index k = first_new; k < count_of(vertices); ++k) {
        places[vertices[k]] = k;
      }
      Index reach = next;
      for (const Index u : graph[vertices[next]]) {
        reach = std::max(reach, places[u]);
      }
      profile += reach - next;
    }
    for (const Index v : vertices) {
      places[v] = -1;
    }
  }

  [[nodiscard]] std::span<const Index> far_end() const {
    return std::span(vertices).subspan(last_level);
  }
};

inline Offset own_profile(const Graph& graph) {
  Offset profile = 0;
  for (Index v = 0; v < graph.size(); ++v) {
    profile += graph[v].empty() ? 0 : std::max(v - std::ranges::min(graph[v]), 0);
  }
  return profile;
}

inline Order order_by(OwnOrdering<Rcmk> /*ordering*/, const Graph& graph) {
  Order order{.method = "RCMK"};
  std::vector<Index> places(graph.size(), -1);
  Offset profile = 0;
  for (Index seed = 0; seed < graph.size(); ++seed) {
    if (places[seed] >= 0) {
      continue;
    }
    LevelSweep best(graph, {&seed, 1}, places);
    for (bool deeper = best.depth > 0; deeper;) {
      const Index root =
          std::ranges::min(best.far_end(), {}, [&](Index v) { return graph[v].size(); });
      LevelSweep other(graph, {&root, 1}, places);
      deeper = other.depth > best.depth;
      best = std::move(other);
    }
    // Levels from one vertex are curved shells; from the whole far end they can be flat.
    if (LevelSweep flat(graph, best.far_end(), places); flat.profile < best.profile) {
      best = std::move(flat);
    }
    profile += best.profile;
    for (const Index v : best.vertices) {
      places[v] = count_of(order.vertices);
      order.vertices.push_back(v);
    }
  }
  std::ranges::reverse(order.vertices);
  if (own_profile(graph) < profile) {
    order.vertices = identity_order(graph.size());
  }
  return order;
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
