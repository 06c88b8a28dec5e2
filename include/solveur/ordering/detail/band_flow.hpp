// The lightest separator within a band around a given one, by a maximum flow through its vertices.
// Ashcraft and Liu, Applications of the Dulmage-Mendelsohn decomposition and network flow to graph
// bisection improvement, SIAM J. Matrix Anal. Appl. 19 (1998);
// Goldberg and Tarjan, A new approach to the maximum-flow problem, J. ACM 35 (1988).
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/detail/separation.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Vertex v is two nodes, its entrance 2v and its exit 2v + 1, with its weight as the capacity
/// between them. Edges have no limit, and only the few that carry flow are recorded. The flow runs
/// from the left side to the right.
class BandFlow {
 public:
  /// The band reaches `depth` edges into each side, but leaves it at least half of its weight.
  BandFlow(const Graph& graph, const Separation& cut, int depth) : vertices_(cut.separator) {
    std::vector<Index> places = places_in(vertices_, graph.size());
    std::array<Index, 2> room{cut.weights[left_side] / 2, cut.weights[right_side] / 2};
    for (Index v = 0, layer_end = count_of(vertices_); v < count_of(vertices_); ++v) {
      if (v == layer_end) {
        layer_end = count_of(vertices_);
        --depth;
      }
      const auto neighbours = graph[vertices_[v]];
      Offset edges = band_.starts.back();
      band_.neighbours.resize(edges + neighbours.size());
      std::array<bool, 2> borders{};
      for (const Index u : neighbours) {
        if (places[u] < 0 && depth > 0 && room[cut.sides[u]] >= graph.weights[u]) {
          room[cut.sides[u]] -= graph.weights[u];
          places[u] = count_of(vertices_);
          vertices_.push_back(u);
        }
        if (places[u] < 0) {
          borders[cut.sides[u]] = true;
        } else {
          band_.neighbours[edges++] = 2 * places[u];
        }
      }
      for (const Side side : {left_side, right_side}) {
        if (borders[side]) {
          ends_[side].push_back(2 * v + side);
        }
      }
      band_.starts.push_back(edges);
      band_.weights.push_back(graph.weights[vertices_[v]]);
    }
    through_.assign(vertices_.size(), 0);
    excess_.assign(2 * vertices_.size(), 0);
    first_stream_.assign(excess_.size(), -1);
  }

  /// Takes the better of the lightest separators nearest each side, if it beats the given one.
  void improve(const Graph& graph, Separation& cut) && {
    for (const Index node : ends_[left_side]) {
      excess_[node] = band_.weights[node / 2];
    }
    do {
      measure_from(right_side, ends_[right_side]);
    } while (push_excess());
    adopt(graph, cut, right_side);

    // Flow that is stuck on the way stands for room left at the source.
    std::vector<Index> sources = ends_[left_side];
    for (Index node = 0; node < count_of(excess_); ++node) {
      if (excess_[node] > 0 && distances_[node] > 0) {
        sources.push_back(node);
      }
    }
    measure_from(left_side, sources);
    adopt(graph, cut, left_side);
  }

 private:
  /// The flow along an edge, which is in a list at its entrance and in one at its exit.
  struct Stream {
    std::array<Index, 2> nodes;
    std::array<Index, 2> next;
    Index amount;
  };
  static constexpr Index unreached = std::numeric_limits<Index>::max() - 1;

  /// Visits each node that can take flow from this one or, seen from the right, give flow to it.
  template <std::invocable<Index> Visit>
  void for_each_open(Side origin, Index node, const Visit& visit) const {
    const Index v = node / 2;
    const Index end = node % 2;
    if (end != origin) {
      if (through_[v] > 0) {
        visit(node ^ 1);
      }
      for (const Index entrance : band_[v]) {
        visit(entrance + origin);
      }
      return;
    }
    if (through_[v] < band_.weights[v]) {
      visit(node ^ 1);
    }
    for (Index k = first_stream_[node]; k >= 0; k = streams_[k].next[end]) {
      if (streams_[k].amount > 0) {
        visit(streams_[k].nodes[1 - end]);
      }
    }
  }

