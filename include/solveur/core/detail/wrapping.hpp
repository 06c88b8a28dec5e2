// The report of a solver that wraps another.
#pragma once

#include <algorithm>
#include <string>
#include <utility>

#include "solveur/core/report.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The inner solver's findings, under the wrapper's size, status and times, with all warnings.
inline Report wrapped_report(Report own, Report inner) {
  inner.status = own.status;
  inner.n = own.n;
  inner.seconds = own.seconds;
  std::erase_if(own.warnings, [&](const std::string& warning) {
    return std::ranges::count(inner.warnings, warning) > 0;
  });
  inner.warnings.insert(inner.warnings.begin(), own.warnings.begin(), own.warnings.end());
  return inner;
}

/// All that a solve writes of its effort and accuracy.
inline void copy_solve_figures(const Report& from, Report& to) {
  to.backward_error = from.backward_error;
  to.estimated_error = from.estimated_error;
  to.error_limit = from.error_limit;
  to.sensitivity = from.sensitivity;
  to.condition = from.condition;
  to.refinement_steps = from.refinement_steps;
  to.iterations = from.iterations;
  to.trial_iterations = from.trial_iterations;
  to.relative_residual = from.relative_residual;
  to.residual_histories = from.residual_histories;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
