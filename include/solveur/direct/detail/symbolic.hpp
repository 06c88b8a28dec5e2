// The symbolic tree: all that a multifrontal factorisation knows before it sees values.
// Unknowns are numbered here by position, which is the order of elimination if no pivot moves.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/buffer.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/amalgamation.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/detail/ordered_blocks.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/storage/detail/pattern.hpp"

namespace solveur::detail {

struct SymbolicFront {
  Index first = 0;    ///< position of its first pivot
  Index pivots = 0;   ///< fully summed unknowns
  Index updates = 0;  ///< rows that it passes to its parent
  Index parent = -1;
  Offset list = 0;  ///< where those rows start in Symbolic's lists

  [[nodiscard]] Offset factor_entries() const {
    return Offset{pivots} * updates + Offset{pivots} * (pivots + 1) / 2;
  }
};

/// Where a matrix entry goes in the column of the earlier of its two unknowns.
struct EntryPlace {
  std::uint32_t source;
  std::uint32_t row : 31;      ///< within the front
  std::uint32_t mirrored : 1;  ///< it lies above the diagonal once permuted
};

class Symbolic {
 public:
  Symbolic() = default;

  /// The last `rules.last.size()` blocks become the update rows of a last front without pivots.
  Symbolic(const Pattern& pattern, const OrderedBlocks& blocks, const OrderRules& rules) {
    const Index kept = count_of(rules.last);
    FrontPartition partition = amalgamate(blocks.graph, blocks.graph.size() - kept);
    const Index count = partition.vertices.size();
    if (rules.multipliers.empty()) {
      order_within_fronts(blocks.graph, kept > 0 ? count - 1 : count, partition.vertices);
    }
    children_ = Groups(partition.parents, count);
    list_rows(blocks, partition);
    place_entries(pattern);
    if (kept > 0) {
      fronts_.back().updates = std::exchange(fronts_.back().pivots, 0);
      rows_.resize(rows_.size() + kept);
      std::iota(rows_.end() - kept, rows_.end(), fronts_.back().first);
    }
  }

  [[nodiscard]] Index size() const { return count_of(unknown_at_); }
  [[nodiscard]] std::span<const SymbolicFront> fronts() const { return fronts_; }
  [[nodiscard]] std::span<const Index> children(Index front) const { return children_[front]; }
  [[nodiscard]] std::span<const Index> unknown_at() const { return unknown_at_; }

  /// Positions of a front's update rows, rising.
  [[nodiscard]] std::span<const Index> rows(const SymbolicFront& front) const {
    return {rows_.data() + front.list, static_cast<std::size_t>(front.updates)};
  }
  /// The same rows, counted within the parent.
  [[nodiscard]] std::span<const Index> rows_in_parent(const SymbolicFront& front) const {
    return {rows_in_parent_.data() + front.list, static_cast<std::size_t>(front.updates)};
  }
  [[nodiscard]] std::span<const EntryPlace> entries(Index position) const {
    return {entries_.data() + entry_starts_[position],
            entries_.data() + entry_starts_[position + 1]};
  }

  [[nodiscard]] Offset bytes() const {
    const std::size_t indices = 2 * rows_.size() + 2 * unknown_at_.size() + 2 * fronts_.size();
    return static_cast<Offset>(indices * sizeof(Index) + entries_.size() * sizeof(EntryPlace) +
                               fronts_.size() * sizeof(SymbolicFront));
  }

 private:
  /// A front's rows are its own neighbours and its children's rows. They are merged as blocks.
  void list_rows(const OrderedBlocks& blocks, const FrontPartition& partition) {
    const std::vector<Index>& order = partition.vertices.items;
    const Graph graph = induced(blocks.graph, order);
    std::vector<Index> first_position{0};
    for (const Index v : order) {
      unknown_at_.insert(unknown_at_.end(), blocks.members[v].begin(), blocks.members[v].end());
      first_position.push_back(size());
    }

    std::vector<std::vector<Index>> below(partition.vertices.size());
    std::vector<Index> seen_by(graph.size(), -1);
    for (Index f = 0; f < partition.vertices.size(); ++f) {
      const Index begin = partition.vertices.starts[f];
      const Index end = partition.vertices.starts[f + 1];
      const auto merge = [&](std::span<const Index> vertices) {
        for (const Index v : vertices) {
          if (v >= end && std::exchange(seen_by[v], f) != f) {
            below[f].push_back(v);
          }
        }
      };
      for (const Index child : children(f)) {
        merge(std::exchange(below[child], {}));
      }
      for (Index v = begin; v < end; ++v) {
        merge(graph[v]);
      }
      std::ranges::sort(below[f]);

      const Offset list = std::ssize(rows_);
      for (const Index v : below[f]) {
        for (Index position = first_position[v]; position < first_position[v + 1]; ++position) {
          rows_.push_back(position);
        }
      }
      fronts_.push_back({.first = first_position[begin],
                         .pivots = first_position[end] - first_position[begin],
                         .updates = static_cast<Index>(std::ssize(rows_) - list),
                         .parent = partition.parents[f],
                         .list = list});
    }
  }

  void place_entries(const Pattern& pattern) {
    if (pattern.columns.size() > std::numeric_limits<std::uint32_t>::max()) {
      throw ResourceError(text("the matrix stores ", pattern.columns.size(),
                               " entries, and the multifrontal solver takes fewer than 2^32"));
    }
    const auto position_of = places_in(unknown_at_, size());
    entry_starts_.assign(size() + 2, 0);
    for (Index i = 0; i < size(); ++i) {
      for (const Index j : pattern.row(i)) {
        ++entry_starts_[std::min(position_of[i], position_of[j]) + 2];
      }
    }
    std::partial_sum(entry_starts_.begin(), entry_starts_.end(), entry_starts_.begin());
    entries_.resize(pattern.columns.size());
    for (Index i = 0; i < size(); ++i) {
      for (Offset k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
        const Index row = position_of[i];
        const Index column = position_of[pattern.columns[k]];
        entries_[entry_starts_[std::min(row, column) + 1]++] = {
            static_cast<std::uint32_t>(k), static_cast<std::uint32_t>(std::max(row, column)),
            row < column ? 1U : 0U};
      }
    }
    localise_rows();
  }

  /// Turns positions into rows of a front, for the matrix's entries and the children's updates.
  void localise_rows() {
    std::vector<Index> local(size());
    rows_in_parent_.resize(rows_.size());
    for (Index f = 0; f < count_of(fronts_); ++f) {
      const SymbolicFront& front = fronts_[f];
      std::iota(&local[front.first], &local[front.first] + front.pivots, 0);
      for (Index next = front.pivots; const Index position : rows(front)) {
        local[position] = next++;
      }
      const std::uint32_t end = entry_starts_[front.first + front.pivots];
      for (std::uint32_t k = entry_starts_[front.first]; k < end; ++k) {
        entries_[k].row = local[entries_[k].row];
      }
      for (const Index child : children(f)) {
        std::ranges::transform(rows(fronts_[child]), rows_in_parent_.begin() + fronts_[child].list,
                               [&](Index position) { return local[position]; });
      }
    }
  }

  std::vector<SymbolicFront> fronts_;
  Groups children_;
  std::vector<Index> unknown_at_;
  Buffer<Index> rows_;
  Buffer<Index> rows_in_parent_;
  Buffer<std::uint32_t> entry_starts_;
  Buffer<EntryPlace> entries_;
};

}  // namespace solveur::detail
