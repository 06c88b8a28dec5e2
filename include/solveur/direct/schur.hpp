// The Schur complement on chosen unknowns.
#pragma once

#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/error.hpp"
#include "solveur/direct/controls.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/storage/sparse.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/direct/detail/schur_factor.hpp"
#endif

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <Scalar T>
class SchurEngine {
 public:
  /// By columns, and not in an array of Eigen's, which cannot leave the compiled library.
  static std::vector<T> complement(const Orderer& orderer, const Sparse<T>& matrix,
                                   std::span<const Index> kept, int nprec);
};

template <Scalar T>
std::vector<T> SchurEngine<T>::complement(const Orderer& orderer, const Sparse<T>& matrix,
                                          std::span<const Index> kept, int nprec) {
  const Dense<T> dense = complement_by(orderer, matrix, kept, nprec);
  return {dense.data(), dense.data() + dense.size()};
}

SOLVEUR_FOR_EACH_SCALAR(SOLVEUR_PREBUILT, SchurEngine);

}  // namespace detail::inline SOLVEUR_BUILD

/// A_kk - A_ke A_ee^-1 A_ek in the order of `kept`, with pivoting. Throws SingularMatrix if the
/// eliminated block A_ee has a null pivot under this NPREC. Unlike a solution, the result is
/// checked only for overflow.
template <Ordering O = AutoOrdering, MatrixSource Source>
SOLVEUR_PER_FLAGS Dense<detail::ScalarOf<Source>> schur_complement(const Source& source,
                                                                   std::span<const Index> kept,
                                                                   int nprec = 8) {
  Sparse<detail::ScalarOf<Source>> matrix(source);
  detail::require_square(matrix.rows(), matrix.cols());
  matrix = detail::folded_if_symmetric(matrix);
  using T = detail::ScalarOf<Source>;
  const std::vector<T> values = detail::SchurEngine<T>::complement(
      detail::orderer_for<O>({}), matrix, kept, detail::SingularityRule::digits(nprec));
  Dense<T> complement = ConstColumns<T>(values.data(), std::ssize(kept), std::ssize(kept));
  if (!complement.allFinite()) {
    throw InaccurateSolution("the Schur complement overflows: change the units of the matrix");
  }
  return complement;
}

}  // namespace solveur
