// Solves with any factor, and returns a solution only if the original system bears it out.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/direct/controls.hpp"
#include "solveur/direct/detail/condition.hpp"
#include "solveur/direct/detail/refinement.hpp"
#include "solveur/storage/detail/residual.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail {

/// A factor of any type, so that the checks are compiled once for each scalar type.
template <Scalar T>
struct AnyFactor {
  std::function<void(Columns<T>, Operand)> substitute;
  /// If set, replaces the factor with a more accurate one.
  std::function<void()> improve;
  std::string_view remedy;  ///< for a solution that fails its check
  bool rank_deficient = false;
};

template <Scalar T>
class CheckedSystem {
 public:
  CheckedSystem() = default;
  CheckedSystem(Sparse<T> matrix, const ErrorControl& control, const Ranks& ranks = {})
      : system_(std::move(matrix), ranks), control_(control) {
    // The default is for doubles: a float cannot meet it even on a chain of ten springs.
    if (Levels::single && control.resi_rela == ErrorControl{}.resi_rela) {
      control_.resi_rela = 1e-2;
    }
  }

  [[nodiscard]] const Sparse<T>& matrix() const { return system_.matrix(); }

  void solve(const AnyFactor<T>& factor, Operand operand, ConstColumns<T> loads,
             Columns<T> solutions, Journal& journal) const;

 private:
  using Levels = AccuracyLevels<T>;

  static BackwardError worst_of(const std::vector<Residual<T>>& residuals) {
    BackwardError worst;
    for (const auto& residual : residuals) {
      worst.normwise = std::max(worst.normwise, residual.error.normwise);
      worst.componentwise = std::max(worst.componentwise, residual.error.componentwise);
    }
    return worst;
  }

  static void report_backward_error(const std::vector<Residual<T>>& residuals, int steps,
                                    Journal& journal) {
    journal.update([&](Report& report) {
      report.backward_error = worst_of(residuals).normwise;
      report.refinement_steps = steps;
      report.iterations.assign(residuals.size(), 0);
    });
  }

  void require_acceptable(const AnyFactor<T>& factor, const Residual<T>& residual, Index load_case,
                          Journal& journal) const {
    const auto refuse = [&](const std::string& finding) {
      throw InaccurateSolution(
          text("the solution of load case ", load_case + 1, ' ', finding, "; ", factor.remedy));
    };
    const BackwardError& error = residual.error;
    BackwardError limit = Levels::acceptable;
    // The equation of a null pivot collects the rounding of all the others.
    limit.normwise *= factor.rank_deficient ? 100 : 1;
    if (!is_within(error, limit)) {
      refuse(std::isinf(error.normwise)
                 ? "overflows"
                 : text("does not satisfy the system: its backward error is ", error.normwise,
                        ", and ", error.componentwise, " at ",
                        matrix().unknowns().name(error.worst_row)));
    }

    // Beside a very stiff link, a whole unbalanced force is a small backward error.
    for (Index i = 0; i < matrix().rows() && factor.rank_deficient; ++i) {
      if (const double force = magnitude(residual.values[i]);
          force > limit.componentwise * (residual.sizes[i] + 100 * residual.total_load)) {
        refuse(text("leaves ", force, " out of balance at ", matrix().unknowns().name(i)));
      }
    }
    if (residual.rounding_rivals_load()) {
      journal.warn(Stage::solve,
                   "the solution is so large that its rounding rivals the load: the matrix is "
                   "singular to working precision");
    }
  }

  /// Skeel's, the norm of |A^-1| |A|. It is found once for each factorisation.
  double condition_number(const AnyFactor<T>& factor, Operand operand) const {
    const std::scoped_lock lock(mutex_);
    auto& condition = conditions_[operand == Operand::plain ? 0 : 1];
    if (!condition) {
      condition = weighted_inverse_norm<T>(factor, system_.row_sums(operand), operand);
    }
    return *condition;
  }

  /// The error is at most |A^-1| w, where w is the residual plus its own rounding. The condition
  /// number bounds that without a solve; only if this is too large is it estimated directly.
  double estimated_error(const AnyFactor<T>& factor, Operand operand, double condition,
                         const std::vector<Residual<T>>& residuals) const {
    const std::vector<double>& sums = system_.row_sums(operand);
    std::vector<double> weights(sums.size());
    double worst = 0;
    for (const auto& residual : residuals) {
      if (residual.solution_norm == 0) {
        continue;
      }
      double backward = 0;
      for (Index i = 0; i < count_of(sums); ++i) {
        weights[i] = (std::abs(residual.values[i]) + epsilon<T> / 2 * residual.sizes[i]) /
                     residual.solution_norm;
        backward = std::max(backward, weights[i] / sums[i]);
      }
      const double bound = backward * condition;
      const double estimate =
          bound <= control_.resi_rela ? bound : weighted_inverse_norm<T>(factor, weights, operand);
      worst = std::isnan(estimate) ? estimate : std::max(worst, estimate);
    }
    return worst;
  }

  SystemMatrix<T> system_;
  ErrorControl control_;
  mutable MovableMutex mutex_;
  mutable std::array<std::optional<double>, 2> conditions_;
};

template <Scalar T>
void CheckedSystem<T>::solve(const AnyFactor<T>& factor, Operand operand, ConstColumns<T> loads,
                             Columns<T> solutions, Journal& journal) const {
  const auto refined = [&] {
    Refiner<T, AnyFactor<T>> refiner(system_, factor, operand, loads, solutions);
    refiner.refine(requested_plan<T>(control_));
    if (control_.posttraitements != Refinement::none) {
      refiner.refine(rescue_plan<T>());
    }
    return refiner;
  };
  std::optional refiner = refined();
  if (!is_within(worst_of(refiner->residuals()), Levels::sound) && factor.improve) {
    factor.improve();
    refiner.emplace(refined());
  }
  const auto check = [&] {
    report_backward_error(refiner->residuals(), refiner->steps(), journal);
    for (Index c = 0; c < loads.cols(); ++c) {
      require_acceptable(factor, refiner->residuals()[c], c, journal);
    }
  };
  check();

  if (control_.resi_rela <= 0 || control_.posttraitements == Refinement::two_steps ||
      factor.rank_deficient) {
    return;
  }
  const double condition = condition_number(factor, operand);
  double estimate = estimated_error(factor, operand, condition, refiner->residuals());
  if (estimate > control_.resi_rela && control_.posttraitements != Refinement::none) {
    refiner->refine({.most_steps = 2, .least_gain = 2});
    check();  // a step may improve one backward error at the cost of the other
    estimate = estimated_error(factor, operand, condition, refiner->residuals());
  }
  journal.update([&](Report& report) {
    report.condition = condition;
    report.estimated_error = estimate;
  });
  if (std::isnan(estimate) || estimate > control_.resi_rela) {
    throw InaccurateSolution(
        text("the solution's relative error is estimated at ", estimate, ", above RESI_RELA = ",
             control_.resi_rela, ": the matrix's condition number is about ", condition,
             "; look for very stiff, very slender or barely supported parts, or raise RESI_RELA"));
  }
}

}  // namespace solveur::detail
