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

 private:
  friend Base;

  [[nodiscard]] const FetiOptions& options() const { return settings_.options; }

  void on_analyze(const AnyMatrix<T>& matrix);

  void on_factorize(const AnyMatrix<T>& matrix);

  void report_tree() const {
    const auto is_on = [&](std::size_t place) {
      const std::string& switches = options().info_feti;
      return place <= switches.size() && (switches[place - 1] == 'T' || switches[place - 1] == 't');
    };
    const DualOperator<T, Space>& dual = problem_->dual();
    FetiStatistics feti{.subdomains = system_->count(),
                        .multipliers = dual.interface().multipliers(),
                        .rigid_modes = dual.mode_count() - count_of(dual.springs()),
                        .soft_modes = count_of(dual.springs()),
                        .projector_bytes = problem_->projector().stored_bytes(),
                        .print_all_children = is_on(1),
                        .print_residuals = is_on(9) || is_on(11) || is_on(13)};
    std::vector<Report> children;
    for (Index s = 0; s < system_->count(); ++s) {
      feti.floating += std::ranges::count((*system_)[s].modes().stiffness, T{}) > 0 ? 1 : 0;
      feti.dense += system_->flexibilities().holds(s) ? 1 : 0;
      for (const std::string& warning : children.emplace_back((*system_)[s].report()).warnings) {
        this->journal().warn(Stage::factorize, text("subdomain ", s + 1, ": ", warning));
      }
    }
    describe_iteration(feti);
    this->journal().update([&](Report& report) {
      report.threads = available_threads();
      report.feti = std::move(feti);
      report.children = std::move(children);
    });
  }

  void describe_iteration(FetiStatistics& feti) const {
    const InterfaceIteration<T, Space>& iteration = problem_->iteration();
    feti.method = iteration.is_cg() ? "CG" : "GMRES";
    feti.adaptive_modes = iteration.adaptive_count();
    feti.kept_directions = iteration.kept_count();
  }

  void on_solve(ConstColumns<T> loads, Columns<T> solutions);

  struct Attempt {
    Vector<T> u;
    Status status = Status::ok;
    int iterations = 0;
    int passes = 0;
    std::vector<double> history{1};
    double interface_residual = 0;
    double discontinuity = 0;
    double energy_error = 0;
    double backward_error = 0;
    double relative_residual = 0;
  };

  [[nodiscard]] double energy_limit() const {
    return std::max(10 * options().resi_rela, 1000 * epsilon<T>);
  }
  [[nodiscard]] double continuity_limit() const {
    return options().test_continu > 0 ? options().test_continu : energy_limit();
  }

  Attempt best_attempt(const Vector<T>& b) {
    Attempt attempt{.u = Vector<T>::Zero(b.size())};
    refine(b, attempt);
    if (attempt.status == Status::stagnated && system_->form_by_children()) {
      problem_->iteration().forget();
      attempt = Attempt{.u = Vector<T>::Zero(b.size()),
                        .iterations = attempt.iterations,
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
      record(pass, initial, check, b, attempt);
      // Where rounding has stalled the interface, the other two checks decide.
      const double reached = pass.convergence.residual * pass.initial_residual;
      const bool cut_short = pass.convergence.status == Status::iteration_limit;
      const double excess =
          std::max({cut_short ? reached / target : 0, attempt.energy_error / energy_limit(),
                    attempt.discontinuity / continuity_limit()});
      if (!std::isfinite(attempt.energy_error + pass.convergence.residual)) {
        attempt.status = Status::not_finite;
      } else if (excess <= 1) {
        attempt.status = check.residual.rounding_rivals_load() ? Status::singular : Status::ok;
      } else if (attempt.iterations >= limit) {
        attempt.status = Status::iteration_limit;
      } else if (excess > previous / 2 || attempt.passes == most_passes) {
        attempt.status = Status::stagnated;
      } else {
        previous = excess;
        reduction = std::clamp(0.3 / excess, std::min(options().resi_rela, 0.1), 0.1);
        aim = std::min(target, 0.3 / excess * reached);
        rest = std::move(check.residual.values);
        continue;
      }
      return;
    }
  }

  static void record(const Pass<T>& pass, double initial, const AssembledResidual<T>& check,
                     const Vector<T>& b, Attempt& attempt) {
    const double scale = pass.initial_residual / initial;
    attempt.iterations += pass.convergence.iterations;
    for (std::size_t k = 1; k < pass.convergence.history.size(); ++k) {
      attempt.history.push_back(pass.convergence.history[k] * scale);
    }
    attempt.interface_residual = pass.convergence.residual * scale;
    attempt.discontinuity =
        pass.largest_jump == 0 ? 0 : pass.largest_jump / check.residual.solution_norm;
    attempt.energy_error = check.energy_error;
    attempt.backward_error = check.residual.error.normwise;
    attempt.relative_residual = check.residual.values.stableNorm() / b.stableNorm();
  }

  void conclude(const Attempt& attempt, int products, Index load_case) {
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
      feti.products += products;
      feti.discontinuity = std::max(feti.discontinuity, attempt.discontinuity);
      feti.energy_error = std::max(feti.energy_error, attempt.energy_error);
      describe_iteration(feti);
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
               "make the child solver more "
               "accurate, "
               "or check with the default direct solver that the matrix is not nearly singular";
    }
  }

  FetiSettings<T> settings_;
  bool takes_requests_ = settings_.options.resi_rela == FetiOptions{}.resi_rela;
  std::unique_ptr<TornSystem<T, Space>> system_;
  std::unique_ptr<DualProblem<T, Space>> problem_;
  std::optional<AssembledCheck<T, Space>> check_;
};

