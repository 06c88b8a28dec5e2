// The master of FETI and of BDDC: its life cycle, and the checks between a pass and a success.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "solveur/accuracy/detail/iteration_judge.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/krylov/detail/failure.hpp"
#include "solveur/substructure/detail/assembled_check.hpp"
#include "solveur/substructure/detail/torn_method.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct MasterSettings {
  std::string name;
  std::string engine;
  std::string space;
  bool reentrant = true;
  Stopping stopping{};
  std::optional<double> test_continu{};  ///< none for a method that leaves no gaps
  bool verifies = true;
  int nb_sd_proc0 = 0;
  Ranks ranks{};
};

template <RealScalar T>
class TornMaster : public LifeCycle<TornMaster<T>, AnyMatrix<T>, Solving::learning> {
  using Base = LifeCycle<TornMaster, AnyMatrix<T>, Solving::learning>;

 public:
  TornMaster(MasterSettings settings, std::unique_ptr<TornMethod<T>> method)
      : settings_(std::move(settings)), method_(std::move(method)) {
    this->journal().run_on(settings_.ranks);
    this->journal().update([&](Report& report) {
      report.engine = settings_.engine;
      report.space = settings_.space;
      report.reentrant = settings_.reentrant;
    });
  }

  static constexpr bool tears = true;

  /// In place: one use of the preconditioner if it is one of the whole system, and else a solve.
  void precondition(Columns<T> columns) {
    this->require_factors();
    check_load_rows(columns.rows(), this->rows());
    for (Index c = 0; c < columns.cols(); ++c) {
      const Vector<T> load = columns.col(c);
      const std::optional<Vector<T>> correction = method_->correction_for(load);
      columns.col(c) = correction ? *correction : this->solve(load);
    }
  }

  bool request_precision(double precision) {
    if (takes_requests_) {
      settings_.stopping.resi_rela = validate(Stopping{precision}).resi_rela;
      requested_ = true;
    }
    return takes_requests_;
  }

 private:
  friend Base;

  [[nodiscard]] const Stopping& options() const { return settings_.stopping; }
  KeptIteration<T>& iteration() const { return *method_->iteration(); }

  void on_analyze(const AnyMatrix<T>& matrix);

  void on_factorize(const AnyMatrix<T>& matrix);

  void on_solve(ConstColumns<T> loads, Columns<T> solutions);

  /// On the unknowns of this rank.
  Vector<T> solve_case(const Vector<T>& load, Index load_case);

  struct Attempt {
    Vector<T> u;
    Status status = Status::ok;
    int iterations = 0;
    int products = 0;
    int passes = 0;
    std::vector<double> history{1};
    double interface_residual = 0;
    double discontinuity = 0;
    double energy_error = 0;
    double backward_error = 0;
    double relative_residual = 0;
    Traffic traffic{};
    double initial_residual = 0;  ///< of the interface, in the first pass
    Vector<T> residual{};
    Vector<T> force_sizes{};
    std::optional<Judgement> judgement{};  ///< none if one of the checks before it failed
  };

  [[nodiscard]] double energy_limit() const {
    return std::max(10 * options().resi_rela, 1000 * epsilon<T>);
  }
  [[nodiscard]] double continuity_limit() const {
    return settings_.test_continu > 0 ? *settings_.test_continu : energy_limit();
  }

  Attempt best_attempt(const Vector<T>& b) {
    Attempt attempt{.u = Vector<T>::Zero(b.size())};
    solve_and_judge(b, attempt);
    while (attempt.status == Status::stagnated && method_->improve(this->journal())) {
      judge_.forget_failed_trial();
      attempt = Attempt{.u = Vector<T>::Zero(b.size()),
                        .iterations = attempt.iterations,
                        .products = attempt.products,
                        .history = attempt.history};
      solve_and_judge(b, attempt);
    }
    return attempt;
  }

