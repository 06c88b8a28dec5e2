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
#include "solveur/core/detail/gram_schmidt.hpp"

namespace solveur::detail {

struct Expansion {
  Approximant series{};
  Vector<double> residual{};  ///< at its origin
  /// The norms of the forces of orders 2 to N + 1. The last is the one that the series leaves.
  std::vector<double> force_norms{};
  std::vector<int> iterations{};
};

/// Changes the unit of the parameter, and runs the forces again up to order `known`.
template <Deferred = void>
Vector<double> rescale(Equations& equations, Expansion& expansion, Index known, double factor) {
  Vector<double> force = equations.residual(expansion.series.origin);
  expansion.force_norms.clear();
  for (Index p = 0; p < known; ++p) {
    expansion.series.terms.middleCols(p, known - p) *= factor;
    force = equations.next_force(expansion.series.terms.col(p).head(equations.size()));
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
    Vector<double> force = equations.next_force(term.head(n));
    const auto [norm, force_norm] = equations.norms(term, force);
    // The terms grow as the powers of the inverse radius, which depends on the size of F.

    const double size = std::max(norm, previous);
    if (!std::isfinite(norm)) {
      throw NotConverged(Status::not_finite, "the series overflows: rescale the load or the units");
    }
    if (size > 1e40 || (size < 1e-40 && size > 0)) {
      force = rescale(equations, result, p, std::pow(size, -1.0 / p));
      previous = 1;
    } else {
      result.force_norms.push_back(force_norm);
      previous = norm;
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

/// The triangle R of columns = Q R. A column that depends on the earlier ones has a zero row.
template <Deferred = void>
Dense<double> gram_schmidt(Dense<double> columns,
                           const Distribution& distribution = Distribution()) {
  constexpr double dependent = 1e-14;
  columns = distribution.owned(std::move(columns));
  Dense<double> triangle = orthonormalise(columns, dependent);
  if (!distribution.ranks().are_several()) {
    return triangle;
  }
  // The ranks' triangles, stacked, have the same R: one exchange serves every product.
  triangle.transposeInPlace();
  const std::vector<double> all = distribution.ranks().joined(
      std::vector<double>(triangle.data(), triangle.data() + triangle.size()));
  columns = ConstColumns<double>(all.data(), triangle.rows(), std::ssize(all) / triangle.rows())
                .transpose();
  return orthonormalise(columns, dependent);
}

/// The denominator that makes U_N + d_1 U_(N-1) + d_2 U_(N-2) + ... as small as it can be.
template <Deferred = void>
Approximant pade_of(const Approximant& series, double unit, const Distribution& distribution) {
  const auto known = static_cast<Index>(series.terms.cols()) - 1;
  Dense<double> falling(series.terms.rows(), known + 1);
  for (Index k = 0; k <= known; ++k) {
    falling.col(k) = series.terms.col(k < known ? known - 1 - k : known);
  }
  falling.row(falling.rows() - 1) *= unit;
  const Dense<double> triangle = gram_schmidt(std::move(falling), distribution);
  std::vector<double> d(known + 1, 0);
  d[0] = 1;
  for (Index k = known - 1; k >= 0; --k) {
    double sum = triangle(k, known);
    for (Index j = k + 1; j < known; ++j) {
      sum += triangle(k, j) * d[j + 1];
    }
    d[k + 1] = triangle(k, k) > 0 ? -sum / triangle(k, k) : 0;
  }
  return {series.origin, series.terms.leftCols(known), std::move(d)};
}

}  // namespace solveur::detail