  void measure_from(Side origin, const std::vector<Index>& roots) {
    distances_.assign(excess_.size(), unreached);
    queue_.resize(excess_.size());
    Index count = 0;
    Index distance = 0;
    const auto reach = [&](Index node) {
      if (distances_[node] == unreached) {
        distances_[node] = distance;
        queue_[count++] = node;
      }
    };
    for (const Index root : roots) {
      reach(root);
    }
    for (Index next = 0; next < count; ++next) {
      distance = distances_[queue_[next]] + 1;
      for_each_open(origin, queue_[next], reach);
    }
    queue_.resize(count);
  }

  /// Pushes towards the right until the distances are stale. False if there was nothing to push.
  bool push_excess() {
    active_.clear();
    for (Index k = count_of(queue_) - 1; k >= 0 && distances_[queue_[k]] > 0; --k) {
      if (excess_[queue_[k]] > 0) {
        active_.push_back(queue_[k]);
      }
    }
    Index detours = count_of(queue_) / 6 + 1;
    for (std::size_t next = 0; next < active_.size() && detours > 0; ++next) {
      for (const Index node = active_[next]; excess_[node] > 0 && detours > 0;) {
        Offset least = Offset{unreached} << 32;
        for_each_open(left_side, node, [&](Index other) {
          least = std::min(least, (Offset{distances_[other]} << 32) + other);
        });
        const auto distance = static_cast<Index>(least >> 32);
        if (distance == unreached) {
          distances_[node] = unreached;
          break;
        }
        detours -= std::exchange(distances_[node], distance + 1) <= distance ? 1 : 0;
        push(node, static_cast<Index>(least));
      }
    }
    return !active_.empty();
  }

  void push(Index from, Index to) {
    const bool from_exit = from % 2 == 1;
    Index amount = excess_[from];
    if (to == (from ^ 1)) {
      Index& through = through_[from / 2];
      amount = std::min(amount, from_exit ? through : band_.weights[from / 2] - through);
      through += from_exit ? -amount : amount;
    } else if (from_exit) {
      flow(from, to) += amount;
    } else {
      Index& back = flow(to, from);
      amount = std::min(amount, back);
      back -= amount;
    }
    if (excess_[to] == 0 && distances_[to] > 0) {
      active_.push_back(to);
    }
    excess_[from] -= amount;
    excess_[to] += amount;
  }

  Index& flow(Index exit, Index entrance) {
    for (Index k = first_stream_[entrance]; k >= 0; k = streams_[k].next[0]) {
      if (streams_[k].nodes[1] == exit) {
        return streams_[k].amount;
      }
    }
    streams_.push_back({{entrance, exit}, {first_stream_[entrance], first_stream_[exit]}, 0});
    first_stream_[entrance] = first_stream_[exit] = count_of(streams_) - 1;
    return streams_.back().amount;
  }

  /// The separator is where the last search from `origin` stopped.
  void adopt(const Graph& graph, Separation& cut, Side origin) const {
    const auto side_of = [&](Index v) {
      if (distances_[2 * v + opposite(origin)] != unreached) {
        return origin;
      }
      return distances_[2 * v + origin] != unreached ? in_separator : opposite(origin);
    };
    Separation trial{.weights = cut.weights};
    for (Index v = 0; v < band_.size(); ++v) {
      trial.weights[cut.sides[vertices_[v]]] -= band_.weights[v];
      trial.weights[side_of(v)] += band_.weights[v];
    }
    if (trial.cost() >= cut.cost()) {
      return;
    }
    cut.separator.clear();
    for (Index v = 0; v < band_.size(); ++v) {
      cut.move(graph, vertices_[v], side_of(v));
      if (side_of(v) == in_separator) {
        cut.separator.push_back(vertices_[v]);
      }
    }
  }

  std::vector<Index> vertices_;
  Graph band_;                              // whose neighbours are entrances
  std::array<std::vector<Index>, 2> ends_;  // the nodes that touch the rest of each side
  std::vector<Index> through_;
  std::vector<Index> excess_;
  std::vector<Index> first_stream_;
  std::vector<Stream> streams_;
  std::vector<Index> distances_;
  std::vector<Index> queue_;
  std::vector<Index> active_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
