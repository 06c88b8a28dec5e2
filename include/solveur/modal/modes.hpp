// What is asked of an eigenproblem, and what it gives.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "solveur/core/dense.hpp"

namespace solveur {

struct ModeProgress {
  Index found = 0;
  Index wanted = 0;
  int factorizations = 0;
  Offset solves = 0;
};

/// `near` and `band` are frequencies in cycles, or load factors.
struct ModeRequest {
  Index count = 10;  ///< the lowest, or the least positive load factors; a band has its own count
  std::optional<double> near{};
  std::optional<std::array<double, 2>> band{};
  double tolerance = 1e-6;  ///< on each of `Modes::residuals`
  std::function<void(const ModeProgress&)> progress{};
};

/// How many eigenvalues lie below a shift. For buckling: between it and 0, with its sign.
struct SturmCount {
  double shift = 0;
  Index count = 0;
};

struct ModalReport {
  std::string method{};
  std::string engine{};  ///< the solver's
  Index n = 0;
  int ranks = 1;
  /// Those that prove that no mode is missing; none if the solver counts no pivots.
  std::vector<SturmCount> counts{};
  int factorizations = 0;  ///< or set-ups of a preconditioner
  Offset solves = 0;       ///< or uses of a preconditioner, counted by vectors
  double factorize_seconds = 0;
  double solve_seconds = 0;
  double seconds = 0;  ///< in all, with the assembly
  std::vector<std::string> warnings{};
};

struct Modes {
  Vector<double> eigenvalues{};  ///< w^2 or the load factors, ascending
  Vector<double> frequencies{};  ///< in cycles, with the sign of the eigenvalue; none for buckling
  /// A column for each mode, with x'M x = 1, or for buckling a largest entry of 1.
  Dense<double> shapes{};
  /// With a Sturm count, the forces that a mode leaves unbalanced beyond rounding, relative to its
  /// inertia forces. Without, their energy relative to its own.
  Vector<double> residuals{};
  /// How far the rounding of the matrices could move each eigenvalue. A smaller one is a zero.
  Vector<double> roundings{};
  /// x'M r, with a column for the translation r along each axis, if the unknowns name their
  /// components.
  Dense<double> participations{};
  Dense<double> effective_masses{};  ///< their squares
  Vector<double> total_masses{};     ///< r'M r, which those of all the modes add up to
  ModalReport report{};
};

}  // namespace solveur
