// A pivoted factorisation in which every null vector has a zero pivot.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/equilibration.hpp"
#include "solveur/direct/detail/hidden_mode.hpp"
#include "solveur/direct/detail/multifrontal_factor.hpp"
#include "solveur/direct/detail/null_vectors.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// With no `scaling` the null level applies to the matrix as it is. A negative NPREC sets it to 0.
template <Scalar T>
PivotRule threshold_rule(const Sparse<T>& matrix, const Scaling& scaling, int nprec) {
  const auto values = matrix.values();
  double bound = equilibrated_bound;
  if (scaling.rows.empty() && !values.empty()) {
    bound = magnitude(std::ranges::max(values, {}, magnitude<T>));
  }
  return {.search = true,
          .null_level = nprec < 0 ? 0 : std::pow(10.0, -nprec),
          .growth_limit = 2 * bound};
}

/// A mode that the pivots hide is pinned where it moves most, and the matrix factorised again.
template <Scalar T>
void factorize_revealing(MultifrontalFactor<T>& factor, const Sparse<T>& matrix, Scaling scaling,
                         int nprec, NumericOptions options, double entry_rounding = 0) {
  options.rule = threshold_rule(matrix, scaling, nprec);
  factor.factorize(matrix, scaling, options);
  if (nprec < 0 || options.under_refinement) {
    return;
  }
  if (scaling.rows.empty()) {
    scaling = equilibrate(matrix).scaling;
  }
  while (const auto mode = find_hidden_mode<T>(
             factor, scaling, pivot_range(factor.record(), scaling), nprec, entry_rounding)) {
    const bool symmetric = matrix.symmetry() != Symmetry::general;
    if (scaling.columns[mode->unknown] == 0) {
      return;  // an overflow left no direction to follow; the check of each solve still stands
    }
    scaling.rows[symmetric ? mode->unknown : mode->equation] = 0;
    scaling.columns[mode->unknown] = 0;
    options.rule = threshold_rule(matrix, scaling, nprec);
    factor.factorize(matrix, scaling, options);
  }
}

template <Scalar T>
std::vector<Index> null_unknowns(const PivotRecord<T>& record) {
  std::vector<Index> unknowns;
  for (Index i = 0; i < count_of(record.pivots); ++i) {
    if (record.pivots[i] == T{}) {
      unknowns.push_back(i);
    }
  }
  return unknowns;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
