// Greedy elimination by approximate mean fill, of a graph or of a part of one within its halo.
// Amestoy, Davis and Duff, An approximate minimum degree ordering algorithm, SIAM J. Matrix Anal.
// Appl. 17 (1996); Rothberg and Eisenstat, Node selection strategies, ibid. 19 (1998); Pellegrini,
// Roman and Amestoy, Hybridizing nested dissection and halo AMD, Concurrency 12 (2000).
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/bucket_queue.hpp"
#include "solveur/ordering/detail/elimination_tree.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// An eliminated variable becomes an element: the clique of its neighbours, stored as their list.
class FillElimination {
 public:
  /// Orders the first `order.size()` vertices. The others are the halo: they count as neighbours,
  /// and only the lengths of their own lists are read.
  FillElimination(Graph graph, std::span<Index> order)
      : inner_(count_of(order)),
        nodes_(graph.size()),
        weights_(std::move(graph.weights)),
        lists_(std::move(graph.neighbours)),
        next_member_(inner_, -1),
        twin_heads_(std::bit_ceil(static_cast<std::uint32_t>(std::min(inner_, 4096))), -1),
        queue_(inner_, 2 * inner_ + 256),
        room_(nodes_.size()) {
    for (Index v = 0; v < count_of(nodes_); ++v) {
      nodes_[v].start = graph.starts[v];
      remaining_ += weights_[v];
    }
    for (Index v = 0; v < inner_; ++v) {
      Node& node = nodes_[v];
      node.length = static_cast<Index>(graph.starts[v + 1] - node.start);
      node.last_member = v;
      for (const Index u : list_of(v)) {
        node.degree += weights_[u];
      }
      queue_.push(v, score(node.degree, 0, weights_[v]));
    }
    for (Index placed = 0; placed < inner_;) {
      const Index pivot = queue_.pop();
      eliminate(pivot);
      for (Index v = pivot; v >= 0; v = next_member_[v]) {
        order[placed++] = v;
      }
    }
  }

  [[nodiscard]] double flops() const { return flops_; }

 private:
  struct Node {
    Offset start = 0;
    Index length = 0;    // of its list; 0 for an element that another has absorbed
    Index elements = 0;  // at the head of a variable's list, before the variables
    Index degree = 0;    // a bound on a variable's, or the weight of an element
    Index outside = 0;   // an element's weight outside the latest clique, or a variable's hash
    Index mark = 0;      // the last pivot to meet an element, from 1, or the next with that hash
    Index last_member = 0;
  };

  [[nodiscard]] std::span<Index> list_of(Index v) {
    return {lists_.data() + nodes_[v].start, static_cast<std::size_t>(nodes_[v].length)};
  }

  /// Grows with the fill, given that `clique` neighbours are linked already. The root spreads
  /// scores over the buckets as degrees are spread.
  static float score(float degree, float clique, float weight) {
    return 2 * std::sqrt(std::max(degree * degree - clique * clique, 0.F) / std::sqrt(weight));
  }

  void eliminate(Index pivot) {
    pivot_weight_ = std::exchange(weights_[pivot], 0);
    gather_clique(pivot);
    measure_elements(pivot);
    for (const Index v : clique_) {
      update_list(v, pivot);
    }
    for (const Index v : clique_) {
      if (v < inner_ && weights_[v] != 0) {
        merge_twins(std::exchange(twin_head(v), -1));
      }
    }
    remaining_ -= pivot_weight_;
    flops_ += elimination_flops(pivot_weight_, clique_weight_);
    Index length = 0;
    for (const Index v : clique_) {
      const Index weight = weights_[v] = -weights_[v];
      if (weight == 0) {
        continue;
      }
      clique_[length++] = v;
      if (v < inner_) {
        Index& degree = nodes_[v].degree;
        degree = std::min(degree, remaining_ - clique_weight_) + clique_weight_ - weight;
        queue_.push(v, score(degree, clique_weight_ - weight, weight));
      }
    }
    nodes_[pivot] = {.start = std::ssize(lists_), .length = length, .degree = clique_weight_};
    lists_.insert(lists_.end(), clique_.begin(), clique_.begin() + length);
  }

  /// The clique's variables have negated weights until the elimination ends.
  void gather_clique(Index pivot) {
    Index count = 0;
    Index total = 0;
    const auto gather = [&](std::span<const Index> variables) {
      for (const Index v : variables) {
        if (weights_[v] > 0) {
          total += weights_[v];
          weights_[v] = -weights_[v];
          room_[count++] = v;
        }
      }
    };
    for (const Index element : list_of(pivot).first(nodes_[pivot].elements)) {
      gather(list_of(element));
      nodes_[element].length = 0;
    }
    gather(list_of(pivot).subspan(nodes_[pivot].elements));
    clique_ = std::span(room_).first(count);
    clique_weight_ = total;
  }

  void measure_elements(Index pivot) {
    for (const Index v : clique_) {
      if (v < inner_) {
        queue_.remove(v);
      }
      const Index weight = -weights_[v];
      for (const Index element : list_of(v).first(nodes_[v].elements)) {
        Node& node = nodes_[element];
        node.outside = (node.mark == pivot + 1 ? node.outside : node.degree) - weight;
        node.mark = pivot + 1;
      }
    }
  }

