// Continuation by the asymptotic numerical method: the whole load path, with no step to choose.
#pragma once

#include <concepts>

#include "solveur/anm/branch.hpp"
#include "solveur/anm/detail/path_follower.hpp"
#include "solveur/anm/options.hpp"
#include "solveur/anm/problem.hpp"
#include "solveur/core/solver.hpp"

namespace solveur {

/// It starts at u = 0 under no load. The problem and the solver must outlive it.
template <ContinuationProblem Problem, Solver S>
  requires std::same_as<typename S::Scalar, double>
class SOLVEUR_PER_FLAGS Continuation : public detail::PathFollower<detail::Dependent<void, S>> {
 public:
  Continuation(const Problem& problem, S& solver, const ContinuationOptions& options = {})
      : Continuation::PathFollower(detail::Equations(problem, solver, validate(options).order),
                                   options) {}
  Continuation(const Problem&& problem, S& solver,
               const ContinuationOptions& options = {}) = delete;
};

}  // namespace solveur
