// The singularity test of the factorisations that do not pivot: NPREC and STOP_SINGULIER.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdlib>
#include <limits>
#include <new>
#include <string>

#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/direct/controls.hpp"
#include "solveur/direct/detail/diagnosis.hpp"
#include "solveur/direct/detail/equilibration.hpp"
#include "solveur/direct/detail/hidden_mode.hpp"
#include "solveur/direct/detail/rank_revealing.hpp"
#include "solveur/direct/detail/spectrum.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct PivotTrouble {
  Index unknown = -1;
  std::string what{};
  std::string if_regular{};  ///< the remedy should the matrix prove not to be singular
  bool fatal = false;
};

/// The pivot that has lost most digits against its diagonal entry, if NPREC objects to it.
template <Scalar T>
PivotTrouble worst_pivot(const Vector<T>& diagonal, std::span<const T> pivots, int nprec) {
  const std::string needs_pivoting =
      "the matrix is not singular, but needs pivoting: use the default solver";
  Index worst = -1;
  double loss = 0;
  for (Index i = 0; i < count_of(pivots); ++i) {
    if (pivots[i] == T{} || !is_finite(pivots[i])) {
      return {i, pivots[i] == T{} ? "its pivot is zero" : "its pivot overflows", needs_pivoting,
              true};
    }
    if (const double ratio = std::abs(diagonal[i]) / double{std::abs(pivots[i])}; ratio > loss) {
      worst = i;
      loss = ratio;
    }
  }
  const double digits = std::floor(std::log10(loss));
  if (digits < nprec) {
    return {};
  }
  return {worst, text("its pivot has lost ", digits, " digits, and NPREC is ", nprec),
          held_text(static_cast<int>(digits) + 1)};
}

/// `diagnose` factorises again with pivoting, and runs only on the way to an error.
template <Scalar T, Substitution<T> Factor, std::invocable Diagnose>
void check_unpivoted(const Sparse<T>& matrix, const Factor& factor, SingularityRule rule,
                     Journal& journal, Diagnose diagnose) {
  const int nprec = std::abs(std::max(rule.nprec, -std::numeric_limits<int>::max()));
  const PivotRecord<T>& record = factor.record();
  const Vector<T> diagonal = diagonal_of(matrix);
  PivotTrouble trouble = worst_pivot<T>(diagonal, record.pivots, nprec);
  if (trouble.unknown < 0) {
    const bool definite =
        has_real_spectrum<T>(matrix.symmetry()) && inertia_of(record).negative == 0;
    const Scaling scaling = definite ? diagonal_scaling(diagonal) : equilibrate(matrix).scaling;
    const PivotRange range = pivot_range(record, scaling);
    if (const auto mode = find_hidden_mode<T>(factor, scaling, range, nprec)) {
      trouble = {mode->unknown, "it moves under forces at rounding level",
                 "the matrix is not singular, but the factorisation was unstable: use the default "
                 "solver"};
    } else if (definite || range.smallest > std::sqrt(epsilon<T>)) {
      // After a tiny pivot of an indefinite matrix, the later ones may be all error.
      journal.update([&](Report& report) { report_spectrum(record, matrix.symmetry(), report); });
    }
  }
  if (trouble.unknown < 0) {
    return;
  }

  const std::string place = text(matrix.unknowns().name(trouble.unknown), ": ", trouble.what);
  if (!rule.stop && !trouble.fatal) {
    journal.warn(Stage::factorize, "the matrix is singular or nearly so at " + place,
                 Status::singular);
    return;
  }
  std::string cause =
      "there is no room to tell a free part from a slender one; the default solver does, with no "
      "NPREC";
  bool singular = true;
  try {
    const Diagnosis diagnosis = diagnose();
    journal.update([&](Report& report) { report_diagnosis(diagnosis, matrix.rows(), report); });
    singular = diagnosis.mode_count > 0 || !trouble.fatal;
    cause = diagnosis.mode_count > 0 ? modes_text(diagnosis) : trouble.if_regular;
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the short cause stands
  } catch (const ResourceError&) {   // NOLINT(bugprone-empty-catch)
  }
  throw SingularMatrix(
      matrix.unknowns().equation(trouble.unknown),
      text(singular ? "the matrix is singular or nearly so" : "the factorisation broke down",
           " at ", place, "; ", cause));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
