// D, by which the subdomains share the forces on the interface and average its displacements: by
// the diagonal of the stiffness, or deluxe, by the Schur complements on each class.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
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

  /// In place, on the interface of a subdomain: D' for forces, and D for displacements.
  void apply(Index s, Operand operand, T* x) const {
    for (Index k = classes_->first_side(s); k < classes_->first_side(s + 1); ++k) {
      const std::vector<Index>& rows = classes_->sides()[k].rows;
      if (rough_blocks_[k].size() > 0) {
        apply_block(rough_blocks_[k], operand, rows, x);
      } else if (blocks_[k].size() > 0) {
        apply_block(blocks_[k], operand, rows, x);
      } else {
        for (const Index row : rows) {
          x[row] *= shares_[interface_->first_slot(s) + row];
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
  /// The values are normalised, since they can be outside the range of a float.
  template <RealScalar Own>
  static void apply_block(const Dense<Own>& block, Operand operand, const std::vector<Index>& rows,
                          T* x) {
    const Index size = count_of(rows);
    T norm = std::numeric_limits<T>::min();
    for (const Index row : rows) {
      norm = std::max(norm, std::abs(x[row]));
    }
    Vector<Own> given(size);
    Vector<Own> result = Vector<Own>::Zero(size);
    std::ranges::transform(rows, given.begin(), [&, inverse = 1 / norm](Index row) {
      return static_cast<Own>(inverse * x[row]);
    });
    run_vectorised(chosen_instructions(), [&] {
      const Block<const Own> values{block.data(), size};
      if (operand == Operand::plain) {
        subtract_matrix_vector<Own>(size, size, values, given.data(), result.data());
      } else {
        subtract_transposed_matrix_vector<Own>(size, size, values, given.data(), result.data());
      }
    });
    for (Index i = 0; i < size; ++i) {
      x[rows[i]] = norm * result[i];
    }
  }

  /// Where this rank has every side, the last is what the others leave of the identity.
  void make_deluxe(Index c, ClassEnergies<T>& energies, bool rough) {
    const Dense<T> inverse = definite_inverse(energies.stiffness(*classes_, c));
    Dense<T> left = -Dense<T>::Identity(inverse.rows(), inverse.cols());
    for (const Index k : classes_->sides_of(c)) {
      const Dense<T> own = std::exchange(energies.own_stiffness[k], {});
      if (inverse.size() == 0) {
        continue;
      }
      const bool is_last = k == classes_->sides_of(c).back() && !classes_->is_on_several_ranks(c);
      Dense<T> block = is_last ? left : minus_outer_product(inverse, own);
      left -= block;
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
