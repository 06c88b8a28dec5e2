// The part of a branch that one step covers.
#pragma once

#include <algorithm>
#include <concepts>
#include <utility>

#include "solveur/anm/detail/approximant.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/distribution.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// An approximant between two values of its parameter, as a function of t from 0 to 1. The
/// correction that puts its end exactly on a target is spread along it, so that it joins the next.
struct Arc {
  Approximant curve{};
  double first = 0;
  double last = 1;
  State correction{};

  [[nodiscard]] double parameter(double t) const { return first + t * (last - first); }
  [[nodiscard]] State at(double t) const { return curve.at(parameter(t)) + t * correction; }
  [[nodiscard]] State slope(double t) const {
    return (last - first) * curve.slope(parameter(t)) + correction;
  }

  /// Keeps the points up to t.
  void end_at(double t) {
    last = parameter(t);
    correction *= t;
  }

  /// The arc of a linear function of the state, which is far cheaper to evaluate.
  template <std::invocable<const double*> Map>
  [[nodiscard]] Arc mapped(const Map& map) const {
    Arc result{
        {map(curve.origin.data()), {}, curve.denominator}, first, last, map(correction.data())};
    result.curve.terms.resize(result.correction.size(), curve.terms.cols());
    for (Index p = 0; p < curve.terms.cols(); ++p) {
      result.curve.terms.col(p) = map(curve.terms.col(p).data());
    }
    return result;
  }

  /// From each rank's part of a mapped arc, in one reduction.
  [[nodiscard]] Arc summed(const Ranks& ranks) && {
    const auto rows = correction.size();
    Dense<double> all(rows, curve.terms.cols() + 2);
    all.col(0) = curve.origin;
    all.col(1) = correction;
    std::copy_n(curve.terms.data(), curve.terms.size(), all.data() + 2 * rows);
    add_over(ranks, all.data(), all.size());
    curve.origin = all.col(0);
    correction = all.col(1);
    std::copy_n(all.data() + 2 * rows, curve.terms.size(), curve.terms.data());
    return std::move(*this);
  }

  [[nodiscard]] Arc along(const State& weights, const Distribution& distribution) const {
    const State own = distribution.owned(weights);
    return mapped([&](const double* state) {
             return State::Constant(1, own.dot(Eigen::Map<const State>(state, own.size()))).eval();
           })
        .summed(distribution.ranks());
  }

  [[nodiscard]] Arc load() const {
    return mapped([&](const double* state) {
      return State::Constant(1, state[correction.size() - 1]).eval();
    });
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
