// Stores a panel of pivots as a block of the factor, and subtracts L (D U) from the rest of the
// front. Rows are cut where the front's panels cut its columns, so tiles meet the diagonal
// squarely.
#pragma once

#include <algorithm>

#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/factor_block.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/direct/detail/pivot_panel.hpp"
#include "solveur/kernels/detail/matrix_kernels.hpp"
#include "solveur/kernels/detail/packed_product.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/arena.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// The front has already advanced past the block. Its remaining panels are counted from 0 here.
template <Scalar T>
class FrontUpdate {
 public:
  FrontUpdate(const Front<T>& front, const PivotPanel<T>& panel, const FactorBlock<T>& block,
              T* page, Arena& arena)
      : front_(&front),
        panel_(&panel),
        block_(&block),
        page_(page),
        arena_(&arena),
        first_panel_(front.panel_of(front.eliminated())),
        panels_(block.below == 0 ? 0 : front.panel_count() - first_panel_) {}

  void run(bool shared) {
    constexpr Index least_packed_rows = 160;
    const bool packed = has_own_product<T> && block_->below >= least_packed_rows;
    if (packed) {
      packed_ = Lease<T>(*arena_, front_->sides() * packed_rows() * block_->width);
    }
    for_each_task(panels_ + 1, shared,
                  [&](Index task) { task == 0 ? store_triangle() : store_rows(task - 1); });
    const Index groups = divide_up(panels_, group);
    for_each_task(panels_ * groups, shared, [&](Index task) {
      for (int side = 0; side < front_->sides(); ++side) {
        // The longest rows, and the longest columns, go first.
        packed ? update_rows(side, panels_ - 1 - task / groups, task % groups * group)
               : update_columns(side, task / groups, task % groups * group);
      }
    });
  }

 private:
  /// A task updates this many square tiles.
  static constexpr Index group = 8;

  [[nodiscard]] bool hermitian() const { return front_->symmetry() == Symmetry::hermitian; }

  /// Where a panel starts, among the rows below the block.
  [[nodiscard]] Index start(Index p) const {
    return p >= panels_ ? block_->below
                        : std::max(front_->panel_start(first_panel_ + p) - front_->eliminated(), 0);
  }
  [[nodiscard]] Index length(Index p) const { return start(p + 1) - start(p); }

  [[nodiscard]] Block<T> factor(int side, Index p) const {
    return block_->rectangle(page_ + side * block_->side_entries()).from(start(p), 0);
  }
  [[nodiscard]] Block<T> scaled(int side, Index p) const {
    return panel_->columns[1 - side].from(block_->width + start(p), 0);
  }
  [[nodiscard]] Block<T> target(int side, Index row_panel, Index column_panel) const {
    const Index base = front_->eliminated();
    return front_->from(side, base + start(row_panel), base + start(column_panel));
  }

  /// Each panel has room to round its last strip up.
  [[nodiscard]] Offset packed_start(Index p) const {
    return Offset{start(p) / strip_width + p} * strip_width;
  }
  [[nodiscard]] Offset packed_rows() const { return packed_start(panels_); }
  [[nodiscard]] T* packed_scaled(int side, Index p) const {
    return packed_.data() + (side * packed_rows() + packed_start(p)) * block_->width;
  }

  void store_triangle() const {
    for (int side = 0; side < front_->sides(); ++side) {
      for (Index j = 0; j < block_->width; ++j) {
        T* triangle = page_ + side * block_->side_entries() + block_->diagonal(j);
        triangle[0] = panel_->inverses[j];
        panel_->factor_column(side, j, j + 1, block_->width - j - 1, hermitian(), triangle + 1);
        if (panel_->starts_pair(j)) {
          triangle[1] = T{};
        }
      }
    }
  }

  void store_rows(Index p) const {
    const Index width = block_->width;
    const Index first = width + start(p);
    const Index rows = length(p);
    for (int side = 0; side < front_->sides(); ++side) {
      if constexpr (has_own_product<T>) {
        if (packed_.data() != nullptr) {
          pack_slivers<strip_width>(rows, width, scaled(side, p), packed_scaled(side, p));
        }
      }
      const Block<T> stored = factor(side, p);
      for (Index j = 0; j < width; ++j) {
        prefetch_run(rows, stored.column(j), 2 * stored.stride);
        panel_->factor_column(side, j, first, rows, hermitian(), stored.column(j));
      }
    }
    for (Index j = 0; hermitian() && j < width; ++j) {
      conjugate(rows, scaled(0, p).column(j));
    }
  }

  /// The rows of panel p, in a group of panels from `first` on.
  void update_rows(int side, Index p, Index first) const {
    if constexpr (has_own_product<T>) {
      if (first > p) {
        return;
      }
      const Index width = block_->width;
      const Lease<T> left(*arena_, Offset{length(p) + tile_height<T>} * width);
      pack_slivers<tile_height<T>>(length(p), width, factor(side, p), left.data());
      for (Index q = first; q <= p && q < first + group; ++q) {
        subtract_packed_product({length(p), length(q), width}, left.data(), packed_scaled(side, q),
                                target(side, p, q), q == p);
      }
    }
  }

  /// The columns of panel p, in a group of panels from `skipped` under the diagonal on.
  void update_columns(int side, Index p, Index skipped) const {
    const Index q = p + skipped;
    const ProductShape shape{start(q + group) - start(q), length(p), block_->width};
    if constexpr (has_own_product<T>) {
      // Too few rows to pack, so one group holds them all.
      const Block<T> right = scaled(side, p);
      subtract_small_product<T>(shape, factor(side, p), {right.data, right.stride, 1},
                                target(side, p, p), true);
    } else if (skipped == 0) {
      subtract_lower_product(shape, factor(side, q), scaled(side, p), target(side, q, p));
    } else if (q < panels_) {
      subtract_product(shape, factor(side, q), scaled(side, p), Operand::transposed,
                       target(side, q, p));
    }
  }

  const Front<T>* front_;
  const PivotPanel<T>* panel_;
  const FactorBlock<T>* block_;
  T* page_;
  Arena* arena_;
  Index first_panel_;
  Index panels_;
  Lease<T> packed_;  ///< (D U)' in strips, if it is packed
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
