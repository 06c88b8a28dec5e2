// The arithmetic on the strips of a skyline. The compiled library holds it once for each kind of
// processor.
#pragma once

#include <algorithm>
#include <vector>

#include "solveur/core/detail/instructions.hpp"
#include "solveur/direct/detail/dense_pivots.hpp"
#include "solveur/kernels/detail/matrix_kernels.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/storage/detail/skyline_strips.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A strip in progress holds L D, and (D U)' on its second side. A finished one holds what the
/// later strips multiply by: U' on its first side (the conjugate of L if Hermitian), and L on its
/// last.
template <Scalar T, Instructions instructions>
class CroutStrips {
 public:
  CroutStrips(const SkylineStrips& strips, Symmetry symmetry);

  /// Applies the finished strip `other` to its columns in `strip`.
  void reduce_tile(T* data, Index strip, const T* finished, Index other) const;

  /// Sets the strip's own pivots and their inverses, by position. The rows that pad the last strip
  /// are zero, and so get zero multipliers.
  void finish(T* data, Index strip, T* pivots, T* inverses) const;

  void forward(const T* page, int side, Index strip, T* y) const;
  void backward(const T* page, int side, Index strip, T* y) const;

 private:
  const SkylineStrips* strips_;
  Symmetry symmetry_;
};

template <Scalar T, Instructions instructions>
CroutStrips<T, instructions>::CroutStrips(const SkylineStrips& strips, Symmetry symmetry)
    : strips_(&strips), symmetry_(symmetry) {
  static_assert(instructions == own_instructions);
}

template <Scalar T, Instructions instructions>
void CroutStrips<T, instructions>::reduce_tile(T* data, Index strip, const T* finished,
                                               Index other) const {
  const Index h = strips_->height();
  const Index run = std::max(128 / h, 1);  // strips whose product stays in cache
  for (int side = 0; side < strips_->sides(); ++side) {
    const auto target = strips_->tile(data, side, strip, other);
    for (Index k = std::max(strips_->first(strip), strips_->first(other)); k < other; k += run) {
      subtract_product({h, h, std::min(run, other - k) * h}, strips_->tile(data, side, strip, k),
                       strips_->tile(finished, side, other, k), Operand::transposed, target);
    }
    solve_unit_triangle_right(h, h, strips_->tile(finished, side, other, other), target);
  }
}

template <Scalar T, Instructions instructions>
void CroutStrips<T, instructions>::finish(T* data, Index strip, T* pivots, T* inverses) const {
  const Index h = strips_->height();
  const int sides = strips_->sides();
  std::vector<T> scratch(Offset{2} * h * h);
  const Sides<T> multipliers{Block<T>{scratch.data(), h}, Block<T>{scratch.data() + h * h, h}};
  const auto tiles = [&](Index other) {
    return Sides<T>{strips_->tile(data, 0, strip, other),
                    strips_->tile(data, sides - 1, strip, other)};
  };
  const auto store_multipliers = [&](const Sides<T>& to) {
    for (int side = 0; side < sides; ++side) {
      std::copy_n(multipliers[side].data, h * h, to[side].data);
    }
  };
  const Sides<T> diagonal = tiles(strip);
  for (Index other = strips_->first(strip); other < strip; ++other) {
    const Sides<T> current = tiles(other);
    for (int side = 0; side < sides; ++side) {
      for (Index j = 0; j < h; ++j) {
        scale_into(h, current[1 - side].column(j), inverses[other * h + j],
                   multipliers[side].column(j));
      }
      if (symmetry_ == Symmetry::hermitian) {
        conjugate(h * h, multipliers[side].data);
      }
      subtract_lower_product({h, h, h}, current[side], multipliers[side], diagonal[side]);
    }
    store_multipliers(current);
  }
  PanelElimination<T>(symmetry_, diagonal, multipliers, h, h).run();
  for (Index j = 0; j < h; ++j) {
    pivots[strip * h + j] = diagonal[0](j, j);
    inverses[strip * h + j] = reciprocal_or_zero(diagonal[0](j, j));
  }
  store_multipliers(diagonal);
}

template <Scalar T, Instructions instructions>
void CroutStrips<T, instructions>::forward(const T* page, int side, Index strip, T* y) const {
  const Index h = strips_->height();
  const Index first = strips_->first(strip);
  T* own = y + Offset{strip} * h;
  subtract_matrix_vector(h, (strip - first) * h, strips_->tile(page, side, strip, first),
                         y + Offset{first} * h, own);
  const auto diagonal = strips_->tile(page, side, strip, strip);
  for (Index j = 0; j + 1 < h; ++j) {
    subtract_scaled(h - j - 1, &diagonal(j + 1, j), own[j], own + j + 1);
  }
}

template <Scalar T, Instructions instructions>
void CroutStrips<T, instructions>::backward(const T* page, int side, Index strip, T* y) const {
  const Index h = strips_->height();
  const Index first = strips_->first(strip);
  T* own = y + Offset{strip} * h;
  const auto diagonal = strips_->tile(page, side, strip, strip);
  for (Index j = h - 2; j >= 0; --j) {
    own[j] -= dot(h - j - 1, &diagonal(j + 1, j), own + j + 1);
  }
  subtract_transposed_matrix_vector(h, (strip - first) * h, strips_->tile(page, side, strip, first),
                                    own, y + Offset{first} * h);
}

SOLVEUR_PREBUILT_KERNELS(CroutStrips);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
