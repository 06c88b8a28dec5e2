// Eliminates the fully summed part of a front, a panel of pivots at a time. Each panel is first
// tried in its own order by level-3 kernels and checked afterwards; only a failure starts a search.
#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/matrix_kernels.hpp"
#include "solveur/core/detail/pager.hpp"
#include "solveur/core/detail/tasks.hpp"
#include "solveur/core/detail/vector_kernels.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/dense_pivots.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/direct/detail/pivot_panel.hpp"
#include "solveur/direct/detail/pivot_search.hpp"

namespace solveur::detail {

/// One step's columns of L, and then of U' if there is a second side. Each side is a triangle
/// packed by columns, whose diagonal holds that of the inverse of D, and the rectangle under it.
/// Rows stay in the order they had at that step, so later swaps never touch a stored block.
template <Scalar T>
struct FactorBlock {
  Index first = 0;  ///< within the front
  Index width = 0;
  Index below = 0;
  typename Pager<T>::Page page{};
  std::unique_ptr<PivotMoves<T>> moves{};

  [[nodiscard]] Offset side_entries() const { return diagonal(width) + Offset{below} * width; }
  /// Where column j of the triangle starts.
  [[nodiscard]] Offset diagonal(Index j) const {
    return Offset{j} * width - Offset{j} * (j - 1) / 2;
  }
  template <class Value>
  Block<Value> rectangle(Value* side) const {
    return {side + diagonal(width), below};
  }
};

template <Scalar T>
class FrontElimination {
 public:
  FrontElimination(Front<T>& front, Pager<T>& pager, const PivotRule& rule, bool root)
      : front_(&front), pager_(&pager), rule_(rule), root_(root), panel_(pager.arena(), front) {}

  /// Writes each pivot to `pivots` by position, and calls on_block with each stored block.
  template <std::invocable<FactorBlock<T>&&> OnBlock>
  void run(std::span<T> pivots, const OnBlock& on_block) {
    constexpr Index search_width = 32;
    PivotSearch<T> search(*front_, panel_, rule_, root_);
    bool searching = false;
    Index width = panel_width;
    while (front_->eliminated() < front_->summed()) {
      if (searching) {
        searching = search.fill(search_width);
        if (panel_.count == 0) {
          return;
        }
        width = 2 * search_width;
      } else {
        const Index tried = step_width(width);
        try_in_order(tried);
        // A few pivots are not worth a pass over the front: the search takes them again.
        searching = panel_.count < tried;
        if (searching && panel_.count < search_width / 2) {
          continue;
        }
        width = std::min(2 * width, panel_width);
      }
      for (Index j = 0; j < panel_.count; ++j) {
        pivots[front_->position(front_->eliminated() + j)] = panel_.pivots[j];
      }
      on_block(commit());
    }
  }

 private:
  static constexpr Index row_tile = 128;

  [[nodiscard]] Index rows() const { return front_->size() - front_->eliminated(); }
  [[nodiscard]] bool worth_sharing(Index width) const {
    return Offset{rows()} * width >= Offset{row_tile} * row_tile;
  }

  /// Equal steps, so that the last is not a thin one that costs a whole pass.
  [[nodiscard]] Index step_width(Index most) const {
    const Index left = front_->summed() - front_->eliminated();
    const Index even = divide_up(divide_up(left, divide_up(left, most)), 8) * 8;
    return std::min(left, even);
  }

  void copy_rows(Index width, Index first, Index count) const {
    const Index base = front_->eliminated();
    const Index end = std::min(first + count, rows());
    for (int side = 0; side < front_->sides(); ++side) {
      for (Index j = 0; j < width; ++j) {
        T* target = panel_.columns[side].column(j);
        const Index top = std::max(first, j);
        std::fill(target + first, target + top, T{});
        std::copy_n(front_->column(side, base + j) + (top - j), end - top, target + top);
        std::fill(target + end, target + first + count, T{});
      }
    }
  }

