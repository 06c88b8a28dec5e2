// LDLT, LDLH or LDU of a tall dense panel without pivoting, by recursive halving.
#pragma once

#include <array>

#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/kernels/detail/matrix_kernels.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/storage/source.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// Side 0 is the lower triangle. Side 1, used only if the matrix is general, is the upper one
/// transposed; its diagonal means nothing.
template <Scalar T>
using Sides = std::array<Block<T>, 2>;

template <Scalar T>
T reciprocal_or_zero(T pivot) {
  return pivot == T{} ? T{} : T{1} / pivot;
}

/// Leaves L D in `columns[0]` and (D U)' in `columns[1]`. For the rows beyond `rows`, the same
/// results come from solve_unit_triangle_right with `multipliers`, which are U' and L.
/// A zero pivot gives zero multipliers. Entries above the diagonal must be finite, and are spoilt.
template <Scalar T>
class PanelElimination {
 public:
  PanelElimination(Symmetry symmetry, Sides<T> columns, Sides<T> multipliers, Index rows,
                   Index width)
      : hermitian_(symmetry == Symmetry::hermitian),
        sides_(symmetry == Symmetry::general ? 2 : 1),
        columns_(columns),
        multipliers_(multipliers),
        rows_(rows),
        width_(width) {}

  void run() const { eliminate(0, width_); }

 private:
  void eliminate(Index begin, Index end) const {
    if (end - begin <= strip_width) {
      for (Index j = begin; j < end; ++j) {
        update(begin, j, j + 1, begin);
        take_pivot(j);
      }
      return;
    }
    const Index split = begin + divide_up((end - begin) / 2, strip_width) * strip_width;
    eliminate(begin, split);
    update(begin, split, end, split);
    eliminate(split, end);
  }

  /// Applies pivots [begin, split) to columns [split, end), from row `top` down.
  void update(Index begin, Index split, Index end, Index top) const {
    for (int side = 0; side < sides_; ++side) {
      const ProductShape shape{rows_ - top, end - split, split - begin};
      const Block<T> left = columns_[side].from(top, begin);
      const Block<T> right = multipliers_[side].from(split, begin);
      const Block<T> target = columns_[side].from(top, split);
      if constexpr (has_own_product<T>) {
        subtract_small_product<T>(shape, left, {right.data, right.stride, 1}, target, false);
      } else {
        subtract_product(shape, left, right, Operand::transposed, target);
      }
    }
  }

  void take_pivot(Index j) const {
    T& pivot = columns_[0](j, j);
    if (hermitian_) {
      pivot = std::real(pivot);
    }
    const T inverse = reciprocal_or_zero(pivot);
    for (int side = 0; side < sides_; ++side) {
      const T* opposite = columns_[sides_ - 1 - side].column(j);
      T* multipliers = multipliers_[side].column(j);
      scale_into(width_ - j - 1, opposite + j + 1, inverse, multipliers + j + 1);
      if (hermitian_) {
        conjugate(width_ - j - 1, multipliers + j + 1);
      }
    }
  }

  bool hermitian_;
  int sides_;
  Sides<T> columns_;
  Sides<T> multipliers_;
  Index rows_;
  Index width_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
