// Builds a front from the matrix's entries and its children's updates (the extend-add).
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/direct/detail/symbolic.hpp"
#include "solveur/kernels/detail/tile_kernels.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/arena.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// Delayed pivots stand after a front's own, and push its update rows down.
struct RowShift {
  Index own = 0;
  Index delayed = 0;
  Index operator()(Index symbolic_row) const {
    return symbolic_row + (symbolic_row >= own ? delayed : 0);
  }
};

/// A child's update matrix on its way into the parent.
template <Scalar T>
class ChildUpdate {
 public:
  ChildUpdate(Front<T>&& child, std::span<const Index> symbolic_rows, RowShift shift)
      : child_(std::move(child)), rows_(symbolic_rows) {
    if (shift.delayed > 0) {
      shifted_.resize(rows_.size());
      std::ranges::transform(rows_, shifted_.begin(), shift);
      rows_ = shifted_;
    }
    find_runs();
  }

  /// Adds what lands in the parent's columns [begin, end).
  void add_to_columns(const Front<T>& parent, Index begin, Index end) const {
    const Index count = count_of(rows_);
    const Index* rows = rows_.data();
    for (Index j = columns_before(begin); j < count && rows[j] < end; ++j) {
      for (int side = 0; side < parent.sides(); ++side) {
        const auto [source, stride] = child_.from(side, child_.summed() + j, child_.summed() + j);
        T* target = parent.column(side, rows[j]);
        const Index top = rows[j];
        if (run_ends_.empty()) {
          scatter_add(count - j, source, rows + j, top, target);
        } else {
          const Offset ahead = next_columns<T>(stride);
          for (Index i = j; i < count; i = run_ends_[i]) {
            add_to(run_ends_[i] - i, source + (i - j), target + (rows[i] - top), ahead);
          }
        }
      }
    }
  }

  /// Frees what has gone into the parent's columns before `end`.
  void release_before(Index end) { child_.release_updates(columns_before(end)); }

  /// Adds the delayed rows and columns from the parent's column `first` on, and returns their end.
  [[nodiscard]] Index add_delayed(const Front<T>& parent, Index first) const {
    const Index begin = child_.eliminated();
    const auto place = [&](Index i) {
      return i < child_.summed() ? first + i - begin : rows_[i - child_.summed()];
    };
    for (Index j = begin; j < child_.summed(); ++j) {
      for (int side = 0; side < parent.sides(); ++side) {
        const T* source = child_.column(side, j);
        for (Index i = j + side; i < child_.size(); ++i) {
          parent.add(place(side == 0 ? i : j), place(side == 0 ? j : i), source[i - j]);
        }
      }
    }
    return first + child_.summed() - begin;
  }

 private:
  [[nodiscard]] Index columns_before(Index parent_column) const {
    return static_cast<Index>(std::ranges::lower_bound(rows_, parent_column) - rows_.begin());
  }

  /// Only if they are long enough to beat an indexed loop.
  void find_runs() {
    constexpr Index useful_length = 10;
    const Index count = count_of(rows_);
    if (count < 4 * useful_length) {
      return;
    }
    run_ends_.assign(count, count);
    Index runs = 1;
    for (Index i = count - 2; i >= 0; --i) {
      const bool joined = rows_[i] + 1 == rows_[i + 1];
      run_ends_[i] = joined ? run_ends_[i + 1] : i + 1;
      runs += joined ? 0 : 1;
    }
    if (runs * useful_length > count) {
      run_ends_.clear();
    }
  }

  Front<T> child_;
  std::span<const Index> rows_;
  std::vector<Index> shifted_;
  std::vector<Index> run_ends_;
};

