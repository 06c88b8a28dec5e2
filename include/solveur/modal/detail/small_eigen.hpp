// The dense eigenproblem that a subspace leads to.
#pragma once

#include <Eigen/Eigenvalues>

#include "solveur/core/dense.hpp"
#include "solveur/core/error.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct SmallEigen {
  Vector<double> values;  ///< ascending
  Dense<double> vectors;
};

/// Only the lower triangle is read.
template <Deferred D = void>
SmallEigen symmetric_eigen(const Dense<double>& matrix) {
  if (matrix.rows() == 0) {
    return {};
  }
  if (!matrix.allFinite()) {
    throw NotConverged(Status::not_finite,
                       "the iteration for the modes overflows: change the units of the matrices");
  }
  const Eigen::SelfAdjointEigenSolver<Dense<Dependent<double, D>>> eigen(matrix);
  return {eigen.eigenvalues(), eigen.eigenvectors()};
}

/// Eigen's product, compiled once.
template <Deferred D = void>
Dense<double> small_product(const Dense<double>& a, const Dense<double>& b) {
  return static_cast<const Dense<Dependent<double, D>>&>(a) * b;
}

SOLVEUR_PREBUILT_IF_ALIKE(template SmallEigen symmetric_eigen(const Dense<double>&));
SOLVEUR_PREBUILT_IF_ALIKE(template Dense<double> small_product(const Dense<double>&,
                                                               const Dense<double>&));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
