// Leaves a bifurcation along its other branch. The tangent is singular there, so the first series
// is taken a little way off, and then also run backwards.
#pragma once

#include <cmath>

#include "solveur/anm/detail/arc.hpp"
#include "solveur/anm/detail/equations.hpp"
#include "solveur/anm/detail/newton.hpp"
#include "solveur/core/error.hpp"

namespace solveur::detail {

/// The first point of the other branch, at the least distance at which the tangent is regular.
template <Deferred = void>
State step_off(Equations& equations, const State& origin, const State& across, double tolerance,
               double peak_load) {
  const Index n = equations.size();
  const double size = equations.norm(origin);
  const double reference = reference_force(equations, origin, peak_load);
  equations.residual(origin);  // starts the series of the forces
  const double curvature = equations.force_norm(equations.next_force(across.head(n)));
  const double least = curvature > 0 ? std::sqrt(reference / curvature) / 10 : size / 100;
  for (int trial = 0; trial < 12; ++trial) {
    const double distance = least * std::pow(3, trial);
    State state = origin + distance * across;
    const NewtonAim aim{tolerance * reference / 20, 1e-4 * distance, true, 20};
    try {
      if (correct(equations, state, equations.dual(across), aim).converged) {
        equations.factorize(state);
        return state;
      }
    } catch (const Error& error) {
      if (!is_numerical(error)) {
        throw;
      }
    }
  }
  throw NotConverged(Status::stagnated,
                     text("no other branch was found from the bifurcation at load ", origin[n],
                          "; it may not be simple: add a small imperfection instead"));
}

/// Makes the first arc begin at the bifurcation, which lies `behind` its origin along `heading`.
template <Deferred = void>
void reach_back(Equations& equations, Arc& arc, const State& heading, double behind,
                double tolerance, double peak_load) {
  const Arc sideways = arc.along(heading, equations.distribution());
  const double level = equations.dot(heading, arc.curve.origin) - behind;
  const double distance = behind / equations.dot(heading, arc.curve.terms.col(0));
  const auto roots =
      sign_changes([&](double a) { return sideways.curve.at(a)[0] - level; }, 0, -3 * distance);
  const State start = arc.curve.at(roots.empty() ? 0 : roots[0]);
  if (!roots.empty() &&
      equations.residual_norm(start) <= tolerance * reference_force(equations, start, peak_load)) {
    arc.first = roots[0];
  } else {
    equations.warn("the new branch begins a little way from its bifurcation");
  }
}

}  // namespace solveur::detail
