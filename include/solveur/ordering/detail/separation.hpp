// A vertex separator, and its improvement by moving one vertex at a time.
// Ashcraft and Liu, A partition improvement algorithm for generalized nested dissection (1994).
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/gain_heap.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

enum Side : std::uint8_t { left_side, right_side, in_separator };

inline Side opposite(Side side) { return side == left_side ? right_side : left_side; }

/// No edge joins the two sides.
struct Separation {
  std::vector<Side> sides{};
  std::vector<Index> separator{};
  std::array<Index, 3> weights{};  ///< by Side

  /// The separator's weight, raised as the sides grow unequal. Infinite if one is empty.
  [[nodiscard]] double cost() const {
    const double left = weights[left_side];
    const double right = weights[right_side];
    if (left == 0 || right == 0) {
      return std::numeric_limits<double>::infinity();
    }
    const double imbalance = (left + right) * (left + right) / (4 * left * right);
    return (weights[in_separator] + 0.5) * imbalance * imbalance;
  }

  /// By Side, in rising order.
  [[nodiscard]] std::array<std::vector<Index>, 3> members() const {
    Index right = 0;
    for (const Side side : sides) {
      right += side == right_side ? 1 : 0;
    }
    std::array lists{std::vector<Index>(sides.size() - separator.size() - right),
                     std::vector<Index>(right), std::vector<Index>(separator.size())};
    std::array<Index, 3> counts{};
    for (Index v = 0; v < count_of(sides); ++v) {
      lists[sides[v]][counts[sides[v]]++] = v;
    }
    return lists;
  }

  void move(const Graph& graph, Index v, Side to) {
    weights[sides[v]] -= graph.weights[v];
    weights[to] += graph.weights[v];
    sides[v] = to;
  }
};

class SeparatorMoves {
 public:
  explicit SeparatorMoves(Index most_vertices) : heap_(most_vertices) {}

  /// Grows the left side from a seed, and from further ones if the graph is in pieces.
  Separation grown(const Graph& graph, Index seed) {
    Separation cut{.sides = std::vector<Side>(graph.size(), right_side)};
    cut.weights[right_side] = static_cast<Index>(total_weight(graph));
    const Index enough = cut.weights[right_side] / 3;
    for (Index k = 0; k < graph.size() && cut.separator.empty() && cut.weights[left_side] <= enough;
         ++k) {
      const Index v = (seed + k) % graph.size();
      if (cut.sides[v] == right_side) {
        cut.move(graph, v, in_separator);
        cut.separator.push_back(v);
        sweep(graph, cut, left_side, graph.size());
      }
    }
    return cut;
  }

  /// Sweeps to each side in turn while that helps. Each gives up after `patience` idle moves.
  void improve(const Graph& graph, Separation& cut, Index patience) {
    Side to = cut.weights[left_side] < cut.weights[right_side] ? left_side : right_side;
    for (int round = 0; round < 10 && (sweep(graph, cut, to, patience) || round == 0); ++round) {
      to = opposite(to);
    }
  }

 private:
  /// Moves vertices of the separator to one side, best first, and keeps the best state on the way.
  bool sweep(const Graph& graph, Separation& cut, Side to, Index patience) {
    const Side from = opposite(to);
    heap_.clear();
    moved_.clear();
    for (const Index v : cut.separator) {
      Index gain = graph.weights[v];
      for (const Index u : graph[v]) {
        gain -= graph.weights[u] * static_cast<Index>(cut.sides[u] == from);
      }
      heap_.push(v, gain);
    }
    double least = cut.cost();
    std::size_t kept = 0;
    for (Index idle = 0;
         idle < patience && !heap_.empty() && cut.weights[from] > cut.weights[to] / 3; ++idle) {
      const Index v = heap_.pop();
      cut.move(graph, v, to);
      moved_.push_back(v);
      for (const Index u : graph[v]) {
        if (cut.sides[u] == from) {
          pull(graph, cut, u, from);
        }
      }
      if (const double cost = cut.cost(); cost < least) {
        least = cost;
        kept = moved_.size();
        idle = -1;
      }
    }
    for (; moved_.size() > kept; moved_.pop_back()) {
      cut.move(graph, moved_.back(), cut.sides[moved_.back()] == to ? in_separator : from);
    }
    cut.separator.insert(cut.separator.end(), moved_.begin(), moved_.end());
    std::erase_if(cut.separator, [&](Index v) { return cut.sides[v] != in_separator; });
    return kept > 0;
  }

  void pull(const Graph& graph, Separation& cut, Index v, Side from) {
    cut.move(graph, v, in_separator);
    moved_.push_back(v);
    const Index weight = graph.weights[v];
    Index gain = weight;
    for (const Index u : graph[v]) {
      gain -= graph.weights[u] * static_cast<Index>(cut.sides[u] == from);
      if (cut.sides[u] == in_separator) {
        heap_.raise(u, weight);
      }
    }
    heap_.push(v, gain);
  }

  GainHeap heap_;
  std::vector<Index> moved_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
