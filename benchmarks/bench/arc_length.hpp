// Newton's method with arc-length control, as the rival of the asymptotic numerical method.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "solveur/solveur.hpp"

namespace solveur::bench {

struct ArcLengthSettings {
  double first_length;    ///< in units of the load
  int wanted_iterations;  ///< each length is the last times the root of this over the last count
};

/// From no load to a target, by a tangent predictor from the factor at hand and full Newton
/// iterations normal to it. Returns the states, or none if it lost its way.
inline std::optional<std::vector<detail::State>> arc_length_path(detail::Equations& equations,
                                                                 const detail::Target& target,
                                                                 double tolerance,
                                                                 ArcLengthSettings settings,
                                                                 int most_factorizations) {
  using detail::State;
  const Index n = equations.size();
  std::vector<State> states{State::Zero(n + 1)};
  State heading = State::Unit(n + 1, n);
  State tangent;
  double length = settings.first_length;
  double peak = 0;
  equations.factorize(states.back());
  for (bool advanced = true; equations.report().factorizations < most_factorizations;) {
    if (advanced) {
      tangent = detail::state_of({equations.solve(equations.load()), 1});
      equations.set_unit(tangent.head(n));
      tangent /= std::copysign(equations.norm(tangent), heading.dot(tangent));
    }
    const double to_target = target.gap(states.back()) / target.weights.dot(tangent);
    const bool last = std::abs(to_target) <= length &&
                      (to_target > 0 || target.gap(states.back()) * target.value < 0);
    State state = states.back() + (last ? to_target : length) * tangent;
    const double allowed = tolerance * equations.load().norm() * std::max(peak, std::abs(state[n]));
    const auto result =
        detail::correct(equations, state, last ? target.weights : equations.dual(tangent),
                        {.residual = allowed, .negligible = 0, .most_iterations = 12});
    advanced = result.converged;
    if (!advanced) {
      length = (last ? std::abs(to_target) : length) / 2;
      continue;
    }
    if (target.gap(states.back()) * target.value < 0) {
      states.pop_back();  // it had overshot
    }
    heading = equations.dual(state - states.back());
    peak = std::max(peak, std::abs(state[n]));
    states.push_back(state);
    if (last) {
      return states;
    }
    length *= std::sqrt(1.0 * settings.wanted_iterations / std::max(result.iterations, 1));
  }
  return std::nullopt;
}

}  // namespace solveur::bench
