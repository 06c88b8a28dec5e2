// The judge's finding on one load case. Every engine ends here before it reports a success.
#pragma once

#include <algorithm>
#include <optional>

#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/report.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The relative error that matters to an engineer. It is the limit wherever RESI_RELA sets none.
inline constexpr double telling_error = 1e-3;

/// An iteration's RESI_RELA is a residual, and the error may be this many times as large.
inline constexpr double error_per_residual = 1000;

struct Verdict {
  double estimate = 0;  ///< of the relative error, in the maximum norm
  std::optional<double> limit{};
  std::optional<double> sensitivity{};  ///< to rounding in the entries of the matrix

  [[nodiscard]] bool passes() const { return !limit || estimate <= *limit; }
};

/// The report keeps the worst over the load cases.
inline void record(const Verdict& verdict, Journal& journal) {
  journal.update([&](Report& report) {
    report.estimated_error = std::max(report.estimated_error.value_or(0), verdict.estimate);
    report.error_limit = verdict.limit;
    if (verdict.sensitivity) {
      report.sensitivity = std::max(report.sensitivity.value_or(0), *verdict.sensitivity);
    }
  });
}

/// Call after the last load case.
inline void warn_if_sensitive(Journal& journal) {
  double sensitivity = 0;
  journal.update([&](const Report& report) {
    sensitivity = report.error_limit ? report.sensitivity.value_or(0) : 0;
  });
  if (sensitivity > telling_error) {
    journal.warn(Stage::solve,
                 text("the matrix is so ill-conditioned that rounding in its own entries could "
                      "move the solution by ",
                      100 * sensitivity,
                      " %; to lessen that, tie very stiff parts by constraints, and give very "
                      "slender ones fewer elements"));
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
