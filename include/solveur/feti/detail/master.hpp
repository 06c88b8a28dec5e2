// The master of every FETI solver: its life cycle, and the checks between a pass and a success.
// It knows its children only through virtual calls, so it is compiled once for them all.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <string>
#include <utility>

#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/feti/detail/assembled_check.hpp"
#include "solveur/feti/detail/dual_problem.hpp"
#include "solveur/feti/detail/tree_report.hpp"

namespace solveur::detail {

/// Throws if the settings cannot go together.
inline void check_feti(const FetiOptions& options, LocalStiffness preconditioner) {
  if (options.coarse.geneo && (preconditioner != LocalStiffness::dirichlet ||
                               options.local_operators == LocalOperators::implicit)) {
    throw InputError(
        "GENEO works on formed Schur complements: it needs PRE_COND='DIRICHLET', and not "
        "LOCAL_OPERATORS='IMPLICIT'");
  }
  if (options.info_feti.find_first_not_of("TFtf") != std::string::npos) {
    throw InputError("INFO_FETI takes only the letters T and F");
  }
}

template <RealScalar T, ExecutionSpace Space>
class FetiMaster : public LifeCycle<FetiMaster<T, Space>, AnyMatrix<T>, Solving::learning> {
  using Base = LifeCycle<FetiMaster, AnyMatrix<T>, Solving::learning>;

 public:
  explicit FetiMaster(FetiSettings<T> settings) : settings_(std::move(settings)) {
    check_feti(options(), settings_.preconditioner);
    this->journal().run_on(settings_.ranks);
    this->journal().update([&](Report& report) {
      report.engine = text("FETI with ", name_of_preconditioner(settings_.preconditioner));
      report.space = space_name<Space>();
    });
  }

  bool request_precision(double precision) {
    if (takes_requests_) {
      settings_.options.resi_rela = validate(Stopping{precision}).resi_rela;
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
    refine(b, attempt);
    while (attempt.status == Status::stagnated && improve_operators()) {
      attempt = Attempt{.u = Vector<T>::Zero(b.size()),
                        .iterations = attempt.iterations,
                        .products = attempt.products,
                        .history = attempt.history};
      refine(b, attempt);
    }
    return attempt;
  }

  /// While a check fails, solves again for what the assembled system still lacks.
  void refine(const Vector<T>& b, Attempt& attempt) {
    constexpr int most_passes = 8;
    const int limit = interface_limit(options());
    Vector<T> rest = b;
    double reduction = options().resi_rela;
    double initial = 0;
    double target = std::numeric_limits<double>::infinity();
    for (double previous = target, aim = target;;) {
      const Pass<T> pass = problem_->solve(rest, {reduction, limit - attempt.iterations}, aim);
      if (attempt.passes++ == 0) {
        initial = std::max(pass.initial_residual, std::numeric_limits<double>::min());
        target = std::max(options().resi_rela * initial, pass.rounding_level);
      }
      attempt.u += pass.displacement;
      AssembledResidual<T> check = (*check_)(b, attempt.u);
      record(pass, initial, check, attempt);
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

  static void record(const Pass<T>& pass, double initial, const AssembledResidual<T>& check,
                     Attempt& attempt) {
    attempt.traffic = attempt.traffic + pass.traffic;
    attempt.products += pass.products;
    const double scale = pass.initial_residual / initial;
    attempt.iterations += pass.convergence.iterations;
    for (std::size_t k = 1; k < pass.convergence.history.size(); ++k) {
      attempt.history.push_back(pass.convergence.history[k] * scale);
    }
    attempt.interface_residual = pass.convergence.residual * scale;
    attempt.discontinuity = pass.largest_jump == 0 ? 0 : pass.largest_jump / check.solution_norm;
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
    if (attempt.status != Status::ok) {
      throw NotConverged(
          attempt.status,
          text("FETI failed on load case ", load_case + 1, " after ",
               counted(attempt.iterations, "iteration"), ", with an interface residual of ",
               attempt.interface_residual, " (RESI_RELA is ", options().resi_rela,
               "), a discontinuity of ", attempt.discontinuity, " (TEST_CONTINU is ",
               continuity_limit(), ") and an energy error of ", attempt.energy_error, ": ",
               cause_of(attempt.status)));
    }
  }

  [[nodiscard]] std::string cause_of(Status status) const {
    switch (status) {
      case Status::iteration_limit:
        return text("it reached the iteration limit; raise NMAX_ITER",
                    options().coarse.geneo ? "" : ", or try GENEO='OUI'",
                    settings_.preconditioner == LocalStiffness::dirichlet
                        ? ""
                        : " with PRE_COND='DIRICHLET'");
      case Status::not_finite:
        return "it met NaN, an overflow or an underflow; rescale the units";
      case Status::singular:
        return "the solution is so large that the matrix is singular to working precision; the "
               "default direct solver diagnoses that";
      default:
        return "it stagnated; raise RESI_RELA or TEST_CONTINU, try LOCAL_OPERATORS='IMPLICIT', "
               "make the child solver more accurate, "
               "or check with the default direct solver that the matrix is not nearly singular";
    }
  }

  FetiSettings<T> settings_;
  bool takes_requests_ = settings_.options.resi_rela == FetiOptions{}.resi_rela;
  Unknowns unknowns_;
  std::unique_ptr<TornSystem<T, Space>> system_;
  std::unique_ptr<DualProblem<T, Space>> problem_;
  std::optional<AssembledCheck<T, Space>> check_;
};

template <RealScalar T, ExecutionSpace Space>
void FetiMaster<T, Space>::on_analyze(const AnyMatrix<T>& matrix) {
  problem_.reset();
  system_.reset();
  system_ = std::make_unique<TornSystem<T, Space>>(matrix, settings_);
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
  system_->factorize(matrix, settings_, this->journal());
  set_up_problem();
  check_.emplace(*system_);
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
}

template <RealScalar T, ExecutionSpace Space>
Vector<T> FetiMaster<T, Space>::solve_case(const Vector<T>& load, Index load_case) {
  const Ranks& ranks = this->ranks();
  const Vector<T> b = agreed_load(system_->distribution(), load);
  // The displacements are brought near 1, so that no squared norm overflows or vanishes.
  const Vector<T> moves = b.cwiseQuotient(check_->scales());
  std::array<double, 2> largest{largest_magnitude(count_of(b), moves.data()),
                                largest_magnitude(count_of(b), b.data())};
  ranks.reduce(largest, Combine::max);
  const auto size = static_cast<T>(largest[0]);
  const bool scalable = std::isnormal(size);
  const T unit = scalable ? std::ldexp(T{1}, std::ilogb(size)) : 1;
  Attempt attempt{.u = Vector<T>::Zero(b.size()), .history = {0}};
  try {
    if (largest[1] > 0) {
      attempt = best_attempt(b / unit);
      attempt.u *= unit;
      if (attempt.status == Status::ok && !ranks.all(scalable && attempt.u.allFinite())) {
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

}  // namespace solveur::detail
