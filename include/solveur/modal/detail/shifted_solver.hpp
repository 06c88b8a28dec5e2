// The user's solver on K - shift B, counted and timed.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "solveur/core/detail/stopwatch.hpp"
#include "solveur/modal/detail/operators.hpp"
#include "solveur/modal/detail/reduced_pencil.hpp"
#include "solveur/modal/modes.hpp"
#include "solveur/storage/detail/erased_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred D = void>
class ShiftedSolver {
 public:
  ShiftedSolver(const ReducedPencil<D>& matrices, PencilOperators<D>& pencil,
                ErasedSolver<double>& solver, const ModeRequest& request)
      : matrices_(&matrices), pencil_(&pencil), solver_(&solver), request_(&request) {
    constexpr double enough_for_an_estimate = 1e-3;
    solver.request_precision(enough_for_an_estimate);
  }

  ModalReport& report() { return report_; }
  /// They may be several even if each has the whole matrices.
  [[nodiscard]] Ranks ranks() const { return solver_->ranks(); }
  /// Of the factor at hand.
  [[nodiscard]] std::optional<double> shift() const { return shift_; }
  /// Far enough from 0 for a free structure to be regular, and near enough for a thin one.
  [[nodiscard]] double least_shift() const { return 1e-12 * pencil_->scale(); }

  /// From the analysis alone, so it may be wrong.
  bool looks_direct() {
    analyze(matrices_->shifted(0));
    return solver_->report().factor.has_value();
  }

  /// A preconditioner may outlive a change of the values, unless it is made `afresh`.
  void factorize(double shift, bool afresh = false) {
    if (shift_ == shift) {
      return;
    }
    shift_.reset();
    const AnyMatrix<double> matrix = matrices_->shifted(shift);
    analysed_ = analysed_ && !afresh;
    analyze(matrix);
    ++report_.factorizations;
    show_progress();
    const Stopwatch watch(report_.factorize_seconds);
    solver_->factorize(matrix);
    shift_ = shift;
    is_exact_.reset();
    const Report found = solver_->report();
    report_.engine = found.engine;
    report_.ranks = found.ranks;
    if (report_.factorizations == 1) {  // the later matrices are nearly singular on purpose
      report_.warnings = found.warnings;
    }
    if (found.inertia && found.inertia->zero > 0) {
      shift_.reset();
      throw SingularMatrix(0, "the factor has a null pivot");
    }
  }

  /// Moves on in that direction while the matrix is singular. Returns the shift that it took.
  double factorize_near(double shift, int direction) {
    constexpr int most_attempts = 4;
    const double step = std::max(1e-9 * std::abs(shift), least_shift());
    for (int attempt = 1;; ++attempt) {
      try {
        factorize(shift);
        return shift;
      } catch (SingularMatrix& error) {
        if (pencil_->is_buckling() && shift == 0) {
          throw;
        }
        if (attempt == most_attempts) {
          error.locate(
              "the pencil is singular: some motion has neither stiffness nor mass, so hold that "
              "part or give it a mass");
          throw;
        }
      }
      shift += direction * step * std::pow(1000, attempt - (std::abs(shift) > step ? 1 : 0));
    }
  }

  /// None unless the solver counts them exactly.
  [[nodiscard]] std::optional<Index> negative_pivots() const {
    const Report found = solver_->report();
    return found.inertia && !is_compressed(found) ? std::optional(found.inertia->negative)
                                                  : std::nullopt;
  }

  /// From now on every solve is the solver's checked and refined one.
  void take_care() { careful_ = true; }

  /// In place, by a bare substitution if the first one proves accurate.
  void invert(Columns<double> x) {
    if (!is_exact_ && !careful_) {
      const Dense<double> loads = x;
      precondition(x);
      is_exact_ = solves(x.col(0), loads.col(0));
      if (*is_exact_) {
        return;
      }
      x = loads;
    }
    !careful_&& is_exact_ == true ? precondition(x) : solve(x);
  }

  void solve(Columns<double> x) {
    count(x);
    const Stopwatch watch(report_.solve_seconds);
    x = solver_->solve({x.data(), x.rows(), x.cols()});
  }

  void precondition(Columns<double> x) {
    count(x);
    const Stopwatch watch(report_.solve_seconds);
    solver_->precondition(x);
  }

  void note_found(Index found, Index wanted) {
    found_ = std::min(found, wanted);
    wanted_ = wanted;
  }

 private:
  void analyze(const AnyMatrix<double>& matrix) {
    if (!analysed_) {
      const Stopwatch watch(report_.factorize_seconds);
      solver_->analyze(matrix);
      analysed_ = true;
    }
  }

  void count(const Columns<double>& x) {
    show_progress();
    report_.solves += x.cols();
  }

  void show_progress() const {
    if (request_->progress) {
      pencil_->ranks().together(
          [&] { request_->progress({found_, wanted_, report_.factorizations, report_.solves}); });
    }
  }

  bool solves(const Vector<double>& x, const Vector<double>& load) {
    const double shift = shift_.value_or(0);
    const Vector<double> residual = pencil_->times({1, -shift}, x) - load;
    const double largest = pencil_->ranks().max(x.size() > 0 ? x.cwiseAbs().maxCoeff() : 0);
    const Vector<double> sums = pencil_->of_k().sums + std::abs(shift) * pencil_->of_b().sums;
    return pencil_->ranks().all((residual.array().abs() <= 1e-12 * largest * sums.array()).all());
  }

  const ReducedPencil<D>* matrices_;
  PencilOperators<D>* pencil_;
  ErasedSolver<double>* solver_;
  const ModeRequest* request_;
  ModalReport report_;
  std::optional<double> shift_;
  std::optional<bool> is_exact_;
  bool analysed_ = false;
  bool careful_ = false;
  Index found_ = 0;
  Index wanted_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
