// Substitution over the assembly tree. Each front works on a small vector of its own rows and
// exchanges it with its parent, so threads never write to one place and results repeat exactly.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/detail/instructions.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/assembly.hpp"
#include "solveur/direct/detail/block_substitution.hpp"
#include "solveur/direct/detail/factor_block.hpp"
#include "solveur/direct/detail/symbolic.hpp"
#include "solveur/direct/detail/tree_schedule.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"
#include "solveur/system/detail/pager.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Scalar T>
struct NumericFront {
  std::vector<FactorBlock<T>> blocks{};
  Index summed = 0;
  Index eliminated = 0;
  Index delayed_in_parent = 0;  ///< the parent's row for its first delayed pivot
  Index first_guest = 0;        ///< where pivots beyond its own number wait between the sweeps
  Offset slot = 0;              ///< where its vector lies in the work array
};

/// Sets the last three members, and returns the rows of the work array. Within a job, a subtree
/// reuses the room of its later siblings, which keeps the vectors in cache.
template <Scalar T>
Offset lay_out_substitution(const Symbolic& symbolic, const TreeSchedule& schedule,
                            std::span<NumericFront<T>> numeric) {
  const auto fronts = symbolic.fronts();
  const auto size = [&](Index f) { return numeric[f].summed + fronts[f].updates; };
  Index guests = 0;
  for (Index f = 0; f < count_of(fronts); ++f) {
    numeric[f].first_guest = guests;
    guests += std::max(numeric[f].eliminated - fronts[f].pivots, 0);
    for (Index row = fronts[f].pivots; const Index child : symbolic.children(f)) {
      numeric[child].delayed_in_parent = row;
      row += numeric[child].summed - numeric[child].eliminated;
    }
  }
  Offset total = guests;
  for (const auto& job : schedule.jobs()) {
    for (Index f = job.begin; f < job.end; ++f) {
      if (fronts[f].parent < 0 || fronts[f].parent >= job.end) {
        numeric[f].slot = std::exchange(total, total + size(f));
      }
    }
    const Offset roots_end = total;
    for (Index f = job.end - 1; f >= job.begin; --f) {
      Offset next = std::max(numeric[f].slot + size(f), roots_end);
      for (const Index child : symbolic.children(f)) {
        if (child >= job.begin) {
          numeric[child].slot = std::exchange(next, next + size(child));
        }
      }
      total = std::max(total, next);
    }
  }
  return total;
}

/// Scales and permutes load cases, between the caller's columns and rows of `cases` values.
template <Scalar T>
struct Interleaving {
  Block<T> columns;
  Block<T> rows;
  std::span<const Index> position_of;
  std::span<const double> scales;
  bool conjugated;

  void run(bool inward) const {
    constexpr Index piece = 64;
    const Index size = count_of(position_of);
    host_for(divide_up(size, piece), static_cast<double>(piece * rows.stride),
             [&](Index k) { move(k * piece, std::min(piece, size - k * piece), inward); });
  }

 private:
  /// A column at a time, on rows that stay in the first cache.
  void move(Index first, Index count, bool inward) const {
    const auto cases = static_cast<Index>(rows.stride);
    for (Index i = first; i < first + count && cases > 1; ++i) {
      prefetch_run(cases, rows.column(position_of[i]), 0);
    }
    for (Index c = 0; c < cases; ++c) {
      prefetch_run(count, &columns(first, c), 2 * columns.stride);
      for (Index i = first; i < first + count; ++i) {
        const auto scale = static_cast<RealOf<T>>(scales.empty() ? 1 : scales[i]);
        T& outer = columns(i, c);
        T& inner = rows(c, position_of[i]);
        (inward ? inner : outer) = conjugate_if(conjugated, inward ? outer : inner) * scale;
      }
    }
  }
};

/// One solve. `values` holds the load cases of each position side by side, and gets the solutions.
template <Scalar T, Instructions instructions>
class TreeSubstitution {
 public:
  const Symbolic* symbolic;
  std::span<const NumericFront<T>> numeric;
  const Pager<T>* pager;
  bool hermitian;
  int forward_side;
  int backward_side;
  Index cases;
  T* values;
  T* work;

  void forward(Index f) const;
  void backward(Index f) const;

 private:
  [[nodiscard]] T* row(Index f, Index i) const { return work + (numeric[f].slot + i) * cases; }
  [[nodiscard]] T* home(Index f) const {
    return values + Offset{symbolic->fronts()[f].first} * cases;
  }
  [[nodiscard]] T* guests(Index f) const { return work + Offset{numeric[f].first_guest} * cases; }

