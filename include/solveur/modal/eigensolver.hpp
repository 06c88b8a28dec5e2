// Vibration modes and buckling loads, on any solver. One that counts its pivots gets block Lanczos
// and a proof that no mode is missing. Any other serves as the preconditioner of LOBPCG.
#pragma once

#include <concepts>

#include "solveur/core/solver.hpp"
#include "solveur/modal/detail/analysis.hpp"
#include "solveur/modal/modes.hpp"
#include "solveur/modal/pencil.hpp"
#include "solveur/storage/detail/erased_solver.hpp"

namespace solveur {

/// Collective if the matrices are shares. The solver is left with some shifted matrix, and with the
/// settings of `request_precision`.
template <Solver S>
  requires std::same_as<typename S::Scalar, double>
SOLVEUR_PER_FLAGS Modes find_modes(const Pencil& pencil, S& solver,
                                   const ModeRequest& request = {}) {
  detail::SolverHolder<S, S&> held(solver);
  return detail::modes_by<detail::Dependent<void, S>>(pencil, held, request);
}

/// How many modes lie between two frequencies or load factors. The solver must count its pivots.
template <Solver S>
  requires std::same_as<typename S::Scalar, double>
SOLVEUR_PER_FLAGS Index count_modes(const Pencil& pencil, S& solver, double low, double high) {
  detail::SolverHolder<S, S&> held(solver);
  return detail::count_by<detail::Dependent<void, S>>(pencil, held, low, high);
}

}  // namespace solveur