  void solve_and_judge(const Vector<T>& b, Attempt& attempt) {
    refine(b, attempt);
    if (attempt.status != Status::ok) {
      return;
    }
    const Allowance allowance = allowance_for(
        requested_ ? std::nullopt : std::optional(options().resi_rela.value()),
        interface_limit(options().nmax_iter), options().nmax_iter > 0, attempt.iterations);
    const auto pass_again = [&](const Vector<T>& load, Vector<T>& change, Demand demand) {
      return further_pass(load, change, demand, attempt);
    };
    if (allowance.error) {
      judge_.probe_with([&](Vector<T>& forces) {
        pass_again(Vector<T>(forces), forces,
                   {.reduction = 0.5, .most_iterations = 1, .is_trial = true});
      });
    }
    attempt.judgement = judge_.judge(b, attempt.u, attempt.force_sizes,
                                     first_estimate(b, attempt, allowance.error.has_value()),
                                     allowance, pass_again);
    attempt.status = attempt.judgement->status;
    if (attempt.judgement->changed) {
      record((*check_)(b, attempt.u), attempt);
    }
  }

  /// On a definite structure no eigenvalue of the preconditioned interface is below 1, so no soft
  /// mode hides an error in energy. One in displacement can still hide in a soft part, or where
  /// the load spends its work on stiff modes, as on a penalty or against weak supports.
  [[nodiscard]] FirstEstimate first_estimate(const Vector<T>& b, const Attempt& attempt,
                                             bool probed) const {
    FirstEstimate first{.error =
                            std::max({attempt.energy_error, attempt.discontinuity, epsilon<T>})};
    if (iteration().is_cg() && method_->shows_soft_modes() &&
        !judge_.could_hide_modes(b, attempt.u)) {
      first.doubt = std::max(least_doubt, std::sqrt(judge_.system().contrast()));
    }
    if (probed) {
      constexpr double margin = 30;  // for a mode that the random forces happened to spare
      const double soft = judge_.soft_error(b, attempt.u, attempt.residual);
      first.error = std::max(first.error, margin * soft / first.doubt);
      if (const auto correction = method_->correction_for(attempt.residual)) {
        const JudgedSystem<T>& system = judge_.system();
        const double size = system.largest_of(*correction);
        const double moved = Magnitudes{size, size}.relative_to(system.magnitudes(attempt.u, b));
        first.error = std::max(first.error, margin * moved / first.doubt);
      }
    }
    first.sensitivity = judge_.sensitivity_along(b, attempt.u, attempt.force_sizes);
    first.error = std::max(first.error, least_doubt * *first.sensitivity / first.doubt);
    return first;
  }

  Effort further_pass(const Vector<T>& load, Vector<T>& change, Demand demand, Attempt& attempt) {
    const T unit = displacement_unit(load);
    const Index kept = iteration().direction_count();
    const Pass<T> pass = method_->solve(load / unit, {demand.reduction, demand.most_iterations},
                                        std::numeric_limits<double>::infinity(), this->journal());
    change = unit * pass.displacement;
    if (demand.is_trial) {
      iteration().keep_first(kept);
    } else {
      record(pass, unit, attempt);
    }
    return {pass.convergence.status, pass.convergence.iterations};
  }

  /// A power of two that brings the displacements near 1, so that no squared norm overflows or
  /// vanishes; NaN if there is none.
  [[nodiscard]] T displacement_unit(const Vector<T>& b) const {
    const Vector<T> moves = b.cwiseQuotient(check_->scales());
    const auto size =
        static_cast<T>(this->ranks().max(largest_magnitude(count_of(b), moves.data())));
    return std::isnormal(size) ? std::ldexp(T{1}, std::ilogb(size))
                               : std::numeric_limits<T>::quiet_NaN();
  }