/// Adds the matrix's entries of one column, counted among the front's symbolic rows.
template <Scalar T>
void add_matrix_column(const Symbolic& symbolic, const SymbolicFront& node, Index j,
                       const MatrixValues<T>& matrix, const Front<T>& front) {
  const RowShift shift{node.pivots, front.summed() - node.pivots};
  const Index column = shift(j);
  const Index position = node.first + j;
  const Index* update_rows = symbolic.rows(node).data();
  T* below = front.column(0, column);
  T* beside = front.column(front.sides() - 1, column);
  // The values of a column are scattered over the matrix's rows.
  for (const EntryPlace entry : symbolic.entries(std::min(position + 4, symbolic.size() - 1))) {
    prefetch<Cache::second>(matrix.values.data(), entry.source);
  }
  for (const EntryPlace entry : symbolic.entries(position)) {
    const auto row = static_cast<Index>(entry.row);
    const bool mirrored = entry.mirrored != 0;
    T value = conjugate_if(mirrored && matrix.symmetry == Symmetry::hermitian,
                           matrix.values[entry.source]);
    if (!matrix.row_scales.empty()) {
      const Index other = row < node.pivots ? node.first + row : update_rows[row - node.pivots];
      value *= static_cast<RealOf<T>>(matrix.row_scales[mirrored ? position : other]);
      value *= static_cast<RealOf<T>>(matrix.column_scales[mirrored ? other : position]);
    }
    (mirrored ? beside : below)[shift(row) - column] = value;
  }
}

/// Columns of one panel, and the entries just above their diagonal, which the strip kernels read.
template <Scalar T>
void zero_columns(const Front<T>& front, int side, Index first, Index count) {
  constexpr int lanes = lanes_of<T>;
  const Index corner = front.panel_start(front.panel_of(first));
  const Block<T> panel = front.from(side, corner, corner);
  const Offset ahead = next_columns<T>(panel.stride);
  for (Index j = first - corner; j < first - corner + count; ++j) {
    const Index top = std::max(j - strip_width + 1, 0);
    // Stores with a prefetch take two thirds of the time of memset.
    for (Index i = top - top % lanes; i < panel.stride; i += lanes) {
      prefetch<Cache::second>(&panel(i, j), ahead);
      Pack<T, lanes>{}.store(&panel(i, j));
    }
  }
}

/// Consumes the children in `fronts`. They are added in a fixed order, so results repeat exactly.
template <Scalar T>
Front<T> assemble_front(const Symbolic& symbolic, Index f, const MatrixValues<T>& matrix,
                        std::span<Front<T>> fronts, Arena& arena) {
  const SymbolicFront& node = symbolic.fronts()[f];
  std::vector<Index> summed(node.pivots);
  std::iota(summed.begin(), summed.end(), node.first);
  for (const Index child : symbolic.children(f)) {
    for (Index j = fronts[child].eliminated(); j < fronts[child].summed(); ++j) {
      summed.push_back(fronts[child].position(j));
    }
  }
  const RowShift shift{node.pivots, count_of(summed) - node.pivots};
  Front<T> front(matrix.symmetry, std::move(summed), node.updates);

  std::vector<ChildUpdate<T>> updates;
  updates.reserve(symbolic.children(f).size());
  for (const Index child : symbolic.children(f)) {
    updates.emplace_back(std::move(fronts[child]),
                         symbolic.rows_in_parent(symbolic.fronts()[child]), shift);
  }

  // A tile stays in cache from its zeroing to its last child.
  constexpr Index tile_entries = 16384;
  const Index tile = std::clamp(tile_entries / front.size(), strip_width, 32);
  const auto assemble_tile = [&](Index first, Index count) {
    for (int side = 0; side < front.sides(); ++side) {
      zero_columns(front, side, first, count);
    }
    for (Index j = first; j < first + count; ++j) {
      if (j < node.pivots) {
        add_matrix_column(symbolic, node, j, matrix, front);
      } else if (node.pivots == 0 && j >= shift.delayed) {
        add_matrix_column(symbolic, node, j - shift.delayed, matrix, front);  // a Schur complement
      }
    }
    for (const auto& update : updates) {
      update.add_to_columns(front, first, first + count);
    }
  };
  // The front grows into the memory that its children leave, so the two never exist in full.
  for (Index p = 0; p < front.panel_count(); ++p) {
    front.allocate_panel(arena, p, lanes_of<T>);
    const Index first = front.panel_start(p);
    for_each_tile(first, front.panel_end(p), tile, front.size() - first > panel_width,
                  assemble_tile);
    for (auto& update : updates) {
      update.release_before(front.panel_end(p));
    }
  }
  for (Index next = node.pivots; const auto& update : updates) {
    next = update.add_delayed(front, next);
  }
  return front;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
