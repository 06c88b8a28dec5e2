// An outcome as Eigen's solvers tell it.
#pragma once

#include "solveur/core/detail/eigen.hpp"
#include "solveur/core/error.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline Eigen::ComputationInfo eigen_info(const Outcome& outcome) {
  if (outcome.status == Status::bad_input) {
    return Eigen::InvalidInput;
  }
  return outcome ? Eigen::Success : Eigen::NumericalIssue;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
