// What TYPE_RESOL demands of a matrix.
#pragma once

#include "solveur/core/error.hpp"
#include "solveur/direct/pivoting.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Scalar T>
void require_symmetry_for(MatrixKind kind, const Sparse<T>& matrix) {
  if (kind == MatrixKind::symmetric || kind == MatrixKind::definite) {
    require_symmetric(matrix,
                      kind == MatrixKind::definite ? "TYPE_RESOL='SYMDEF'" : "TYPE_RESOL='SYMGEN'",
                      "use TYPE_RESOL='AUTO', or symmetrise it with SYME='OUI'");
  }
}

template <Scalar T>
void require_positive_diagonal(const Vector<T>& diagonal, const Unknowns& unknowns) {
  for (Index i = 0; i < diagonal.size(); ++i) {
    if (std::real(diagonal[i]) <= 0) {
      throw NotDefinite(
          text("TYPE_RESOL='SYMDEF' needs a positive definite matrix, but the diagonal holds ",
               diagonal[i], " at ", unknowns.name(i), ": use TYPE_RESOL='SYMGEN'"));
    }
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
