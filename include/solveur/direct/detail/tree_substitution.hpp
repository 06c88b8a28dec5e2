// Substitution over the assembly tree. Each front works on a small vector of its own rows and
// exchanges it with its parent, so threads never write to one place and results repeat exactly.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/detail/buffer.hpp"
#include "solveur/core/detail/pager.hpp"
#include "solveur/core/detail/vector_kernels.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/assembly.hpp"
#include "solveur/direct/detail/block_substitution.hpp"
#include "solveur/direct/detail/front_elimination.hpp"
#include "solveur/direct/detail/symbolic.hpp"
#include "solveur/direct/detail/tree_schedule.hpp"

namespace solveur::detail {

template <Scalar T>
struct NumericFront {
  std::vector<FactorBlock<T>> blocks{};
  Index summed = 0;
  Index eliminated = 0;
  Index delayed_in_parent = 0;  ///< the parent's row for its first delayed pivot
  Index first_result = 0;       ///< where its pivots' values wait between the two sweeps
  Offset slot = 0;              ///< where its vector lies in the work array
};

/// Sets the last three members, and returns the rows of the work array. Within a job, a subtree
/// reuses the room of its later siblings, which keeps the vectors in cache.
template <Scalar T>
Offset lay_out_substitution(const Symbolic& symbolic, const TreeSchedule& schedule,
                            std::span<NumericFront<T>> numeric) {
  const auto fronts = symbolic.fronts();
  const auto size = [&](Index f) { return numeric[f].summed + fronts[f].updates; };
  for (Index f = 0, result = 0; f < count_of(fronts); result += numeric[f++].eliminated) {
    numeric[f].first_result = result;
    for (Index row = fronts[f].pivots; const Index child : symbolic.children(f)) {
      numeric[child].delayed_in_parent = row;
      row += numeric[child].summed - numeric[child].eliminated;
    }
  }
  Offset total = 0;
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

/// One solve. `values` holds the load cases of each equation side by side, and gets the solutions.
template <Scalar T>
struct TreeSubstitution {
  const Symbolic* symbolic;
  std::span<const NumericFront<T>> numeric;
  const Pager<T>* pager;
  bool hermitian;
  int forward_side;
  int backward_side;
  std::span<const Index> load_at;      ///< the equation at each position
  std::span<const Index> solution_at;  ///< the unknown at each position
  Index cases;
  T* values;
  T* results;
  T* work;

  void forward(Index f) const {
    const SymbolicFront& node = symbolic->fronts()[f];
    const NumericFront<T>& front = numeric[f];
    for (Index i = 0; i < node.pivots; ++i) {
      copy_row(values + Offset{load_at[node.first + i]} * cases, row(f, i));
    }
    std::fill(row(f, node.pivots), row(f, front.summed + node.updates), T{});
    for (const Index child : symbolic->children(f)) {
      pair_with_parent(child, [&](const T* own, T* above) {
        if (cases == 1) {
          *above += *own;
        } else {
          add_to(cases, own, above);
        }
      });
    }
    Buffer<T> spare;
    for (const auto& block : front.blocks) {
      BlockSubstitution<T>(block, pager->read(block.page, spare), forward_side, row(f, block.first),
                           cases)
          .forward(hermitian);
    }
    std::copy(row(f, 0), row(f, front.eliminated), results + Offset{front.first_result} * cases);
  }

  void backward(Index f) const {
    const SymbolicFront& node = symbolic->fronts()[f];
    const NumericFront<T>& front = numeric[f];
    std::copy_n(results + Offset{front.first_result} * cases, Offset{front.eliminated} * cases,
                row(f, 0));
    if (node.parent >= 0) {
      pair_with_parent(f, [&](T* own, const T* above) { copy_row(above, own); });
    }
    Buffer<T> spare;
    for (auto block = front.blocks.rbegin(); block != front.blocks.rend(); ++block) {
      BlockSubstitution<T>(*block, pager->read(block->page, spare), backward_side,
                           row(f, block->first), cases)
          .backward();
    }
    for (Index i = 0; i < node.pivots; ++i) {
      copy_row(row(f, i), values + Offset{solution_at[node.first + i]} * cases);
    }
  }

 private:
  [[nodiscard]] T* row(Index f, Index i) const { return work + (numeric[f].slot + i) * cases; }

  void copy_row(const T* from, T* to) const {
    if (cases == 1) {
      *to = *from;
    } else {
      std::copy_n(from, cases, to);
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

}  // namespace solveur::detail