  /// While a check fails, solves again for what the assembled system still lacks.
  void refine(const Vector<T>& b, Attempt& attempt) {
    constexpr int most_passes = 8;
    const int limit = interface_limit(options().nmax_iter);
    Vector<T> rest = b;
    double reduction = options().resi_rela;
    double target = std::numeric_limits<double>::infinity();
    for (double previous = target, aim = target;;) {
      const Pass<T> pass =
          method_->solve(rest, {reduction, limit - attempt.iterations}, aim, this->journal());
      if (attempt.passes == 0) {
        attempt.initial_residual =
            std::max(pass.initial_residual, std::numeric_limits<double>::min());
        target = std::max(options().resi_rela * attempt.initial_residual, pass.rounding_level);
      }
      attempt.u += pass.displacement;
      AssembledResidual<T> check = (*check_)(b, attempt.u);
      record(pass, 1, attempt);
      record(check, attempt);
      attempt.discontinuity = pass.largest_jump == 0 ? 0 : pass.largest_jump / check.solution_norm;
      // Where rounding has stalled the interface, the other two checks decide.
      const double reached = pass.convergence.residual * pass.initial_residual;
      const bool cut_short =
          pass.left_to_next || pass.convergence.status == Status::iteration_limit;
      const double excess =
          std::max({cut_short ? reached / target : 0, attempt.energy_error / energy_limit(),
                    attempt.discontinuity / continuity_limit()});
      if (!std::isfinite(attempt.energy_error + pass.convergence.residual)) {
        attempt.status = Status::not_finite;
      } else if (excess <= 1) {
        attempt.status = check.rounding_rivals_load ? Status::singular : Status::ok;
      } else if (attempt.iterations >= limit) {
        attempt.status = Status::iteration_limit;
      } else if (excess > previous / 2 || attempt.passes == most_passes) {
        attempt.status = Status::stagnated;
      } else {
        previous = excess;
        reduction = std::clamp(0.3 / excess, std::min(options().resi_rela, 0.1), 0.1);
        aim = std::min(target, 0.3 / excess * reached);
        rest = std::move(check.values);
        continue;
      }
      return;
    }
  }

  /// The pass solved for a load divided by `unit`.
  static void record(const Pass<T>& pass, double unit, Attempt& attempt) {
    ++attempt.passes;
    attempt.traffic = attempt.traffic + pass.traffic;
    attempt.products += pass.products;
    const double scale = unit * pass.initial_residual / attempt.initial_residual;
    attempt.iterations += pass.convergence.iterations;
    for (std::size_t k = 1; k < pass.convergence.history.size(); ++k) {
      attempt.history.push_back(pass.convergence.history[k] * scale);
    }
    attempt.interface_residual = pass.convergence.residual * scale;
  }

  static void record(const AssembledResidual<T>& check, Attempt& attempt) {
    attempt.residual = check.values;
    attempt.force_sizes = check.sizes;
    attempt.energy_error = check.energy_error;
    attempt.backward_error = check.backward_error;
    attempt.relative_residual = check.relative_residual;
  }

  void conclude(const Attempt& attempt, Index load_case) {
    if (attempt.status != Status::ok) {
      iteration().abandon_load();
    } else if (attempt.passes > 0) {
      iteration().finish_load(attempt.iterations);
    }
    this->journal().update([&](Report& report) {
      report.iterations.push_back(attempt.iterations);
      report.residual_histories.push_back(attempt.history);
      report.refinement_steps = std::max(report.refinement_steps, attempt.passes - 1);
      report.backward_error = std::max(report.backward_error.value_or(0), attempt.backward_error);
      report.relative_residual =
          std::max(report.relative_residual.value_or(0), attempt.relative_residual);
      method_->add_load(
          {attempt.products, attempt.discontinuity, attempt.energy_error, attempt.traffic}, report);
    });
    if (attempt.judgement || attempt.passes == 0) {
      detail::record(attempt.judgement.value_or(Judgement{}), this->journal());
    }
    if (attempt.status != Status::ok) {
      const std::string gaps = text(", a discontinuity of ", attempt.discontinuity,
                                    " (TEST_CONTINU is ", continuity_limit(), ')');
      throw NotConverged(
          attempt.status,
          text(settings_.name, " failed on load case ", load_case + 1, " after ",
               counted(attempt.iterations, "iteration"), ", with an interface residual of ",
               attempt.interface_residual, " (RESI_RELA is ", options().resi_rela, ')',
               settings_.test_continu ? gaps : "", " and an energy error of ", attempt.energy_error,
               ": ", cause_of(attempt)));
    }
  }

