// The pattern of an incomplete factor, with its rows sorted into levels that can run in parallel.
// Saad, Iterative Methods for Sparse Linear Systems, 2nd edition (2003), 10.3.3 and 11.6.
#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/host_loops.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/detail/ordered_blocks.hpp"
#include "solveur/ordering/rcmk.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/storage/detail/pattern.hpp"

namespace solveur::detail {

/// A symmetric pattern with its rows and columns in this order.
inline Pattern reordered(const Pattern& pattern, std::span<const Index> order) {
  const auto places = places_in(order, pattern.rows);
  Pattern result{pattern.rows, pattern.rows, Buffer<Offset>(1, 0),
                 Buffer<Index>(pattern.columns.size())};
  for (const Index row : order) {
    result.starts.push_back(result.starts.back() + std::ssize(pattern.row(row)));
  }
  // By symmetry, writing each row's number into its neighbours' rows leaves these sorted.
  std::vector<Offset> next(result.starts.begin(), result.starts.end());
  for (Index place = 0; place < pattern.rows; ++place) {
    for (const Index neighbour : pattern.row(order[place])) {
      result.columns[next[places[neighbour]]++] = place;
    }
  }
  return result;
}

/// Adds the fill of level at most `most`: eliminating k joins i and j at level(i, k) + level(k, j)
/// + 1.
inline Pattern with_fill(const Pattern& pattern, int most) {
  constexpr int absent = std::numeric_limits<int>::max();
  Pattern filled{.rows = pattern.rows, .cols = pattern.rows};
  std::vector<int> levels;  // of each entry of `filled`
  std::vector<int> level_of(pattern.rows, absent);
  std::vector<Index> heap;
  for (Index i = 0; i < pattern.rows; ++i) {
    const auto offer = [&](Index j, Offset level) {
      if (level <= most && level < level_of[j] && std::exchange(level_of[j], level) == absent) {
        heap.push_back(j);
        std::ranges::push_heap(heap, std::greater{});
      }
    };
    for (const Index j : pattern.row(i)) {
      offer(j, 0);
    }
    while (!heap.empty()) {
      std::ranges::pop_heap(heap, std::greater{});
      const Index k = heap.back();
      heap.pop_back();
      const int level = std::exchange(level_of[k], absent);
      filled.columns.push_back(k);
      levels.push_back(level);
      if (k < i && level < most) {
        for (Offset e = filled.starts[k + 1] - 1; filled.columns[e] > k; --e) {
          offer(filled.columns[e], Offset{level} + levels[e] + 1);
        }
      }
    }
    filled.starts.push_back(std::ssize(filled.columns));
  }
  return filled;
}

struct SweepPlan {
  /// Rows [begin, end): one level, or a run of levels too thin to share among threads.
  struct Run {
    Index begin;
    Index end;
    bool parallel;
  };

  std::vector<Index> node_at;  ///< the matrix's block row at each place
  Pattern pattern;             ///< by place, with both triangles
  std::vector<Run> runs;

  SweepPlan() = default;

  /// Sorting by level changes no dependency, and so not the factor either.
  SweepPlan(const Pattern& blocks, int block_size, bool rcmk, int fill,
            std::span<const MultiplierPair> multipliers) {
    std::vector<Index> order = identity_order(blocks.rows);
    if (rcmk || !multipliers.empty()) {
      order = order_blocks(blocks, false, rcmk ? orderer_for<Rcmk>({}) : orderer_for<Natural>({}),
                           {.multipliers = multipliers, .single_unknowns = true})
                  .members.items;
    }
    pattern = reordered(blocks, order);
    if (fill > 0) {
      pattern = with_fill(pattern, fill);
    }

    std::vector<Index> level_of(blocks.rows, 0);
    Index level_count = 0;
    for (Index i = 0; i < blocks.rows; ++i) {
      for (const Index j : pattern.row(i)) {
        level_of[i] = j < i ? std::max(level_of[i], level_of[j] + 1) : level_of[i];
      }
      level_count = std::max(level_count, level_of[i] + 1);
    }
    const Groups levels(level_of, level_count);
    pattern = reordered(pattern, levels.items);
    for (const Index place : levels.items) {
      node_at.push_back(order[place]);
    }

    constexpr Offset least_shared_entries = 16000;
    for (Index level = 0; level < level_count; ++level) {
      const Index begin = levels.starts[level];
      const Index end = levels.starts[level + 1];
      const Offset entries =
          (pattern.starts[end] - pattern.starts[begin]) * block_size * block_size;
      const bool parallel = entries >= least_shared_entries;
      if (parallel || runs.empty() || runs.back().parallel) {
        runs.push_back({begin, end, parallel});
      }
      runs.back().end = end;
    }
  }
};

}  // namespace solveur::detail
