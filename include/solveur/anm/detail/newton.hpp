// Newton's method on the equations and one linear condition: the correction of a state that
// drifted.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "solveur/anm/detail/equations.hpp"
#include "solveur/core/error.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The force that the tolerance is relative to.
inline double reference_force(const Equations& equations, const State& state, double peak_load) {
  return equations.load_norm() * std::max(peak_load, std::abs(state[equations.size()]));
}

/// Whether the same work might succeed at another state.
inline bool is_numerical(const Error& error) {
  return error.status() != Status::bad_input && error.status() != Status::out_of_resources &&
         error.status() != Status::evaluated_only;
}

struct NewtonAim {
  double residual;    ///< the norm to reach
  double negligible;  ///< a change of the state below this shows that rounding is all that is left
  bool settle = false;  ///< whether the last change must be negligible too
  int most_iterations = 8;
};

struct NewtonResult {
  bool converged = false;
  int iterations = 0;
  double residual = 0;
};

/// Keeps fixed' state as it is. It has also converged if only rounding keeps it from its aim.
template <Deferred = void>
NewtonResult correct(Equations& equations, State& state, const State& fixed, const NewtonAim& aim) {
  const Index n = equations.size();
  NewtonResult result;
  double change = std::numeric_limits<double>::infinity();
  for (double previous = change;; ++result.iterations) {
    const Vector<double> residual = equations.residual(state);
    result.residual = equations.force_norm(residual);
    const bool settled = change <= aim.negligible;
    result.converged =
        (result.residual <= aim.residual && (settled || !aim.settle)) ||
        (settled && result.residual > previous / 2 && result.residual < 4 * previous);
    if (result.converged || result.iterations == aim.most_iterations ||
        !std::isfinite(result.residual)) {
      return result;
    }
    // What an iterative solver leaves is removed as fast by the same tangent.
    if (result.iterations == 0 || result.residual > previous / 100) {
      equations.factorize(state);
    }
    previous = result.residual;
    ++equations.report().corrections;
    State step = State::Zero(n + 1);
    step.head(n) = -equations.solve(residual, result.residual);
    if (const double gap = equations.dot(fixed, step); gap != 0) {
      State response = State::Ones(n + 1);
      response.head(n) = equations.solve(equations.load());
      step -= gap / equations.dot(fixed, response) * response;
    }
    state += step;
    change = equations.norm(step);
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
