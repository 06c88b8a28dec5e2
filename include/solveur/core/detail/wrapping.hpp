// The report of a solver that wraps another.
#pragma once

#include <utility>

#include "solveur/core/report.hpp"

namespace solveur::detail {

/// The inner solver's findings, under the wrapper's size, status and times, with all warnings.
inline Report wrapped_report(Report own, Report inner) {
  inner.status = own.status;
  inner.n = own.n;
  inner.seconds = own.seconds;
  inner.warnings.insert(inner.warnings.begin(), own.warnings.begin(), own.warnings.end());
  return inner;
}

}  // namespace solveur::detail