  /// One load case, and no pivot that a child has delayed.
  [[nodiscard]] bool is_plain(Index f) const {
    return cases == 1 && numeric[f].summed == symbolic->fronts()[f].pivots;
  }

  void copy_rows(Index count, const T* from, T* to) const {
    std::copy_n(from, Offset{count} * cases, to);
  }

  /// A small front would otherwise wait as long for its description as for its values.
  void prefetch_front(Index f) const {
    if (f < 0 || f >= count_of(numeric)) {
      return;
    }
    const SymbolicFront& node = symbolic->fronts()[f];
    __builtin_prefetch(numeric[f].blocks.data());
    const auto places = symbolic->rows_in_parent(node);
    for (Index i = 0; i < std::min(count_of(places), 128); i += 16) {
      __builtin_prefetch(&places[i]);
    }
    prefetch_run(std::min(node.pivots, 32) * cases, home(f), 0);
    if (const auto& blocks = numeric[f].blocks; !blocks.empty()) {
      __builtin_prefetch(&blocks[0].moves);
    }
  }

  /// Calls visit(own row, the parent's row) for each row that the front passes up.
  template <std::invocable<T*, T*> Visit>
  void pair_with_parent(Index f, const Visit& visit) const {
    const SymbolicFront& node = symbolic->fronts()[f];
    const NumericFront<T>& front = numeric[f];
    const Index parent_pivots = symbolic->fronts()[node.parent].pivots;
    const RowShift shift{parent_pivots, numeric[node.parent].summed - parent_pivots};
    const Offset step = cases;
    T* own = row(f, front.eliminated);
    T* above = row(node.parent, 0);
    for (Index i = 0; i < front.summed - front.eliminated; ++i, own += step) {
      visit(own, above + (front.delayed_in_parent + i) * step);
    }
    for (const Index place : symbolic->rows_in_parent(node)) {
      visit(own, above + shift(place) * step);
      own += step;
    }
  }
};

template <Scalar T, Instructions instructions>
void TreeSubstitution<T, instructions>::forward(Index f) const {
  static_assert(instructions == own_instructions);
  const SymbolicFront& node = symbolic->fronts()[f];
  const NumericFront<T>& front = numeric[f];
  prefetch_front(f + 2);
  copy_rows(node.pivots, home(f), row(f, 0));
  std::fill(row(f, node.pivots), row(f, front.summed + node.updates), T{});
  for (const Index child : symbolic->children(f)) {
    if (is_plain(f)) {
      const auto places = symbolic->rows_in_parent(symbolic->fronts()[child]);
      scatter_add(count_of(places), row(child, numeric[child].summed), places.data(), 0, row(f, 0));
    } else {
      pair_with_parent(child, [&](const T* own, T* above) { add_to(cases, own, above); });
    }
  }
  Buffer<T> spare;
  for (const auto& block : front.blocks) {
    BlockSubstitution<T>(block, pager->read(block.page, spare), forward_side, row(f, block.first),
                         cases)
        .forward(hermitian);
  }
  const Index at_home = std::min(front.eliminated, node.pivots);
  copy_rows(at_home, row(f, 0), home(f));
  copy_rows(front.eliminated - at_home, row(f, at_home), guests(f));
}

template <Scalar T, Instructions instructions>
void TreeSubstitution<T, instructions>::backward(Index f) const {
  static_assert(instructions == own_instructions);
  const SymbolicFront& node = symbolic->fronts()[f];
  const NumericFront<T>& front = numeric[f];
  prefetch_front(f - 2);
  const Index at_home = std::min(front.eliminated, node.pivots);
  copy_rows(at_home, home(f), row(f, 0));
  copy_rows(front.eliminated - at_home, guests(f), row(f, at_home));
  if (node.parent >= 0 && is_plain(node.parent)) {
    gather(node.updates, row(node.parent, 0), symbolic->rows_in_parent(node).data(),
           row(f, front.summed));
  } else if (node.parent >= 0) {
    pair_with_parent(f, [&](T* own, const T* above) { copy_to(cases, above, own); });
  }
  Buffer<T> spare;
  for (auto block = front.blocks.rbegin(); block != front.blocks.rend(); ++block) {
    BlockSubstitution<T>(*block, pager->read(block->page, spare), backward_side,
                         row(f, block->first), cases)
        .backward();
  }
  copy_rows(node.pivots, row(f, 0), home(f));
}

SOLVEUR_PREBUILT_KERNELS(TreeSubstitution);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
