// Reports how an iteration ended and, if it failed, why and what to try.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "solveur/accuracy/detail/iteration_judge.hpp"
#include "solveur/accuracy/detail/residual.hpp"
#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/report.hpp"
#include "solveur/krylov/linear_system.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// One load case: all the runs of the method on it, and the checks of their sum.
template <RealScalar T>
struct SolvedCase {
  Convergence convergence{};
  Residual<T> check{};
  double load_norm = 0;
  std::optional<Judgement> judgement{};  ///< none if the method failed its own test

  [[nodiscard]] bool missed_error_limit() const {
    return judgement && judgement->status != Status::ok;
  }

  /// Counts a further run, whose load was a residual of this norm.
  void add_run(const Convergence& more, double its_load_norm) {
    convergence.iterations += more.iterations;
    for (std::size_t k = 1; k < more.history.size(); ++k) {
      convergence.history.push_back(more.history[k] * its_load_norm / load_norm);
    }
  }

  void measure(const SystemMatrix<T>& system, const Vector<T>& load, const Vector<T>& x) {
    check = {};  // before the new one takes its memory
    check = system.residual(load.data(), x.data(), Operand::plain);
    const double left = check.values.stableNorm();
    convergence.residual = left == 0 ? 0 : left / load_norm;
  }

  /// About the least relative residual that a solution of this size can have.
  [[nodiscard]] double rounding_floor() const {
    return epsilon<T> * check.sizes.stableNorm() / load_norm;
  }

  void report_to(Journal& journal) const {
    journal.update([&](Report& report) {
      report.backward_error = std::max(report.backward_error.value_or(0), check.error.normwise);
      report.relative_residual =
          std::max(convergence.residual, report.relative_residual.value_or(0));
      report.iterations.push_back(convergence.iterations);
      report.residual_histories.push_back(convergence.history);
    });
    if (judgement) {
      record(*judgement, journal);
    }
  }
};

inline constexpr const char* direct_remedy =
    "the default direct solver (no METHODE), which solves any structure that is held and names "
    "the free modes of one that is not";

/// What holds the iteration back, for the choice of a remedy.
struct Circumstances {
  double tolerance;
  bool factored_in_double;  ///< so that no stronger preconditioner exists
};

template <RealScalar T>
std::string stronger_iteration(const SolvedCase<T>& solved, const Circumstances& circumstances) {
  // Far from the solution, nothing tells what residual rounding will allow.
  if (!(solved.convergence.residual < 0.01)) {
    return "";
  }
  std::string remedy = circumstances.factored_in_double ? "" : "PRE_COND='LDLT_DP'";
  if (const double floor = solved.rounding_floor(); floor > circumstances.tolerance) {
    // An iterate that has not converged is smaller than the solution, and so is its rounding.
    remedy += text(remedy.empty() ? "" : " with ", "RESI_RELA=", std::min(10 * floor, 0.9),
                   ", since rounding forbids a much smaller residual");
  }
  return remedy.empty() ? "" : "; or iterate under " + remedy;
}

template <RealScalar T>
std::string failure_cause(const SolvedCase<T>& solved, const Circumstances& circumstances) {
  const Convergence& result = solved.convergence;
  const std::string stronger = stronger_iteration(solved, circumstances);
  const std::string missed = solved.missed_error_limit()
                                 ? missed_limit_text(solved.judgement->verdict)
                                 : text("above RESI_RELA = ", circumstances.tolerance);
  switch (result.status) {
    case Status::stagnated:
      if (solved.missed_error_limit()) {
        return text("it stagnated ", missed, "; use ", direct_remedy, stronger);
      }
      if (result.residual > 1e-3) {
        return text(
            "it stagnated at rounding level with too much of the load unbalanced, so the "
            "matrix is singular or nearly so; use ",
            direct_remedy);
      }
      return text("it stagnated at rounding level, ", missed,
                  "; no iteration can do better on this system, so raise RESI_RELA to ",
                  std::max(4 * result.residual, solved.rounding_floor()), ", or use ",
                  direct_remedy);
    case Status::not_definite:
      return text(
          "the matrix is not positive definite: it is indefinite, or singular to working "
          "precision; use ",
          direct_remedy,
          "; or, if it is indefinite, METHODE='KRYLOV' with "
          "PRE_COND='LDLT_DP'");
    case Status::indefinite_preconditioner:
      return text(
          "the preconditioner is not positive definite, and usually the matrix is not "
          "either; use ",
          direct_remedy, "; or METHODE='KRYLOV' with PRE_COND='LDLT_DP'");
    case Status::not_finite:
      return text("it met NaN or an overflow; rescale the units, or use ", direct_remedy);
    case Status::singular:
      return text("the matrix or its preconditioner is singular to working precision; use ",
                  direct_remedy);
    default:
      return text("it reached the iteration limit, ", missed, "; use ", direct_remedy, stronger,
                  "; or raise NMAX_ITER, if the residual was still falling");
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