  [[nodiscard]] std::string cause_of(const Attempt& attempt) const {
    const std::string missed =
        attempt.judgement ? ' ' + missed_limit_text(attempt.judgement->verdict) : "";
    switch (attempt.status) {
      case Status::iteration_limit:
        return text("it reached the iteration limit", missed, "; raise NMAX_ITER",
                    method_->remedy(attempt.status), "; or use ", direct_remedy);
      case Status::not_finite:
        return "it met NaN, an overflow or an underflow; rescale the units";
      case Status::singular:
        return text(
            "the solution is so large that the matrix is singular to working precision; use ",
            direct_remedy);
      default:
        return text("it stagnated", missed, "; use ", direct_remedy, "; or raise RESI_RELA",
                    method_->remedy(attempt.status), ", or make the child solver more accurate");
    }
  }

  MasterSettings settings_;
  bool takes_requests_ = !settings_.stopping.resi_rela.given();
  bool requested_ = false;
  std::unique_ptr<TornMethod<T>> method_;
  std::optional<AssembledCheck<T>> check_;
  IterationJudge<T> judge_;
};

template <RealScalar T>
void TornMaster<T>::on_analyze(const AnyMatrix<T>& matrix) {
  this->ranks().together([&] { require_unassembled(matrix, settings_.name); });
  method_->analyze(matrix);
  if (settings_.nb_sd_proc0 > 0 && !this->ranks().are_several()) {
    this->journal().warn(Stage::analyze, "NB_SD_PROC0 has no effect on one rank");
  }
  this->journal().update([](Report& report) { report.threads = available_threads(); });
}

template <RealScalar T>
void TornMaster<T>::on_factorize(const AnyMatrix<T>& matrix) {
  try {
    this->ranks().together([&] {
      require_unassembled(matrix, settings_.name);
      if (method_->system() == nullptr) {
        throw InputError("the analysis was lost in a failure: call analyze or compute again");
      }
      method_->system()->decomposition().require_same(matrix);
    });
  } catch (const InputError&) {
    if (settings_.verifies) {
      throw;
    }
    on_analyze(matrix);
  }
  Dense<T> carried = method_->iteration() != nullptr ? iteration().ritz_vectors() : Dense<T>();
  method_->factorize(matrix, this->journal());
  if (carried.cols() > 0) {
    method_->carry(std::move(carried));
  }
  constexpr double margin = 10;  // its residual is rough, so the gain overstates its error anyway
  judge_ = IterationJudge<T>(check_.emplace(*method_->system()).judged_system(), margin);
}

template <RealScalar T>
void TornMaster<T>::on_solve(ConstColumns<T> loads, Columns<T> solutions) {
  this->journal().update([&](Report& report) { method_->open_solve(report); });
  const Distribution& distribution = method_->system()->distribution();
  for (Index c = 0; c < loads.cols(); ++c) {
    const Vector<T> load = loads.col(c);
    if (method_->system()->decomposition().is_dealt()) {
      require_same_values<T>(this->ranks(), {load.data(), static_cast<std::size_t>(load.size())},
                             "the right-hand side");
      solutions.col(c) = distribution.gathered(solve_case(distribution.own_part(load), c));
    } else {
      solutions.col(c) = solve_case(load, c);
    }
    this->journal().progress(Stage::solve, (c + 1.0) / static_cast<double>(loads.cols()));
  }
  warn_if_sensitive(this->journal());
}

template <RealScalar T>
Vector<T> TornMaster<T>::solve_case(const Vector<T>& load, Index load_case) {
  const Ranks& ranks = this->ranks();
  const Vector<T> b = agreed_load(method_->system()->distribution(), load);
  const T unit = displacement_unit(b);
  Attempt attempt{.u = Vector<T>::Zero(b.size()), .history = {0}};
  try {
    if (!ranks.all(b.isZero(0))) {
      attempt = best_attempt(std::isnan(unit) ? b : Vector<T>(b / unit));
      attempt.u *= unit;
      if (attempt.status == Status::ok && !ranks.all(attempt.u.allFinite())) {
        attempt.status = Status::not_finite;
      }
    }
  } catch (...) {
    iteration().abandon_load();
    throw;
  }
  conclude(attempt, load_case);
  return std::move(attempt.u);
}

SOLVEUR_PREBUILT_IF_ALIKE(template class TornMaster<double>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
