// Eliminates the fully summed part of a front, a panel of pivots at a time. Each panel is first
// tried in its own order by level-3 kernels and checked afterwards; only a failure starts a search.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <memory>
#include <mutex>
#include <span>
#include <utility>

#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/dense_pivots.hpp"
#include "solveur/direct/detail/factor_block.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/direct/detail/front_update.hpp"
#include "solveur/direct/detail/pivot_panel.hpp"
#include "solveur/direct/detail/pivot_search.hpp"
#include "solveur/kernels/detail/matrix_kernels.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/pager.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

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
  static constexpr Index row_tile = has_own_product<T> ? 96 : 128;

  [[nodiscard]] Index rows() const { return front_->size() - front_->eliminated(); }
  [[nodiscard]] bool worth_sharing(Index width) const { return Offset{rows()} * width >= 16384; }

  /// Equal steps, so that the last is not a thin one that costs a whole pass.
  [[nodiscard]] Index step_width(Index most) const {
    const Index left = front_->summed() - front_->eliminated();
    const Index even = divide_up(divide_up(left, divide_up(left, most)), 8) * 8;
    return std::min(left, even);
  }

  void copy_rows(Index width, Index first, Index count) const {
    const Index base = front_->eliminated();
    const Index end = std::min(first + count, rows());
    constexpr int lanes = lanes_of<T>;
    for (int side = 0; side < front_->sides(); ++side) {
      for (Index j = 0; j < width; ++j) {
        T* target = panel_.columns[side].column(j);
        const Index top = std::max(first, j);
        for (Index i = first; i < top; i += lanes) {
          Pack<T, lanes>{}.store(target + i);
        }
        Pack<T, lanes>{}.store(target + first + count - lanes);
        const Block<T> source = front_->from(side, base + top, base + j);
        copy_to(end - top, source.data, target + top, 8 * source.stride);
      }
    }
  }

  /// Leaves in the panel the leading pivots that pass the rule.
  void try_in_order(Index width) {
    const Index all_rows = PivotPanel<T>::padded(rows());
    const Index head = PivotPanel<T>::padded(width);
    copy_rows(width, 0, head);
    PanelElimination<T>(front_->symmetry(), panel_.columns, panel_.multipliers, head, width).run();
    std::array<RealOf<T>, panel_width> largest;
    for (Index j = 0; j < width; ++j) {
      largest[j] = largest_in(j, j + 1, head);
    }
    std::mutex mutex;
    for_each_tile(head, all_rows, row_tile, worth_sharing(width), [&](Index first, Index count) {
      copy_rows(width, first, count);
      for (int side = 0; side < front_->sides(); ++side) {
        solve_unit_triangle_right(count, width, panel_.multipliers[side],
                                  panel_.columns[side].from(first, 0));
      }
      // Measured now, while the tile is in cache.
      std::array<RealOf<T>, panel_width> own;
      for (Index j = 0; j < width; ++j) {
        own[j] = largest_in(j, first, first + count);
      }
      const std::scoped_lock lock(mutex);
      for (Index j = 0; j < width; ++j) {
        largest[j] = std::max(largest[j], own[j]);
      }
    });

    panel_.moves.reset();
    panel_.count = 0;
    for (Index j = 0; j < width && passes(j, largest[j]); ++j) {
      panel_.pivots[j] = panel_.columns[0](j, j);
      panel_.inverses[j] = reciprocal_or_zero(panel_.pivots[j]);
      panel_.count = j + 1;
    }
  }

  [[nodiscard]] RealOf<T> largest_in(Index j, Index begin, Index end) const {
    return rule_.search ? largest_magnitude(end - begin, panel_.columns[0].column(j) + begin) : 0;
  }

  [[nodiscard]] bool passes(Index j, double largest) const {
    if (!rule_.search) {
      return true;
    }
    const double pivot = magnitude(panel_.columns[0](j, j));
    return front_->sides() == 2 ? rule_.accepts(pivot, largest)
                                : rule_.accepts_symmetric(pivot, largest);
  }

  FactorBlock<T> commit() {
    FactorBlock<T> block{
        .first = front_->eliminated(), .width = panel_.count, .below = rows() - panel_.count};
    front_->advance(block.width);  // first, so that the factor can take the freed memory
    auto draft = pager_->draft(front_->sides() * block.side_entries());
    FrontUpdate<T>(*front_, panel_, block, draft.data, pager_->arena())
        .run(worth_sharing(block.width));
    block.page = pager_->finish(std::move(draft));
    block.moves = std::move(panel_.moves);
    return block;
  }

  Front<T>* front_;
  Pager<T>* pager_;
  PivotRule rule_;
  bool root_;
  PivotPanel<T> panel_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
