// The pivots of one step of elimination, with their columns, before they update the front.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/dense_pivots.hpp"
#include "solveur/direct/detail/factor_block.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/direct/detail/pivot_rule.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/kernels/detail/simd.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/arena.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// Rows count from the first that is not eliminated. The front keeps its old values until the step
/// is committed, so a failed attempt costs nothing to undo.
template <Scalar T>
struct PivotPanel {
  Lease<T> storage;
  Sides<T> columns;      ///< L D and (D U)'
  Sides<T> multipliers;  ///< scratch
  T* inverses;           ///< the diagonal of the inverse of D
  T* pivots;             ///< for a 2x2 block, two numbers with its determinant and its inertia
  Index count = 0;
  std::unique_ptr<PivotMoves<T>> moves;

  PivotPanel(Arena& arena, const Front<T>& front) {
    const Offset width = std::min(front.summed(), panel_width) + 1;
    const Offset stride = odd_stride(front.size());
    const Offset short_stride = odd_stride(width);
    const Offset per_side = (stride + short_stride) * width;
    storage = Lease<T>(arena, front.sides() * per_side + 2 * width);
    inverses = storage.data() + front.sides() * per_side;
    pivots = inverses + width;
    for (int side = 0; side < 2; ++side) {
      T* start = storage.data() + (side % front.sides()) * per_side;
      columns[side] = {start, stride};
      multipliers[side] = {start + stride * width, short_stride};
    }
  }

  /// Whole registers, so that kernels have no remainder loops.
  static Index padded(Index rows) { return divide_up(rows, lanes_of<T>) * lanes_of<T>; }

  /// An odd number of registers, so that the entries of a row fall in different sets of the cache.
  static Offset odd_stride(Index rows) {
    return (divide_up(rows, lanes_of<T>) / 2 * 2 + 1) * lanes_of<T>;
  }

  /// Whether pivots j and j + 1 form a block.
  [[nodiscard]] bool starts_pair(Index j) const {
    return moves && j >= 0 && moves->couplings[j] != T{};
  }

  /// Rows [first, first + rows) of column j of L (side 0) or U' (side 1).
  void factor_column(int side, Index j, Index first, Index rows, bool hermitian, T* result) const {
    scale_into(rows, &columns[side](first, j), inverses[j], result);
    if (starts_pair(j)) {
      subtract_scaled(rows, &columns[side](first, j + 1), -moves->couplings[j], result);
    } else if (starts_pair(j - 1)) {
      subtract_scaled(rows, &columns[side](first, j - 1),
                      -conjugate_if(hermitian, moves->couplings[j - 1]), result);
    }
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
