// The life cycle that every solver has: analyze a pattern, factorize values, solve.
#pragma once

#include <concepts>

#include "solveur/core/dense.hpp"
#include "solveur/core/event.hpp"
#include "solveur/core/report.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur {

template <class S>
concept Solver = Scalar<typename S::Scalar> && std::movable<S> &&
                 requires(S solver, const S& fixed, const typename S::Matrix& matrix,
                          const Vector<typename S::Scalar>& load,
                          const Dense<typename S::Scalar>& loads, Observer observer) {
                   solver.analyze(matrix);
                   solver.factorize(matrix);
                   solver.compute(matrix);
                   { solver.solve(load) } -> std::same_as<Vector<typename S::Scalar>>;
                   { solver.solve(loads) } -> std::same_as<Dense<typename S::Scalar>>;
                   { fixed.report() } -> std::convertible_to<Report>;
                   solver.observe(observer);
                 };

/// A solver that learns nothing between solves: they are const, and safe from several threads.
template <class S>
concept ConstSolver =
    Solver<S> &&
    requires(const S& solver, const Vector<typename S::Scalar>& load) { solver.solve(load); };

}  // namespace solveur
