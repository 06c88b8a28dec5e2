// FILTRAGE_MATRICE.
#pragma once

#include <cmath>

#include "solveur/core/dense.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/compress.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Keeps the diagonal, and each entry above level x (|Kii| + |Kjj|). All, if that is not positive.
template <Scalar T>
Sparse<T> without_small_entries(const Sparse<T>& matrix, double level) {
  if (level <= 0) {
    return matrix;
  }
  const Vector<T> diagonal = diagonal_of(matrix);
  const auto list = [&](auto& visit) {
    matrix.for_each_entry([&](Index i, Index j, T value) {
      if (i == j || std::abs(value) > level * (std::abs(diagonal[i]) + std::abs(diagonal[j]))) {
        visit(i, j, value);
      }
    });
  };
  return Sparse<T>(listed_entries<T>(matrix.rows(), matrix.cols(), matrix.symmetry(), list))
      .with_unknowns(matrix.unknowns());
}

SOLVEUR_PREBUILT_FUNCTION(template Sparse<double> without_small_entries(const Sparse<double>&,
                                                                        double));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
