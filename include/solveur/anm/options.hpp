// How a path is followed, how far, and what that cost.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/parameters.hpp"

namespace solveur {

struct ContinuationOptions {
  int order = 20;
  double tolerance = 1e-6;
  bool pade = true;
  bool count_pivots = true;
  bool allow_inversion = false;

  static auto describe() {
    using Own = ContinuationOptions;
    return field::list(
        field::number(&Own::order, "order", "The terms of each series.", {.least = 2, .most = 60}),
        field::number(&Own::tolerance, "tolerance",
                      "The largest |R|, over |F| times the largest load so far.",
                      {.least = 1e-14, .most = 0.1}),
        field::flag(&Own::pade, "pade", "Whether Pade approximants may lengthen a step."),
        field::flag(&Own::count_pivots, "count_pivots",
                    "Whether the unstable modes are watched for a bifurcation."),
        field::flag(&Own::allow_inversion, "allow_inversion",
                    "Whether the path goes on after an element has turned inside out."));
  }
};

/// weights' u + per_load load = value
struct DisplacementGoal {
  Vector<double> weights{};
  double value = 0;
  double per_load = 0;  ///< for a displacement that is imposed
};

/// The path stops exactly on the first of its targets that it meets.
struct Goal {
  std::optional<double> load{};
  std::optional<DisplacementGoal> displacement{};
  /// With a target, the limit past which it is an error (0 for 200). With none, how many to take
  /// (0 for 10).
  int steps = 0;
  /// Whether to stop after a step that holds a bifurcation.
  bool bifurcation = false;
};

enum class Ending : std::uint8_t { target, steps, bifurcation, straight_line };

struct PathReport {
  int steps = 0;
  int factorizations = 0;
  int solves = 0;
  Offset iterations = 0;         ///< of the solver, in all
  int corrections = 0;           ///< Newton iterations, on a point or on a series
  double residual = 0;           ///< the largest of the steps'
  double factorize_seconds = 0;  ///< the tangent's assembly included
  double solve_seconds = 0;
  double force_seconds = 0;             ///< right-hand sides and residuals
  std::vector<std::string> warnings{};  ///< the solver's included
  /// Where the residual is above the tolerance, the largest that rounding leaves by itself; else 0.
  double rounding = 0;
  int unsearched_steps = 0;  ///< in which a bifurcation may have passed unseen
  /// Of the search for unstable modes under a solver that counts no pivots. They are not among
  /// `solves` and `iterations`.
  int search_solves = 0;
  Offset search_iterations = 0;
};

}  // namespace solveur
