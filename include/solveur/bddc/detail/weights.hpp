// D, by which the subdomains share the forces on the interface and average its displacements: by
// the diagonal of the stiffness, or deluxe, by the Schur complements on each class.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/energies.hpp"
#include "solveur/substructure/detail/scaling.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class PrimalWeights {
 public:
  PrimalWeights() = default;

  /// Collective. `deluxe` is null for scaling by stiffness, which a class keeps anyway if its
  /// energy is not definite. It gives up its stiffnesses. With `rough`, the blocks are in single
  /// precision.
  PrimalWeights(const Substructures<T>& system, const InterfaceClasses& classes,
                ClassEnergies<T>* deluxe, bool rough)
      : interface_(&system.interface()),
        classes_(&classes),
        shares_(InterfaceShares<T>(system, InterfaceScaling::stiffness).of_mean),
        blocks_(classes.sides().size()),
        rough_blocks_(classes.sides().size()) {
    if (deluxe == nullptr) {
      return;
    }
    system.for_each([&](Index s) {
      for (Index k = classes.first_side(s); k < classes.first_side(s + 1); ++k) {
        const Index c = classes.sides()[k].of_class;
        if (classes.sides_of(c)[0] == k) {
          make_deluxe(c, *deluxe, rough);
        }
      }
    });
  }

  /// In place, on the slots of the classes whose first side here is in subdomain s. D' shares out
  /// a force that every side holds whole. D leaves terms whose sum is the mean displacement.
  void apply(Index s, Operand operand, T* slots) const {
    for (Index k = classes_->first_side(s); k < classes_->first_side(s + 1); ++k) {
      const Index c = classes_->sides()[k].of_class;
      const std::vector<Index>& sides = classes_->sides_of(c);
      if (sides[0] != k) {
        continue;
      }
      if (!has_block(k)) {
        for (const Index side : sides) {
          write(side, read(side, slots).cwiseProduct(read(side, shares_.data())), slots);
        }
      } else if (!has_block(sides.back())) {
        apply_with_remainder(sides, operand, slots);
      } else {
        for (const Index side : sides) {
          write(side, times_block(side, operand, read(side, slots)), slots);
        }
      }
    }
  }

  [[nodiscard]] Offset bytes() const {
    Offset bytes = shares_.size() * Offset{sizeof(T)};
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      bytes +=
          blocks_[k].size() * Offset{sizeof(T)} + rough_blocks_[k].size() * Offset{sizeof(float)};
    }
    return bytes;
  }

 private:
  [[nodiscard]] bool has_block(Index side) const {
    return blocks_[side].size() + rough_blocks_[side].size() > 0;
  }

  [[nodiscard]] Vector<T> read(Index side, const T* slots) const {
    const InterfaceClasses::Side& own = classes_->sides()[side];
    const T* const first = slots + interface_->first_slot(own.subdomain);
    Vector<T> values(own.rows.size());
    std::ranges::transform(own.rows, values.begin(), [&](Index row) { return first[row]; });
    return values;
  }

  void write(Index side, const Vector<T>& values, T* slots) const {
    const InterfaceClasses::Side& own = classes_->sides()[side];
    T* const first = slots + interface_->first_slot(own.subdomain);
    for (Index i = 0; i < values.size(); ++i) {
      first[own.rows[i]] = values[i];
    }
  }

  /// The last side's block is what the others leave of the identity, so it is never stored.
  void apply_with_remainder(std::span<const Index> sides, Operand operand, T* slots) const {
    const Vector<T> last = read(sides.back(), slots);
    Vector<T> left = last;
    for (const Index side : sides.first(sides.size() - 1)) {
      if (operand == Operand::plain) {
        write(side, times_block(side, operand, read(side, slots) - last), slots);
      } else {
        const Vector<T> share = times_block(side, operand, last);
        write(side, share, slots);
        left -= share;
      }
    }
    write(sides.back(), left, slots);
  }

  [[nodiscard]] Vector<T> times_block(Index side, Operand operand, const Vector<T>& x) const {
    return blocks_[side].size() > 0 ? minus_product(blocks_[side], operand, x)
                                    : minus_product(rough_blocks_[side], operand, x);
  }

  /// The values are normalised, since they can be outside the range of a float.
  template <RealScalar Own>
  static Vector<T> minus_product(const Dense<Own>& block, Operand operand, const Vector<T>& x) {
    const Index size = count_of(x);
    const T norm = std::max(x.cwiseAbs().maxCoeff(), std::numeric_limits<T>::min());
    const Vector<Own> given = (x * (1 / norm)).template cast<Own>();
    Vector<Own> result = Vector<Own>::Zero(size);
    run_vectorised(chosen_instructions(), [&] {
      const Block<const Own> values{block.data(), size};
      if (operand == Operand::plain) {
        subtract_matrix_vector<Own>(size, size, values, given.data(), result.data());
      } else {
        subtract_transposed_matrix_vector<Own>(size, size, values, given.data(), result.data());
      }
    });
    return norm * result.template cast<T>();
  }

  void make_deluxe(Index c, ClassEnergies<T>& energies, bool rough) {
    const Dense<T> inverse = definite_inverse(energies.stiffness(*classes_, c));
    for (const Index k : classes_->sides_of(c)) {
      const Dense<T> own = std::exchange(energies.own_stiffness[k], {});
      const bool is_remainder =
          k == classes_->sides_of(c).back() && !classes_->is_on_several_ranks(c);
      if (inverse.size() == 0 || is_remainder) {
        continue;
      }
      Dense<T> block = minus_outer_product(inverse, own);
      if (rough) {
        rough_blocks_[k] = block.template cast<float>();
      } else {
        blocks_[k] = std::move(block);
      }
    }
  }

  const Interface* interface_ = nullptr;
  const InterfaceClasses* classes_ = nullptr;
  Vector<T> shares_;
  /// -D for each side, in one of the two; in neither under scaling by stiffness.
  std::vector<Dense<T>> blocks_;
  std::vector<Dense<float>> rough_blocks_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
