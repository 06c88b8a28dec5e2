// The permutation that maximises the product of the diagonal, by shortest augmenting paths.
// Duff and Koster, On algorithms for permuting large entries to the diagonal of a sparse matrix,
// SIAM J. Matrix Anal. Appl. 22 (2001).
#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/pattern.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Least total cost. On return cost(i, j) >= row_dual[i] + column_dual[j], with equality on the
/// matching. An infinite cost stands for a stored zero.
class Matching {
 public:
  static constexpr double infinite = std::numeric_limits<double>::infinity();

  std::vector<Index> column_of;  ///< -1 for a row that a structurally singular matrix leaves out
  std::vector<Index> row_of;
  std::vector<double> row_dual;
  std::vector<double> column_dual;

  Matching(const Pattern& pattern, std::span<const double> costs)
      : column_of(pattern.rows, -1),
        row_of(pattern.rows, -1),
        row_dual(pattern.rows, infinite),
        column_dual(pattern.rows, infinite),
        pattern_(&pattern),
        costs_(costs),
        distance_(pattern.rows, infinite),
        came_from_(pattern.rows),
        state_(pattern.rows, State::open) {
    start();
    for (Index row = 0; row < pattern.rows; ++row) {
      if (column_of[row] < 0) {
        augment(row);
      }
    }
  }

 private:
  /// A dead column was reached by a search that failed, so no later one can succeed through it.
  enum class State : std::uint8_t { open, settled, dead };

  template <std::invocable<Index, double> Visit>
  void for_each_in_row(Index row, Visit visit) const {
    for (Offset k = pattern_->starts[row]; k < pattern_->starts[row + 1]; ++k) {
      if (costs_[k] < infinite) {
        visit(pattern_->columns[k], costs_[k]);
      }
    }
  }

  /// Feasible duals, and the matches that they already make tight, the diagonal first.
  void start() {
    const Index n = pattern_->rows;
    for (Index i = 0; i < n; ++i) {
      for_each_in_row(i, [&](Index, double cost) { row_dual[i] = std::min(row_dual[i], cost); });
      for_each_in_row(i, [&](Index j, double cost) {
        column_dual[j] = std::min(column_dual[j], cost - row_dual[i]);
      });
    }
    std::ranges::replace(row_dual, infinite, 0.0);
    std::ranges::replace(column_dual, infinite, 0.0);
    for (const bool diagonal_only : {true, false}) {
      for (Index i = 0; i < n; ++i) {
        for_each_in_row(i, [&](Index j, double cost) {
          if ((j == i || !diagonal_only) && column_of[i] < 0 && row_of[j] < 0 &&
              cost - row_dual[i] <= column_dual[j]) {
            column_of[i] = j;
            row_of[j] = i;
          }
        });
      }
    }
  }

  /// Dijkstra's search from a free row. Returns the nearest free column, or -1.
  Index search(Index row) {
    Index nearest = -1;
    double shortest = infinite;
    double reached = 0;
    while (true) {
      for_each_in_row(row, [&](Index j, double cost) {
        const double length = reached + std::max(cost - row_dual[row] - column_dual[j], 0.0);
        if (state_[j] != State::open || length >= std::min(distance_[j], shortest)) {
          return;
        }
        if (distance_[j] == infinite) {
          touched_.push_back(j);
        }
        distance_[j] = length;
        came_from_[j] = row;
        if (row_of[j] < 0) {
          nearest = j;
          shortest = length;
        } else {
          heap_.emplace_back(length, j);
          std::ranges::push_heap(heap_, std::greater{});
        }
      });
      Index column = -1;
      while (column < 0 || state_[column] != State::open) {
        if (heap_.empty() || heap_.front().first >= shortest) {
          return nearest;
        }
        std::ranges::pop_heap(heap_, std::greater{});
        column = heap_.back().second;
        heap_.pop_back();
      }
      state_[column] = State::settled;
      reached = distance_[column];
      row = row_of[column];
    }
  }

  void augment(Index free_row) {
    const Index end = search(free_row);
    const double shortest = end < 0 ? 0 : distance_[end];
    row_dual[free_row] += shortest;
    for (const Index j : touched_) {
      if (end >= 0 && state_[j] == State::settled) {
        row_dual[row_of[j]] += shortest - distance_[j];
        column_dual[j] -= shortest - distance_[j];
      }
      state_[j] = end < 0 ? State::dead : State::open;
      distance_[j] = infinite;
    }
    for (Index j = end; j >= 0;) {
      row_of[j] = came_from_[j];
      j = std::exchange(column_of[came_from_[j]], j);
    }
    touched_.clear();
    heap_.clear();
  }

  const Pattern* pattern_;
  std::span<const double> costs_;
  std::vector<double> distance_;
  std::vector<Index> came_from_;
  std::vector<State> state_;
  std::vector<Index> touched_;
  std::vector<std::pair<double, Index>> heap_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
