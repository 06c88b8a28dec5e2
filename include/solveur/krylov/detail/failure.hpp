// Reports how an iteration ended and, if it failed, why and what to try.
#pragma once

#include <string>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/report.hpp"
#include "solveur/krylov/linear_system.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/storage/detail/residual.hpp"

namespace solveur::detail {

template <RealScalar T>
void report_load_case(const Convergence& result, const Residual<T>& check, Report& report) {
  report.backward_error = std::max(report.backward_error.value_or(0), check.error.normwise);
  report.relative_residual = std::max(result.residual, report.relative_residual.value_or(0));
  report.iterations.push_back(result.iterations);
  report.residual_histories.push_back(result.history);
}

inline std::string failure_cause(const Convergence& result, double tolerance,
                                 const PreconditionerTraits& preconditioner) {
  switch (result.status) {
    case Status::stagnated:
      if (result.residual > 1e-3) {
        return "it stagnated at rounding level with most of the load unbalanced, so the matrix is "
               "singular or nearly so; the default direct solver diagnoses that";
      }
      return text(
          "it stagnated at rounding level, above RESI_RELA = ", tolerance,
          "; no iteration can do better on this system, so raise RESI_RELA to ",
          2 * result.residual,
          ", or check the supports and use a direct solver, which judges by backward error");
    case Status::not_definite:
      return "the matrix is not positive definite: it is indefinite, or singular for lack of a "
             "support; use ALGORITHME='GMRES' under METHODE='KRYLOV', or the default direct "
             "solver, "
             "which diagnoses it";
    case Status::indefinite_preconditioner:
      return "the preconditioner is not positive definite, most often because the matrix is not; "
             "use ALGORITHME='GMRES' under METHODE='KRYLOV', or the default direct solver";
    case Status::not_finite:
      return "it met NaN or an overflow; rescale the units, or try another PRE_COND";
    case Status::singular:
      return "the matrix or its preconditioner is singular to working precision; the default "
             "direct solver diagnoses that";
    default:
      return text("it reached the iteration limit, above RESI_RELA = ", tolerance,
                  "; raise NMAX_ITER, check the supports, or try ",
                  preconditioner.factored ? "PRE_COND='LDLT_DP' or a direct solver"
                                          : "a stronger preconditioner such as PRE_COND='LDLT_SP'");
  }
}

}  // namespace solveur::detail