  /// Leaves in the panel the leading pivots that pass the rule.
  void try_in_order(Index width) {
    const Index all_rows = PivotPanel<T>::padded(rows());
    const Index head = all_rows <= width + row_tile ? all_rows : PivotPanel<T>::padded(width);
    copy_rows(width, 0, head);
    PanelElimination<T>(front_->symmetry(), panel_.columns, panel_.multipliers, head, width).run();
    for_each_tile(head, all_rows, row_tile, worth_sharing(width), [&](Index first, Index count) {
      copy_rows(width, first, count);
      for (int side = 0; side < front_->sides(); ++side) {
        solve_unit_triangle_right(count, width, panel_.multipliers[side],
                                  panel_.columns[side].from(first, 0));
      }
    });

    panel_.moves.reset();
    for (panel_.count = 0; panel_.count < width && passes(panel_.count); ++panel_.count) {
      const T pivot = panel_.columns[0](panel_.count, panel_.count);
      panel_.pivots[panel_.count] = pivot;
      panel_.inverses[panel_.count] = reciprocal_or_zero(pivot);
    }
  }

  [[nodiscard]] bool passes(Index j) const {
    if (!rule_.search) {
      return true;
    }
    const T* column = &panel_.columns[0](j, j);
    const double pivot = magnitude(column[0]);
    const double largest = largest_magnitude(rows() - j - 1, column + 1);
    return front_->sides() == 2 ? rule_.accepts(pivot, largest)
                                : rule_.accepts_symmetric(pivot, largest);
  }

  FactorBlock<T> commit() {
    FactorBlock<T> block{
        .first = front_->eliminated(), .width = panel_.count, .below = rows() - panel_.count};
    const bool shared = worth_sharing(block.width);
    front_->advance(block.width);  // first, so that the factor can take the freed memory
    auto draft = pager_->draft(front_->sides() * block.side_entries());
    for_each_tile(0, block.width, 32, shared, [&](Index first, Index count) {
      store_columns(block, draft.data, first, first + count);
    });
    if (front_->symmetry() == Symmetry::hermitian) {
      for (Index j = 0; j < block.width; ++j) {
        T* column = &panel_.columns[0](block.width, j);
        std::transform(column, column + block.below, column,
                       [](T value) { return conjugate_if(true, value); });
      }
    }
    update_rest(block, draft.data, shared);
    block.page = pager_->finish(std::move(draft));
    block.moves = std::move(panel_.moves);
    return block;
  }

  void store_columns(const FactorBlock<T>& block, T* data, Index begin, Index end) const {
    const bool hermitian = front_->symmetry() == Symmetry::hermitian;
    for (int side = 0; side < front_->sides(); ++side, data += block.side_entries()) {
      for (Index j = begin; j < end; ++j) {
        T* triangle = data + block.diagonal(j);
        triangle[0] = panel_.inverses[j];
        panel_.factor_column(side, j, j + 1, block.width - j - 1, hermitian, triangle + 1);
        if (panel_.starts_pair(j)) {
          triangle[1] = T{};
        }
        panel_.factor_column(side, j, block.width, block.below, hermitian,
                             block.rectangle(data).column(j));
      }
    }
  }

  /// F -= L (D U), tile by tile.
  void update_rest(const FactorBlock<T>& block, const T* data, bool shared) const {
    if (block.below == 0) {
      return;
    }
    const Index base = front_->eliminated();
    const Index first_panel = front_->panel_of(base);
    const Index tile = block.below > 8 * panel_width ? 8 * panel_width : 2 * panel_width;
    const Index tiles = divide_up(block.below, tile);
    for_each_task((front_->panel_count() - first_panel) * tiles, shared, [&](Index task) {
      const Index panel = first_panel + task / tiles;
      const Index left = std::max(front_->panel_start(panel), base);
      const Index top = left + task % tiles * tile;
      const ProductShape shape{std::min(tile, front_->size() - top),
                               front_->panel_end(panel) - left, block.width};
      for (int side = 0; side < front_->sides() && shape.rows > 0; ++side) {
        const auto factor = block.rectangle(data + side * block.side_entries()).from(top - base, 0);
        const auto scaled = panel_.columns[1 - side].from(block.width + left - base, 0);
        if (top == left) {
          subtract_lower_product(shape, factor, scaled, front_->from(side, top, left));
        } else {
          subtract_product(shape, factor, scaled, Operand::transposed,
                           front_->from(side, top, left));
        }
      }
    });
  }

  Front<T>* front_;
  Pager<T>* pager_;
  PivotRule rule_;
  bool root_;
  PivotPanel<T> panel_;
};

}  // namespace solveur::detail
