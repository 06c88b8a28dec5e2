// The master of every FETI solver: its life cycle, and the checks between a pass and a success.
// It knows its children only through virtual calls, so it is compiled once for them all.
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
#include "solveur/feti/detail/dual_problem.hpp"
#include "solveur/feti/detail/tree_report.hpp"
#include "solveur/krylov/detail/failure.hpp"
#include "solveur/substructure/detail/assembled_check.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class FetiMaster : public LifeCycle<FetiMaster<T, Space>, AnyMatrix<T>, Solving::learning> {
  using Base = LifeCycle<FetiMaster, AnyMatrix<T>, Solving::learning>;

 public:
  explicit FetiMaster(FetiSettings<T> settings) : settings_(std::move(settings)) {
    check_feti(options(), settings_.preconditioner.is_schur_complement);
    this->journal().run_on(settings_.ranks);
    this->journal().update([&](Report& report) {
      report.engine = text("FETI with ", settings_.preconditioner.name);
      report.space = space_name<Space>();
      report.reentrant = std::same_as<Space, HostThreads>;
    });
  }

  bool request_precision(double precision) {
    if (takes_requests_) {
      settings_.options.resi_rela = validate(Stopping{precision}).resi_rela;
      requested_ = true;
    }
    return takes_requests_;
  }

 protected:
  void set_coarse(ChildMaker<T> make) { settings_.make_coarse = std::move(make); }

 private:
  friend Base;

  [[nodiscard]] const FetiOptions& options() const { return settings_.options; }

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
    std::optional<Judgement> judgement{};  ///< none if a check of FETI's own failed
  };

  [[nodiscard]] double energy_limit() const {
    return std::max(10 * options().resi_rela, 1000 * epsilon<T>);
  }
  [[nodiscard]] double continuity_limit() const {
    return options().test_continu > 0 ? options().test_continu : energy_limit();
  }

  void set_up_problem() {
    problem_ =
        std::make_unique<DualProblem<T, Space>>(*system_, settings_, unknowns_, this->journal());
    report_tree(*problem_, options().info_feti, this->journal());
  }

  /// Returns false if they are as accurate as they can be.
  bool improve_operators() {
    if (system_->form_in_full_precision()) {
      set_up_problem();
      this->journal().warn(Stage::factorize,
                           "the local operators need double precision, and were formed again: "
                           "leave out LOCAL_OPERATORS='SINGLE'");
      return true;
    }
    const bool formed = system_->form_by_children();
    if (formed) {
      problem_->iteration().forget();
    }
    return formed;
  }

  Attempt best_attempt(const Vector<T>& b) {
    Attempt attempt{.u = Vector<T>::Zero(b.size())};
    solve_and_judge(b, attempt);
    while (attempt.status == Status::stagnated && improve_operators()) {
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
    const Allowance allowance =
        allowance_for(requested_ ? std::nullopt : std::optional(options().resi_rela.value()),
                      interface_limit(options()), options().nmax_iter > 0, attempt.iterations);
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
    if (problem_->iteration().is_cg() && !judge_.could_hide_modes(b, attempt.u)) {
      first.doubt = std::max(least_doubt, std::sqrt(judge_.system().contrast()));
    }
    if (probed) {
      constexpr double margin = 30;  // for a mode that the random forces happened to spare
      const double soft = judge_.soft_error(b, attempt.u, attempt.residual);
      first.error = std::max(first.error, margin * soft / first.doubt);
    }
    first.sensitivity = judge_.sensitivity_along(b, attempt.u, attempt.force_sizes);
    first.error = std::max(first.error, least_doubt * *first.sensitivity / first.doubt);
    return first;
  }

  Effort further_pass(const Vector<T>& load, Vector<T>& change, Demand demand, Attempt& attempt) {
    const T unit = displacement_unit(load);
    const Index kept = problem_->iteration().direction_count();
    const Pass<T> pass = problem_->solve(load / unit, {demand.reduction, demand.most_iterations},
                                         std::numeric_limits<double>::infinity());
    change = unit * pass.displacement;
    if (demand.is_trial) {
      problem_->iteration().keep_first(kept);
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
    const int limit = interface_limit(options());
    Vector<T> rest = b;
    double reduction = options().resi_rela;
    double target = std::numeric_limits<double>::infinity();
    for (double previous = target, aim = target;;) {
      const Pass<T> pass = problem_->solve(rest, {reduction, limit - attempt.iterations}, aim);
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
      problem_->iteration().abandon_load();
    } else if (attempt.passes > 0) {
      problem_->iteration().finish_load(attempt.iterations);
    }
    this->journal().update([&](Report& report) {
      report.iterations.push_back(attempt.iterations);
      report.residual_histories.push_back(attempt.history);
      report.refinement_steps = std::max(report.refinement_steps, attempt.passes - 1);
      report.backward_error = std::max(report.backward_error.value_or(0), attempt.backward_error);
      report.relative_residual =
          std::max(report.relative_residual.value_or(0), attempt.relative_residual);
      FetiStatistics& feti = *report.feti;
      feti.products += attempt.products;
      feti.discontinuity = std::max(feti.discontinuity, attempt.discontinuity);
      feti.energy_error = std::max(feti.energy_error, attempt.energy_error);
      feti.traffic = feti.traffic + attempt.traffic;
      describe_iteration(problem_->iteration(), feti);
    });
    if (attempt.judgement || attempt.passes == 0) {
      detail::record(attempt.judgement.value_or(Judgement{}), this->journal());
    }
    if (attempt.status != Status::ok) {
      throw NotConverged(
          attempt.status,
          text("FETI failed on load case ", load_case + 1, " after ",
               counted(attempt.iterations, "iteration"), ", with an interface residual of ",
               attempt.interface_residual, " (RESI_RELA is ", options().resi_rela,
               "), a discontinuity of ", attempt.discontinuity, " (TEST_CONTINU is ",
               continuity_limit(), ") and an energy error of ", attempt.energy_error, ": ",
               cause_of(attempt)));
    }
  }

  [[nodiscard]] std::string cause_of(const Attempt& attempt) const {
    const std::string missed =
        attempt.judgement ? ' ' + missed_limit_text(attempt.judgement->verdict) : "";
    switch (attempt.status) {
      case Status::iteration_limit:
        return text(
            "it reached the iteration limit", missed, "; raise NMAX_ITER",
            options().coarse.geneo ? "" : ", or try GENEO='OUI'",
            settings_.preconditioner.is_schur_complement ? "" : " with PRE_COND='DIRICHLET'",
            "; or use ", direct_remedy);
      case Status::not_finite:
        return "it met NaN, an overflow or an underflow; rescale the units";
      case Status::singular:
        return text(
            "the solution is so large that the matrix is singular to working precision; use ",
            direct_remedy);
      default:
        return text("it stagnated", missed, "; use ", direct_remedy,
                    "; or raise RESI_RELA or TEST_CONTINU, try LOCAL_OPERATORS='IMPLICIT', or make "
                    "the child solver more accurate");
    }
  }

  FetiSettings<T> settings_;
  bool takes_requests_ = !settings_.options.resi_rela.given();
  bool requested_ = false;
  Unknowns unknowns_;
  std::unique_ptr<TornSystem<T, Space>> system_;
  std::unique_ptr<DualProblem<T, Space>> problem_;
  std::optional<AssembledCheck<T, Space>> check_;
  IterationJudge<T> judge_;
};

template <RealScalar T, ExecutionSpace Space>
void FetiMaster<T, Space>::on_analyze(const AnyMatrix<T>& matrix) {
  problem_.reset();
  system_.reset();
  system_ = std::make_unique<TornSystem<T, Space>>(matrix, settings_.tearing());
  if (options().nb_sd_proc0 > 0 && !this->ranks().are_several()) {
    this->journal().warn(Stage::analyze, "NB_SD_PROC0 has no effect on one rank");
  }
  this->journal().update([](Report& report) { report.threads = available_threads(); });
}

template <RealScalar T, ExecutionSpace Space>
void FetiMaster<T, Space>::on_factorize(const AnyMatrix<T>& matrix) {
  problem_.reset();
  try {
    this->ranks().together([&] {
      require_unassembled(matrix);
      if (!system_) {
        throw InputError("the analysis was lost in a failure: call analyze or compute again");
      }
      system_->decomposition().require_same(matrix);
    });
  } catch (const InputError&) {
    if (options().verif_sdfeti) {
      throw;
    }
    on_analyze(matrix);
  }
  unknowns_ = system_->decomposition().unknowns_of(matrix);
  system_->factorize(matrix, settings_.tearing(), this->journal());
  set_up_problem();
  constexpr double margin = 10;  // its residual is rough, so the gain overstates its error anyway
  judge_ = IterationJudge<T>(check_.emplace(*system_).judged_system(), margin);
}

template <RealScalar T, ExecutionSpace Space>
void FetiMaster<T, Space>::on_solve(ConstColumns<T> loads, Columns<T> solutions) {
  this->journal().update([](Report& report) {
    report.feti->discontinuity = report.feti->energy_error = report.feti->products = 0;
    report.feti->traffic = {};
  });
  const Distribution& distribution = system_->distribution();
  for (Index c = 0; c < loads.cols(); ++c) {
    const Vector<T> load = loads.col(c);
    if (system_->decomposition().is_dealt()) {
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

template <RealScalar T, ExecutionSpace Space>
Vector<T> FetiMaster<T, Space>::solve_case(const Vector<T>& load, Index load_case) {
  const Ranks& ranks = this->ranks();
  const Vector<T> b = agreed_load(system_->distribution(), load);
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
    problem_->iteration().abandon_load();
    throw;
  }
  conclude(attempt, load_case);
  return std::move(attempt.u);
}

SOLVEUR_PREBUILT_IF_ALIKE(template class FetiMaster<double, DefaultSpace>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