  /// Replaces what the clique covers with the clique itself, which always frees a place for it.
  void update_list(Index v, Index pivot) {
    Node& node = nodes_[v];
    Index* const list = lists_.data() + node.start;
    Offset outside = 0;
    std::uint32_t hash = 0;
    Index kept = 0;
    for (Index k = 0; k < node.elements; ++k) {
      const Index element = list[k];
      const Index weight = nodes_[element].length > 0 ? nodes_[element].outside : 0;
      list[kept] = element;
      kept += weight > 0 ? 1 : 0;
      outside += weight;
      hash += weight > 0 ? element : 0;
    }
    const Index elements = kept;
    for (Index k = node.elements; k < node.length; ++k) {
      const Index u = list[k];
      const Index weight = std::max(weights_[u], 0);
      list[kept] = u;
      kept += weight > 0 ? 1 : 0;
      outside += weight;
      hash += weight > 0 ? u : 0;
    }
    if (kept == 0 && v < inner_) {  // it can go with the pivot at no cost
      pivot_weight_ -= weights_[v];
      clique_weight_ += weights_[v];
      absorb(pivot, v);
      return;
    }
    list[kept] = list[elements];
    list[elements] = pivot;
    node.elements = elements + 1;
    node.length = kept + 1;
    if (v < inner_) {
      node.degree = static_cast<Index>(std::min<Offset>(node.degree, outside));
      node.outside = static_cast<Index>(hash);
      node.mark = std::exchange(twin_head(v), v);
    }
  }

  Index& twin_head(Index v) { return twin_heads_[nodes_[v].outside & (count_of(twin_heads_) - 1)]; }

  void absorb(Index leader, Index v) {
    next_member_[nodes_[leader].last_member] = v;
    nodes_[leader].last_member = nodes_[v].last_member;
    weights_[v] = 0;
  }

  /// Variables of this chain that have the same lists go on as one.
  void merge_twins(Index first) {
    for (Index v = first; v >= 0; v = nodes_[v].mark) {
      for (Index u = nodes_[v].mark; u >= 0 && weights_[v] != 0; u = nodes_[u].mark) {
        if (weights_[u] != 0 && nodes_[u].outside == nodes_[v].outside && same_lists(u, v)) {
          weights_[v] += weights_[u];
          absorb(v, u);
        }
      }
    }
  }

  bool same_lists(Index u, Index v) {
    if (nodes_[u].length != nodes_[v].length) {
      return false;
    }
    listed_by_.resize(nodes_.size(), 0);
    ++comparisons_;
    for (const Index item : list_of(v)) {
      listed_by_[item] = comparisons_;
    }
    Index shared = 0;
    for (const Index item : list_of(u)) {
      shared += listed_by_[item] == comparisons_ ? 1 : 0;
    }
    return shared == nodes_[u].length;
  }

  Index inner_;
  std::vector<Node> nodes_;
  std::vector<Index> weights_;  // 0 for all but live variables
  std::vector<Index> lists_;
  std::vector<Index> next_member_;
  std::vector<Index> twin_heads_;
  std::vector<Offset> listed_by_;
  Offset comparisons_ = 0;
  BucketQueue queue_;
  std::vector<Index> room_;  // for the clique
  std::span<Index> clique_;
  Index clique_weight_ = 0;
  Index pivot_weight_ = 0;
  Index remaining_ = 0;
  double flops_ = 0;
};

/// These vertices, then their other neighbours with blank lists. `places` is -1 before and after.
inline Graph with_halo(const Graph& graph, std::span<const Index> vertices,
                       std::vector<Index>& places) {
  std::vector<Index> all(vertices.begin(), vertices.end());
  Offset edges = 0;
  for (Index k = 0; k < count_of(vertices); ++k) {
    places[vertices[k]] = k;
    edges += std::ssize(graph[vertices[k]]);
  }
  Graph result;
  result.neighbours.reserve(3 * edges);
  result.neighbours.resize(edges);
  std::vector<Index> lengths(all.size(), 0);
  for (Index* next = result.neighbours.data(); const Index v : vertices) {
    for (const Index u : graph[v]) {
      if (places[u] < 0) {
        places[u] = count_of(all);
        all.push_back(u);
        lengths.push_back(0);
      }
      ++lengths[*next++ = places[u]];
    }
  }
  result.starts.resize(all.size() + 1);
  result.weights.resize(all.size());
  for (Index k = 0; k < count_of(all); ++k) {
    result.starts[k + 1] =
        result.starts[k] + (k < count_of(vertices) ? count_of(graph[all[k]]) : lengths[k]);
    result.weights[k] = std::max(graph.weights[all[k]], 1);
    places[all[k]] = -1;
  }
  result.neighbours.resize(result.starts.back());
  return result;
}

/// Reorders these vertices, to go before their other neighbours, and returns their flops.
inline double order_by_fill(const Graph& graph, std::span<Index> vertices,
                            std::vector<Index>& places) {
  const std::vector<Index> before(vertices.begin(), vertices.end());
  places.resize(graph.size(), -1);
  const FillElimination elimination(with_halo(graph, before, places), vertices);
  for (Index& v : vertices) {
    v = before[v];
  }
  return elimination.flops();
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