template <RealScalar T, ExecutionSpace Space>
void FetiMaster<T, Space>::on_analyze(const AnyMatrix<T>& matrix) {
  problem_.reset();
  system_.reset();
  system_ = std::make_unique<TornSystem<T, Space>>(matrix, settings_);
  this->journal().update([](Report& report) { report.threads = available_threads(); });
}

template <RealScalar T, ExecutionSpace Space>
void FetiMaster<T, Space>::on_factorize(const AnyMatrix<T>& matrix) {
  problem_.reset();
  require_unassembled(matrix);
  try {
    if (!system_) {
      throw InputError("the analysis was lost in a failure: call analyze or compute again");
    }
    system_->decomposition().require_same(matrix);
  } catch (const InputError&) {
    if (options().verif_sdfeti) {
      throw;
    }
    on_analyze(matrix);
  }
  const Unknowns& unknowns = Decomposition<T>::unknowns_of(matrix);
  require_covered(system_->interface(), unknowns);
  system_->factorize(matrix, settings_, this->journal());
  problem_ =
      std::make_unique<DualProblem<T, Space>>(*system_, settings_, unknowns, this->journal());
  check_.emplace(*system_);
  report_tree();
}

template <RealScalar T, ExecutionSpace Space>
void FetiMaster<T, Space>::on_solve(ConstColumns<T> loads, Columns<T> solutions) {
  this->journal().update([](Report& report) {
    report.feti->discontinuity = report.feti->energy_error = report.feti->products = 0;
  });
  for (Index c = 0; c < loads.cols(); ++c) {
    // The displacements are brought near 1, so that no squared norm overflows or vanishes.
    const T size =
        loads.rows() > 0 ? loads.col(c).cwiseQuotient(check_->scales()).cwiseAbs().maxCoeff() : 0;
    const bool scalable = std::isnormal(size);
    const T unit = scalable ? std::ldexp(T{1}, std::ilogb(size)) : 1;
    const int products = problem_->dual().products();
    Attempt attempt{.u = {}};
    try {
      if (std::ranges::any_of(loads.col(c), [](T value) { return value != 0; })) {
        attempt = best_attempt(loads.col(c) / unit);
        solutions.col(c) = attempt.u * unit;
        if (attempt.status == Status::ok && !(scalable && solutions.col(c).allFinite())) {
          attempt.status = Status::not_finite;
        }
      } else {
        solutions.col(c).setZero();
        attempt.history = {0};
      }
    } catch (...) {
      problem_->iteration().abandon_load();
      throw;
    }
    conclude(attempt, problem_->dual().products() - products, c);
    this->journal().progress(Stage::solve, (c + 1.0) / static_cast<double>(loads.cols()));
  }
}

}  // namespace solveur::detail
