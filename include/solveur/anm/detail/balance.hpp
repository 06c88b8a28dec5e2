// Judges the residual of a point or of a step against the tolerance, and against rounding.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "solveur/anm/detail/arc.hpp"
#include "solveur/anm/detail/load_text.hpp"
#include "solveur/anm/detail/newton.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The residual that rounding explains, in multiples of the level that one state shows. A point of
/// a step adds the rounding of its origin and of its terms to its own.
inline constexpr double rounding_margin = 4;
/// No rounding excuses more than the loosest tolerance would.
inline constexpr double loosest_tolerance = 0.1;

/// A power of ten with some room, since another run has other steps.
inline double tolerance_above(double residual) {
  return std::min(std::pow(10, std::ceil(std::log10(1.5 * residual))), loosest_tolerance);
}

/// The residual at one point, and its rounding level, both over the reference force.
struct Balance {
  double load = 0;
  double residual = 0;
  double rounding = 0;  ///< estimated only where the residual is above the tolerance

  [[nodiscard]] bool is_rounding() const { return residual <= rounding_margin * rounding; }
  [[nodiscard]] bool meets(double tolerance) const {
    return residual <= tolerance || (is_rounding() && residual <= loosest_tolerance);
  }
};

/// A state that a series gives also has the rounding of that series' `origin`.
template <Deferred = void>
Balance balance_at(Equations& equations, const State& state, double tolerance, double peak_load,
                   const State* origin = nullptr) {
  const double reference = reference_force(equations, state, peak_load);
  const double residual = equations.residual_norm(state);
  Balance result{state[equations.size()], residual == 0 ? 0 : residual / reference};
  if (result.residual > tolerance) {
    result.rounding = equations.rounding_at(state) / reference;
  }
  if (origin != nullptr && !result.meets(tolerance)) {
    result.rounding = std::max(result.rounding, equations.rounding_at(*origin) / reference);
  }
  return result;
}

/// The first of eight points that fails, or else the worst, with the largest rounding of all.
template <Deferred = void>
Balance balance_along(Equations& equations, const Arc& arc, const State& end, double tolerance,
                      double peak_load) {
  constexpr int points = 8;
  Balance worst;
  double rounding = 0;
  for (int k = 1; k <= points; ++k) {
    const State state = k < points ? arc.at(1.0 * k / points) : end;
    const Balance here = balance_at(equations, state, tolerance, peak_load, &arc.curve.origin);
    if (!here.meets(tolerance)) {
      return here;
    }
    peak_load = std::max(peak_load, std::abs(here.load));
    rounding = std::max(rounding, here.rounding);
    worst = here.residual > worst.residual ? here : worst;
  }
  worst.rounding = rounding;
  return worst;
}

/// For a balance that does not meet the tolerance.
inline NotConverged out_of_balance(const Balance& balance, double tolerance) {
  const std::string finding = text("the residual stays at ", balance.residual, " near load ",
                                   load_text(balance.load), ", above the tolerance of ", tolerance);
  if (balance.is_rounding()) {
    return {Status::stagnated,
            finding +
                ", since rounding in the internal forces rivals the load; lower the contrast of "
                "the stiffnesses, or use fewer elements along a slender part"};
  }
  return {Status::stagnated,
          finding +
              ", and neither refinement nor a shorter step lowers it: the solver is too inexact, "
              "or the tangent is not the derivative of the forces; leave out RESI_RELA or use the "
              "default direct solver, and in a problem of your own correct the tangent"};
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
