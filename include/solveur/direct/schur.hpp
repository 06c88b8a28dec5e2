// The Schur complement on chosen unknowns, as the last front of a multifrontal factorisation.
#pragma once

#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/direct/detail/equilibration.hpp"
#include "solveur/direct/detail/multifrontal_factor.hpp"
#include "solveur/direct/detail/rank_revealing.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {
namespace detail {

/// Which unknowns are kept.
inline std::vector<bool> checked_selection(std::span<const Index> kept, Index n) {
  std::vector<bool> selected(n, false);
  for (const Index unknown : kept) {
    if (unknown < 0 || unknown >= n || selected[unknown]) {
      throw InputError(text("the Schur complement is asked on equation ", Offset{unknown} + 1,
                            ", which is listed twice or not among the ", n, " equations"));
    }
    selected[unknown] = true;
  }
  return selected;
}

/// Equilibrates the eliminated block by itself, since the kept lines never give a pivot.
template <Scalar T>
Scaling interior_scaling(const Sparse<T>& matrix, const std::vector<bool>& kept) {
  const auto list = [&](auto& visit) {
    matrix.for_each_entry([&](Index i, Index j, T value) {
      if (i == j || (!kept[i] && !kept[j])) {
        visit(i, j, value);
      }
    });
  };
  return equilibrate(
             Sparse<T>(listed_entries<T>(matrix.rows(), matrix.cols(), matrix.symmetry(), list)))
      .scaling;
}

}  // namespace detail

/// A_kk - A_ke A_ee^-1 A_ek in the order of `kept`, with pivoting. Throws SingularMatrix if the
/// eliminated block A_ee is singular under this NPREC.
template <Ordering O = AutoOrdering, MatrixSource Source>
Dense<detail::ScalarOf<Source>> schur_complement(const Source& source, std::span<const Index> kept,
                                                 int nprec = 8) {
  using T = detail::ScalarOf<Source>;
  Sparse<T> matrix(source);
  detail::require_square(matrix.rows(), matrix.cols());
  matrix = detail::folded_if_symmetric(matrix);
  const auto is_kept = detail::checked_selection(kept, matrix.rows());
  const detail::Scaling scaling = detail::interior_scaling(matrix, is_kept);
  detail::MultifrontalFactor<T> factor(detail::MultifrontalAnalysis(
      detail::pattern_of(matrix), matrix.symmetry(), detail::orderer_for<O>({}), {.last = kept}));
  const detail::Front<T> last = factor.factorize(
      matrix, scaling, {.rule = detail::threshold_rule(matrix, scaling, nprec == 0 ? 8 : nprec)});

  for (const Index unknown : detail::null_unknowns(factor.record())) {
    if (!is_kept[unknown]) {
      throw SingularMatrix(matrix.unknowns().equation(unknown),
                           "the eliminated block is singular at " +
                               matrix.unknowns().name(unknown) +
                               ": that part moves even with the kept unknowns held; keep one of "
                               "its unknowns too, or support it");
    }
  }
  Dense<T> complement(kept.size(), kept.size());
  for (Index j = 0; j < complement.cols(); ++j) {
    for (Index i = 0; i < complement.rows(); ++i) {
      complement(i, j) = last.get(last.summed() + i, last.summed() + j) /
                         static_cast<RealOf<T>>(scaling.rows[kept[i]]) /
                         static_cast<RealOf<T>>(scaling.columns[kept[j]]);
    }
  }
  return complement;
}

}  // namespace solveur
