// Finds the motions of a structure that floats as a whole.
#pragma once

#include "solveur/feti/detail/coarse_matrix.hpp"
#include "solveur/substructure/detail/free_motions.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
void require_supported(const DualPreconditioner<T, Space>& weights, const Unknowns& unknowns,
                       Journal& journal) {
  const DualOperator<T, Space>& dual = weights.dual();
  const Dense<T> amounts = unresisted_motions(weights);
  const auto motion = [&](Index k, Index s) {
    const Modes<T>& modes = dual.system()[s].modes();
    return Vector<T>(modes.right * amounts.col(k).segment(dual.first_mode(s), modes.count()));
  };
  refuse_free_motions<T>(dual.system(), static_cast<Index>(amounts.cols()), motion, unknowns,
                         journal);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
