// The series of one step: a solve for each order, all with one tangent (the paper's equations 5
// to 7). "The paper" in this folder is Galliet and Cochelin, Une version parallele des MAN par
// decomposition de domaine, REEF 13(1-2).
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "solveur/anm/detail/approximant.hpp"
#include "solveur/anm/detail/equations.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct Expansion {
  Approximant series{};
  Vector<double> residual{};  ///< at its origin
  /// The norms of the forces of orders 2 to N + 1. The last is the one that the series leaves.
  std::vector<double> force_norms{};
  std::vector<int> iterations{};
  /// The share of the origin's residual that the series removes for each unit of its parameter.
  double relief = 0;
};

/// Changes the unit of the parameter, and runs the forces again up to order `known`.
template <Deferred = void>
Vector<double> rescale(Equations& equations, Expansion& expansion, Index known, double factor) {
  Vector<double> force = equations.residual(expansion.series.origin);
  expansion.force_norms.clear();
  for (Index p = 0; p < known; ++p) {
    expansion.series.terms.middleCols(p, known - p) *= factor;
    force = equations.next_force(expansion.series.terms.col(p));
    expansion.force_norms.push_back(equations.force_norm(force));
  }
  return force;
}

/// The tangent must be factorised at the origin. `forward` is told a tangent, and answers whether
/// it points the way to go. `watch` is shown each right-hand side from the second.
template <Deferred = void>
Expansion expand(Equations& equations, const State& origin, int order,
                 const std::function<bool(const State&)>& forward,
                 const std::function<void(const Vector<double>&)>& watch = {}) {
  const Index n = equations.size();
  Expansion result{{origin, Dense<double>(n + 1, order)}, equations.residual(origin)};
  Dense<double>& terms = result.series.terms;

  State response = State::Ones(n + 1);
  response.head(n) = equations.solve(equations.load(), equations.load_norm());
  result.iterations.push_back(equations.last_iterations());
  equations.set_unit(response.head(n));
  State term = response / equations.norm(response);
  term *= forward(term) ? 1 : -1;
  const State along = equations.dual(term);
  const double response_along = equations.dot(along, response);

  double previous = 1;
  for (Index p = 1;; ++p) {
    terms.col(p - 1) = term;
    // Two reductions for each order: this one, and that of the path condition.
    Vector<double> force = equations.next_force(term);
    const auto [norm, force_norm] = equations.norms(term, force);
    // The terms grow as the powers of the inverse radius, which depends on the size of F.
    const double size = std::max(norm, previous);
    if (std::isfinite(norm) && (size > 1e40 || (size < 1e-40 && size > 0))) {
      force = rescale(equations, result, p, std::pow(size, -1.0 / p));
      previous = 1;
    } else {
      result.force_norms.push_back(force_norm);
      previous = norm;
    }
    if (!std::isfinite(norm + result.force_norms.back())) {
      throw NotConverged(
          Status::not_finite,
          "the series overflows: the load is far too large for the stiffness, or the problem's "
          "forces are not finite; scale the load down, or change the units");
    }
    if (p == order) {
      return result;
    }
    if (watch) {
      watch(force);
    }
    term.head(n) = -equations.solve(force, result.force_norms.back());
    term[n] = 0;
    term -= equations.dot(along, term) / response_along * response;
    result.iterations.push_back(equations.last_iterations());
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
