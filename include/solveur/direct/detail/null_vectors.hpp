// A basis of the null space, from a factor in which every null vector has a zero pivot.
#pragma once

#include <span>
#include <vector>

#include "solveur/accuracy/detail/substitution.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// For each of these null unknowns, the null vector that is 1 there and 0 at the other null ones.
template <Scalar T, Substitution<T> Factor>
Dense<T> null_vectors(const Sparse<T>& matrix, const Factor& factor,
                      std::span<const Index> unknowns) {
  std::vector<Index> place_of(matrix.cols(), -1);
  for (Index k = 0; k < count_of(unknowns); ++k) {
    place_of[unknowns[k]] = k;
  }
  Dense<T> basis = Dense<T>::Zero(matrix.rows(), count_of(unknowns));
  matrix.for_each_in_full([&](Index i, Index j, T value) {
    if (place_of[j] >= 0) {
      basis(i, place_of[j]) = -value;
    }
  });
  factor.substitute(columns_of(basis), Operand::plain);
  for (Index k = 0; k < count_of(unknowns); ++k) {
    basis(unknowns[k], k) = 1;
  }
  return basis;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
