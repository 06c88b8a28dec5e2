// The stored form of the factor: a block for each step of elimination.
#pragma once

#include <memory>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/system/detail/pager.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// What a step records beyond L and D if it searched. All is counted from the step's first pivot.
template <Scalar T>
struct PivotMoves {
  std::vector<Index> row_swaps;     ///< pivot j came from this row
  std::vector<Index> column_swaps;  ///< empty if the same
  std::vector<T> couplings;         ///< entry (j + 1, j) of the inverse of D
};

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

}  // namespace solveur::detail::inline SOLVEUR_BUILD
