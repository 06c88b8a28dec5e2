// The life cycle that every solver has: analyze a pattern, factorize values, solve.
#pragma once

#include <concepts>

#include "solveur/core/dense.hpp"
#include "solveur/core/event.hpp"
#include "solveur/core/ranks.hpp"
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

namespace detail::inline SOLVEUR_BUILD {

/// A direct solver, whose factor can be applied with no check.
template <class S>
concept Substitutes =
    requires(const S& solver, Columns<typename S::Scalar> x) { solver.substitute(x); };

/// In place and with no check: by a factor or a preconditioner alone, or else by a whole solve.
template <Solver S>
void precondition_by(S& solver, Columns<typename S::Scalar> columns) {
  if constexpr (Substitutes<S>) {
    solver.substitute(columns);
  } else if constexpr (requires { solver.precondition(columns); }) {
    solver.precondition(columns);
  } else {
    columns = solver.solve(
        ConstColumns<typename S::Scalar>(columns.data(), columns.rows(), columns.cols()));
  }
}

/// A solver may have `request_precision`, by which a caller that checks its own equations says what
/// it needs. That replaces a RESI_RELA that was not given: an iteration then stops at this
/// precision and answers true, and no solver holds its estimate of the error to a limit. A direct
/// solver with no NPREC given takes a more nearly singular matrix.
template <Solver S>
bool request_precision_of(S& solver, [[maybe_unused]] double precision) {
  if constexpr (requires { solver.request_precision(precision); }) {
    return solver.request_precision(precision);
  } else {
    return false;
  }
}

/// A solver or a parameter struct may name the ranks that it runs on.
template <std::movable Owner>
Ranks ranks_of([[maybe_unused]] const Owner& owner) {
  if constexpr (requires { owner.ranks(); }) {
    return owner.ranks();
  } else if constexpr (requires { Ranks(owner.ranks); }) {
    return owner.ranks;
  } else {
    return {};
  }
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
