// Shrinks a graph by merging small clusters of strongly linked vertices.
// Karypis and Kumar, A fast and high quality multilevel scheme for partitioning irregular graphs,
// SIAM J. Sci. Comput. 20 (1998), merge pairs; larger clusters need fewer passes over the edges.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct CoarseGraph {
  Graph graph;

  std::vector<Index> cluster_of;  ///< each vertex of the next finer graph
};

/// Reads each edge once: the sums that choose a cluster's next member are also its edges to the
/// earlier clusters.
class Coarsening {
 public:
  /// No `strengths` means all 1. Vertices are taken in their order, which suits the caches.
  Coarsening(const Graph& graph, std::span<const float> strengths, Index members, Index heaviest)
      : graph_(graph),
        strengths_(strengths),
        size_(graph.size()),
        targets_(identity_order(size_)),
        sums_(2 * Offset{size_}, 0),
        touched_(size_ + 2) {
    earlier_.reserve(graph.neighbours.size() / members);
    for (Index v = 0; v < size_; ++v) {
      if (targets_[v] < size_) {
        grow(v, members, heaviest);
      }
    }
  }

  /// Also gives how many of the finest edges each edge stands for.
  CoarseGraph result(std::vector<float>& strengths) && {
    const Index count = count_of(weights_);
    std::vector<Offset> starts(count + 2, 0);
    for (const Edge& edge : earlier_) {
      ++starts[edge.from + 2];
      ++starts[edge.to + 2];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Index> neighbours(starts.back());
    strengths.resize(starts.back());
    for (const auto& [from, to, strength] : earlier_) {
      const Offset forward = starts[from + 1]++;
      const Offset backward = starts[to + 1]++;
      neighbours[forward] = to;
      neighbours[backward] = from;
      strengths[forward] = strengths[backward] = strength;
    }
    starts.pop_back();
    for (Index& target : targets_) {
      target -= size_;
    }
    return {{std::move(starts), std::move(neighbours), std::move(weights_)},

            std::move(targets_)};
  }

 private:
  struct Edge {
    Index from;
    Index to;
    float strength;
  };

  void grow(Index v, Index members, Index heaviest) {
    const Index cluster = count_of(weights_);
    Index weight = 0;
    Index count = 0;
    while (v >= 0) {
      targets_[v] = size_ + cluster;
      weight += graph_.weights[v];
      count = add_edges(v, count);
      v = --members > 0 ? closest(v, heaviest - weight) : -1;
    }
    weights_.push_back(weight);
    for (const Index target : std::span(touched_).first(count)) {
      const float strength = std::exchange(sums_[target], 0);
      if (target >= size_ && target < size_ + cluster) {
        earlier_.push_back({cluster, target - size_, strength});
      }
    }
  }

  Index add_edges(Index v, Index count) {
    const Offset end = graph_.starts[v + 1];
    for (Offset k = graph_.starts[v]; k < end; ++k) {
      const Index target = targets_[graph_.neighbours[k]];
      touched_[count] = target;
      count += sums_[target] > 0 ? 0 : 1;
      sums_[target] += strengths_.empty() ? 1 : strengths_[k];
    }
    return count;
  }

  /// The free neighbour with the most links to the cluster for its bulk, or -1. On the finest level
  /// that is its degree, so that the corners of quadratic elements do not pair with each other.
  [[nodiscard]] Index closest(Index v, Index room) const {
    Index best = -1;
    float most = 0;
    for (const Index u : graph_[v]) {
      if (targets_[u] < size_ && graph_.weights[u] <= room) {
        const Index bulk = strengths_.empty() ? count_of(graph_[u]) : graph_.weights[u];
        const float pull = sums_[u] / bulk;
        best = pull > most ? u : best;
        most = std::max(most, pull);
      }
    }
    return best;
  }

  const Graph& graph_;
  std::span<const float> strengths_;
  Index size_;
  std::vector<Index> targets_;  // a free vertex's own number, or its cluster's after all of those
  std::vector<float> sums_;     // of the edges from the growing cluster to each target
  std::vector<Index> touched_;
  std::vector<Index> weights_;
  std::vector<Edge> earlier_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
