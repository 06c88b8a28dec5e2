// The host's copy of an incomplete factor (I + L)(D + U) while it is built. Blocks are by rows.
#pragma once

#include <algorithm>
#include <span>

#include "solveur/precond/detail/sweep_plan.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, int size>
class Triangles {
 public:
  static constexpr Offset entries = Offset{size} * size;

  struct Row {
    std::span<const Index> columns;
    T* blocks;
    T* operator[](Index k) const { return blocks + k * entries; }
  };

  /// The values are not set.
  explicit Triangles(const SweepPlan& plan)
      : plan_(&plan), values_(std::ssize(plan.pattern.columns) * entries) {}

  Row lower(Index i) { return part(plan_->pattern.starts[i], plan_->diagonals[i]); }
  Row upper(Index i) { return part(plan_->diagonals[i] + 1, plan_->pattern.starts[i + 1]); }
  /// A build must replace it with its inverse.
  T* diagonal(Index i) { return &values_[plan_->diagonals[i] * entries]; }

  /// Copies the matrix's row into row i, with zeros in the fill.
  template <ExecutionSpace Space>
  void load_row(const BlockMatrix<T, Space>& matrix, Index i) {
    for (Offset k = plan_->pattern.starts[i]; k < plan_->pattern.starts[i + 1]; ++k) {
      const Offset place =
          matrix.pattern().find(plan_->node_at[i], plan_->node_at[plan_->pattern.columns[k]]);
      if (place < 0) {
        std::fill_n(&values_[k * entries], entries, T{});
      } else {
        matrix.rows().template read_block<size>(place, &values_[k * entries]);
      }
    }
  }

  /// Calls visit(i) for each row, after all the rows that it depends on.
  template <std::invocable<Index> Visit>
  void for_each_row(const Visit& visit) const {
    for (const SweepPlan::Level& level : plan_->levels) {
      host_vector_for(level.end - level.begin, 10 * level.work, [&](Index k) {
        for (Index i = plan_->bounds[level.begin + k]; i < plan_->bounds[level.begin + k + 1];
             ++i) {
          visit(i);
        }
      });
    }
  }

 private:
  Row part(Offset begin, Offset end) {
    const Index* columns = plan_->pattern.columns.data();
    return {{columns + begin, columns + end}, values_.data() + begin * entries};
  }

  const SweepPlan* plan_;
  Buffer<T> values_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
