// The solver to take when in doubt: it solves any nonsingular matrix, and diagnoses the others.
#pragma once

#include "solveur/core/scalar.hpp"
#include "solveur/direct/direct.hpp"
#include "solveur/direct/multifrontal.hpp"
#include "solveur/direct/pivoting.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

template <Scalar T = double>
using DefaultSolver = Direct<Sparse<T>, Multifrontal<AutoOrdering, ThresholdPivoting>>;

SOLVEUR_PREBUILT_IF_ALIKE(template Multifrontal<AutoOrdering, ThresholdPivoting>::Parameters
                              validate(Multifrontal<AutoOrdering, ThresholdPivoting>::Parameters));

}  // namespace solveur
