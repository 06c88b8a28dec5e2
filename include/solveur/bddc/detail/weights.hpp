// D, by which the subdomains share the forces on the interface and average its displacements: by
// the diagonal of the stiffness, or deluxe, by the Schur complements on each class.
#pragma once

#include <vector>

#include "solveur/bddc/detail/energies.hpp"
#include "solveur/substructure/detail/scaling.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class PrimalWeights {
 public:
  PrimalWeights() = default;

  /// Collective. `deluxe` is null for scaling by stiffness, which a class keeps anyway if its
  /// energy is not definite.
  PrimalWeights(const Substructures<T>& system, const InterfaceClasses& classes,
                const ClassEnergies<T>* deluxe)
      : interface_(&system.interface()),
        classes_(&classes),
        shares_(InterfaceShares<T>(system, InterfaceScaling::stiffness).of_mean),
        blocks_(classes.sides().size()) {
    if (deluxe == nullptr) {
      return;
    }
    system.for_each([&](Index s) {
      for (Index k = classes.first_side(s); k < classes.first_side(s + 1); ++k) {
        const Index c = classes.sides()[k].of_class;
        if (classes.sides_of(c)[0] == k) {
          make_deluxe(c, *deluxe);
        }
      }
    });
  }

  /// In place, on the interface of a subdomain: D' for forces, and D for displacements.
  void apply(Index s, Operand operand, T* x) const {
    for (Index k = classes_->first_side(s); k < classes_->first_side(s + 1); ++k) {
      const std::vector<Index>& rows = classes_->sides()[k].rows;
      if (blocks_[k].size() == 0) {
        for (const Index row : rows) {
          x[row] *= shares_[interface_->first_slot(s) + row];
        }
        continue;
      }
      const Index size = count_of(rows);
      Vector<T> given(size);
      Vector<T> result = Vector<T>::Zero(size);
      std::ranges::transform(rows, given.begin(), [&](Index row) { return x[row]; });
      run_vectorised(chosen_instructions(), [&] {
        const Block<const T> block{blocks_[k].data(), size};
        if (operand == Operand::plain) {
          subtract_matrix_vector<T>(size, size, block, given.data(), result.data());
        } else {
          subtract_transposed_matrix_vector<T>(size, size, block, given.data(), result.data());
        }
      });
      for (Index i = 0; i < size; ++i) {
        x[rows[i]] = result[i];
      }
    }
  }

  [[nodiscard]] Offset bytes() const {
    Offset entries = shares_.size();
    for (const Dense<T>& block : blocks_) {
      entries += block.size();
    }
    return entries * Offset{sizeof(T)};
  }

 private:
  void make_deluxe(Index c, const ClassEnergies<T>& energies) {
    const Dense<T> inverse = definite_inverse(energies.stiffness[c]);
    for (const Index k : classes_->sides_of(c)) {
      if (inverse.size() > 0) {
        blocks_[k] = minus_outer_product(inverse, energies.own_stiffness[k]);
      }
    }
  }

  const Interface* interface_ = nullptr;
  const InterfaceClasses* classes_ = nullptr;
  Vector<T> shares_;
  std::vector<Dense<T>> blocks_;  ///< -D for each side; empty under scaling by stiffness
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
