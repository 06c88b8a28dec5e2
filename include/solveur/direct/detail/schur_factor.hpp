// The Schur complement on chosen unknowns, as the last front of a multifrontal factorisation.
#pragma once

#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/direct/detail/equilibration.hpp"
#include "solveur/direct/detail/multifrontal_factor.hpp"
#include "solveur/direct/detail/rank_revealing.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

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

template <Scalar T>
MultifrontalAnalysis schur_analysis(const Sparse<T>& matrix, std::span<const Index> kept,
                                    const Orderer& orderer) {
  checked_selection(kept, matrix.rows());
  return {pattern_of(matrix), matrix.symmetry(), orderer, {.last = kept}};
}

template <Scalar T>
Dense<T> schur_from(const MultifrontalAnalysis& analysis, const Sparse<T>& matrix,
                    std::span<const Index> kept, int nprec) {
  const auto is_kept = checked_selection(kept, matrix.rows());
  const Scaling scaling = interior_scaling(matrix, is_kept);
  MultifrontalFactor<T> factor(analysis);
  const Front<T> last =
      factor.factorize(matrix, scaling, {.rule = threshold_rule(matrix, scaling, nprec)});

  for (const Index unknown : null_unknowns(factor.record())) {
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

template <Scalar T>
Dense<T> complement_by(const Orderer& orderer, const Sparse<T>& matrix, std::span<const Index> kept,
                       int nprec) {
  return schur_from(schur_analysis(matrix, kept, orderer), matrix, kept, nprec);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
