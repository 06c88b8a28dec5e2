// The iterative solver behind every combination of policies. It calls its method and its
// preconditioner once for each whole vector, so each is compiled once however they are combined.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "solveur/accuracy/detail/iteration_judge.hpp"
#include "solveur/accuracy/detail/residual.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/error.hpp"
#include "solveur/krylov/detail/any_preconditioner.hpp"
#include "solveur/krylov/detail/failure.hpp"
#include "solveur/krylov/detail/space_system.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/storage/detail/structure.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct IterativeSettings {
  MethodTraits method{};
  PreconditionerTraits preconditioner{};
  Stopping stopping{};
  int own_limit = default_iteration_limit;  ///< with no NMAX_ITER; 0 for max(10, n / 2)
  int reac_precond = -1;
  bool syme = false;
  std::optional<double> error_limit{};  ///< in place of 1000 RESI_RELA
};

template <RealScalar T, ExecutionSpace Space>
class IterativeSolver : public LifeCycle<IterativeSolver<T, Space>, Sparse<T>, Solving::learning> {
  using Base = LifeCycle<IterativeSolver, Sparse<T>, Solving::learning>;
  using V = View<T, Space>;

 public:
  IterativeSolver(const IterativeSettings& settings, MethodPointer<T, Space> method,
                  PreconditionerPointer<T, Space> preconditioner)
      : settings_(settings),
        driver_(std::move(method)),
        preconditioner_(std::move(preconditioner)) {
    this->journal().update([&](Report& report) {
      report.engine = text(settings.method.name, " with ", settings.preconditioner.name);
      report.space = space_name<Space>();
      report.reentrant = std::same_as<Space, HostThreads>;
    });
  }

  bool request_precision(double precision) {
    if (!settings_.stopping.resi_rela.given()) {
      requested_ = validate(Stopping{precision}).resi_rela;
    }
    return requested_.has_value();
  }

  using Base::solve;

  /// Starts from `guesses`, which has the shape of the loads.
  template <class Loads, class Guesses>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Loads>& loads,
                           const Eigen::MatrixBase<Guesses>& guesses) {
    const auto start = [&](Columns<T> x) {
      if (guesses.rows() != x.rows() || guesses.cols() != x.cols() || !guesses.allFinite()) {
        throw InputError(text("the initial guess is ", guesses.rows(), " x ", guesses.cols(),
                              ", and must be finite and ", x.rows(), " x ", x.cols(),
                              " as the loads are"));
      }
      x = guesses;
    };
    return this->solve_by(loads, start, [&](ConstColumns<T> b, Columns<T> x) { solve_from(b, x); });
  }

 protected:
  [[nodiscard]] MatrixKeeper<T, Space>* keeper() const { return preconditioner_->keeper(); }
  void set_patience(double iterations) { patience_ = iterations; }

 private:
  friend Base;

  [[nodiscard]] bool passes_on_given() const {
    return preconditioner_->takes_given_matrix() && !settings_.syme &&
           !settings_.preconditioner.by_nodes;
  }

  [[nodiscard]] Sparse<T> prepared(const Sparse<T>& given) const {
    return passes_on_given() ? given : solved_form(given);
  }

  [[nodiscard]] Sparse<T> solved_form(const Sparse<T>& given) const {
    Sparse<T> matrix = as_solved(given, settings_.syme, this->journal());
    if (settings_.method.symmetric) {
      require_symmetric(
          matrix, std::string(settings_.method.name),
          "use ALGORITHME='GMRES' under METHODE='KRYLOV', or symmetrise it with SYME='OUI'");
    }
    return matrix;
  }

  [[nodiscard]] PreconditionerSetup<T, Space> setup() const {
    return {preconditioned_, &space_.blocks(), settings_.method.symmetric, this->journal()};
  }

  void on_analyze(const Sparse<T>& given);

  void analyze_parts(const Sparse<T>& given, const Sparse<T>& matrix) {
    parts_structure_ = {};
    built_ = false;
    this->journal().update([](Report& report) { report.threads = available_threads(); });
    const Sparse<T> padded = space_.analyze(matrix, settings_.preconditioner.by_nodes, keeper());
    preconditioned_ = passes_on_given() ? given : padded;
    preconditioner_->analyze(setup());
    preconditioned_ = {};
    space_.follow_keeper();
    parts_structure_ = Structure(matrix);
  }

  void on_factorize(const Sparse<T>& given);

  void build_preconditioner() {
    rebuild();
    last_iterations_ = 0;
    judge_.forget_failed_trial();
  }

  void rebuild() {
    built_ = false;
    statistics_.shift = preconditioner_->build(setup());
    built_ = true;
    statistics_.stale = false;
    ++statistics_.builds;
    driver_.preconditioner_changed();
    report_preconditioner();
  }

  void report_preconditioner() const {
    this->journal().update([&](Report& report) {
      report.preconditioner = statistics_;
      if (keeper() != nullptr) {
        keeper()->describe(report);
      }
    });
    if (statistics_.shift > 0) {
      this->journal().warn(Stage::factorize, text(settings_.preconditioner.name,
                                                  " met a bad pivot, so it was built with its "
                                                  "diagonal shifted by ",
                                                  statistics_.shift, " of itself"));
    }
  }

  void on_solve(ConstColumns<T> loads, Columns<T> solutions) {
    solutions.setZero();
    solve_from(loads, solutions);
  }

  void solve_from(ConstColumns<T> loads, Columns<T> solutions);

  [[nodiscard]] double tolerance() const {
    return requested_.value_or(settings_.stopping.resi_rela);
  }

  [[nodiscard]] int iteration_limit() const {
    if (settings_.stopping.nmax_iter > 0) {
      return settings_.stopping.nmax_iter;
    }
    return settings_.own_limit > 0 ? settings_.own_limit : std::max(10, this->rows() / 2);
  }

  /// From the guesses in x, which ends as the last iterate. A preconditioner that proves too slow
  /// is made stronger, if it can be.
  Convergence iterate(ConstColumns<T> b, Columns<T> x, Stopping stopping) {
    Convergence total = run_once(b, x, stopping);
    const auto may_go_on = [&] {
      return total.status != Status::ok && total.status != Status::stagnated &&
             total.iterations < stopping.nmax_iter;
    };
    while (may_go_on() && can_strengthen()) {
      keeper()->strengthen();
      rebuild();
      if (!(total.residual < 1e6)) {
        x.setZero();
      }
      Convergence more =
          run_once(b, x, {stopping.resi_rela, stopping.nmax_iter - total.iterations});
      more.iterations += total.iterations;
      more.history.erase(more.history.begin());
      more.history.insert(more.history.begin(), total.history.begin(), total.history.end());
      total = std::move(more);
    }
    return total;
  }

  Convergence iterate(const Vector<T>& b, Vector<T>& x, Stopping stopping) {
    return iterate(const_columns_of(b), columns_of(x), stopping);
  }

  [[nodiscard]] bool can_strengthen() const {
    return keeper() != nullptr && keeper()->patience() > 0 && 2 * keeper()->patience() < patience_;
  }

  Convergence run_once(ConstColumns<T> b, Columns<T> x, Stopping stopping) {
    space_.take(b, x);
    Pace pace;
    const bool is_paced =
        keeper() != nullptr && (can_strengthen() || settings_.stopping.nmax_iter <= 0);
    const double patience = can_strengthen() ? keeper()->patience() : patience_;
    const LinearSystem<T, Space> system{
        .matrix = [this](const V& v, const V& y) { space_.multiply(v, y); },
        .preconditioner = [this](const V& r, const V& z) { preconditioner_->apply(r, z); },
        .monitor =
            [&](double residual) {
              pace.add(residual);
              watch(residual, stopping.resi_rela);
            },
        .inexact_preconditioner = settings_.preconditioner.inexact,
        .indefinite = keeper() != nullptr || !system_->matrix().unknowns().multipliers.empty(),
        .gives_up = [&] { return is_paced && pace.is_slower_than(patience); }};
    Convergence result = driver_.solve(system, space_.load(), space_.solution(), stopping);
    space_.give(x);
    return result;
  }

  void watch(double residual, double aim) {
    const double digits = std::log(residual) / std::log(std::max(aim, epsilon<T>));
    if (is_late(digits)) {
      space_.remember_iterate();
    }
    this->journal().progress(Stage::solve, digits > 0 ? std::min(digits, 1.0) : 0);
  }

  std::vector<LateGain> late_gains() {
    return space_.late_gains([&](const Vector<T>& change, const Vector<T>& forces) {
      return judge_.system().gain_along(change, forces);
    });
  }

  FirstEstimate first_estimate(const Vector<T>& b, const Vector<T>& x, const Residual<T>& check,
                               LateGain late) {
    if (late && settings_.preconditioner.shows_soft_modes && statistics_.shift == 0 &&
        (keeper() == nullptr || !keeper()->saw_indefinite())) {
      const auto apply = [this](const V& r, const V& z) { preconditioner_->apply(r, z); };
      judge_.probe_with([&](Vector<T>& v) { space_.transform(v, apply); },
                        settings_.preconditioner.inexact);
    }
    return judge_.first_estimate(b, x, check, late);
  }

  /// Load cases that run as one share each read of the matrix. Returns how many it has solved from
  /// `first` on, which may be none; `solve_from` takes those that it leaves.
  Index solve_together(ConstColumns<T> loads, Columns<T> solutions, Index first) {
    constexpr Index most_together = 4;
    const Index n = this->rows();
    const Index count = std::min<Index>(static_cast<Index>(loads.cols()) - first, most_together);
    if (count < 2 || !space_.is_kept() || n > std::numeric_limits<Index>::max() / (4 * count)) {
      return 0;
    }
    Dense<T> together = solutions.middleCols(first, count);
    const double share = 1 / (2 * std::sqrt(count));
    const Convergence joint =
        iterate({loads.data() + Offset{first} * n, n, count}, columns_of(together),
                {share * tolerance(), iteration_limit()});
    if (joint.status != Status::ok) {
      return 0;
    }
    const std::vector<LateGain> late = late_gains();
    for (Index c = 0; c < count; ++c) {
      const Vector<T> b = loads.col(first + c);
      Vector<T> x = together.col(c);
      SolvedCase<T> solved{.convergence = joint, .load_norm = b.stableNorm()};
      solved.measure(*system_, b, x);
      judge_case(b, x, late[c], solved);
      if (solved.convergence.status != Status::ok) {
        return c;
      }
      conclude(solved, first + c);
      solutions.col(first + c) = x;
    }
    return count;
  }

  SolvedCase<T> solve_case(const Vector<T>& b, Vector<T>& x) {
    SolvedCase<T> solved{.convergence = iterate(b, x, {tolerance(), iteration_limit()}),
                         .load_norm = b.stableNorm()};
    const LateGain late = late_gains()[0];
    solved.check = system_->residual(b.data(), x.data(), Operand::plain);
    judge_case(b, x, late, solved);
    return solved;
  }

  void judge_case(const Vector<T>& b, Vector<T>& x, LateGain late, SolvedCase<T>& solved) {
    Convergence& result = solved.convergence;
    last_iterations_ = result.iterations;
    // Scaling back can overflow or underflow, which the iteration cannot see.
    const double backward = solved.check.error.normwise;
    if (result.status == Status::ok &&
        !(backward <= 2 * std::sqrt(this->rows()) * result.residual + 1000 * epsilon<T>)) {
      result.status = Status::not_finite;
    }
    if (result.status == Status::iteration_limit &&
        solved.check.error.componentwise < 10 * epsilon<T>) {
      result.status = Status::stagnated;
    }
    if (result.status == Status::ok) {
      hold_to_error_limit(b, x, late, solved);
    }
    if (result.status == Status::ok && solved.check.rounding_rivals_load()) {
      result.status = Status::singular;
    }
  }

  [[nodiscard]] Allowance allowance_after(int spent) const {
    Allowance allowance = allowance_for(requested_ ? std::nullopt : std::optional(tolerance()),
                                        iteration_limit(), settings_.stopping.nmax_iter > 0, spent);
    if (allowance.error && settings_.error_limit) {
      allowance.error = settings_.error_limit;
    }
    return allowance;
  }

  /// A multigrid gains digits at a steady price, so a few more can cost less than a trial load.
  bool iterate_past_doubt(const Vector<T>& b, Vector<T>& x, const FirstEstimate& first,
                          SolvedCase<T>& solved) {
    const Allowance allowance = allowance_after(solved.convergence.iterations);
    const double reduction = allowance.error.value_or(1) / (first.error * first.doubt) / 2;
    const double aim = reduction * solved.convergence.residual;
    if (keeper() == nullptr || !allowance.error || allowance.iterations <= 0 ||
        !(aim > solved.rounding_floor() / 2) || !judge_.buys_digits(reduction)) {
      return false;
    }
    Vector<T> better = x;
    const Convergence more = iterate(b, better, {aim, allowance.iterations});
    solved.add_run(more, solved.load_norm);
    if (more.residual < solved.convergence.residual) {
      x = std::move(better);
      solved.measure(*system_, b, x);
    }
    return true;
  }

  void hold_to_error_limit(const Vector<T>& b, Vector<T>& x, LateGain late, SolvedCase<T>& solved) {
    FirstEstimate first = first_estimate(b, x, solved.check, late);
    if (iterate_past_doubt(b, x, first, solved)) {
      first = first_estimate(b, x, solved.check, late);
    }
    const auto run_again = [&](const Vector<T>& load, Vector<T>& change, Demand demand) {
      change.setZero();
      const Convergence more = iterate(load, change, {demand.reduction, demand.most_iterations});
      if (!demand.is_trial) {
        solved.add_run(more, load.stableNorm());
      }
      return Effort{more.status, more.iterations};
    };
    Convergence& result = solved.convergence;
    solved.judgement = judge_.judge(b, x, solved.check.sizes, first,
                                    allowance_after(result.iterations), run_again);
    result.status = solved.judgement->status;
    if (solved.judgement->changed) {
      solved.measure(*system_, b, x);
    }
    if (result.status == Status::ok && !(result.residual <= tolerance())) {
      result.status = Status::stagnated;
    }
  }

  void conclude(const SolvedCase<T>& solved, Index load_case) const {
    solved.report_to(this->journal());
    const Convergence& result = solved.convergence;
    const PreconditionerTraits& preconditioner = settings_.preconditioner;
    if (result.status != Status::ok) {
      throw NotConverged(
          result.status,
          text(settings_.method.name, " with ", preconditioner.name, " failed on load case ",
               load_case + 1, " after ", counted(result.iterations, "iteration"),
               ", at a relative residual of ", result.residual, ": ",
               failure_cause(solved,
                             {tolerance(), preconditioner.factored && !preconditioner.inexact})));
    }
  }

  IterativeSettings settings_;
  std::optional<double> requested_;  ///< the precision that stands in for RESI_RELA
  KrylovDriver<T, Space> driver_;
  PreconditionerPointer<T, Space> preconditioner_;
  Structure structure_;
  Structure parts_structure_;
  std::shared_ptr<const SystemMatrix<T>> system_;
  IterationJudge<T> judge_;
  SpaceSystem<T, Space> space_;
  Sparse<T> preconditioned_;  ///< the matrix, as the preconditioner takes it
  double patience_ = 500;     ///< the iterations that a multigrid may spend on a digit
  PreconditionerStatistics statistics_;
  bool built_ = false;
  int last_iterations_ = 0;
};

template <RealScalar T, ExecutionSpace Space>
void IterativeSolver<T, Space>::on_analyze(const Sparse<T>& given) {
  const Sparse<T> matrix = solved_form(given);
  warn_if_one_triangle(matrix, this->journal());
  structure_ = Structure(matrix);
  statistics_ = {};
  analyze_parts(given, matrix);
}

template <RealScalar T, ExecutionSpace Space>
void IterativeSolver<T, Space>::on_factorize(const Sparse<T>& given) {
  Sparse<T> matrix = solved_form(given);
  structure_.require_pattern_of(matrix);
  if (!parts_structure_.matches(matrix)) {
    analyze_parts(given, matrix);
  }
  const Sparse<T> padded = space_.set_values(matrix);
  preconditioned_ = passes_on_given() ? given : padded;
  system_ = std::make_shared<const SystemMatrix<T>>(std::move(matrix));
  judge_ = IterationJudge<T>(JudgedSystem<T>(system_));
  driver_.matrix_changed();
  statistics_.stale = true;
  if (!built_ || last_iterations_ > settings_.reac_precond) {
    build_preconditioner();
  }
  report_preconditioner();
}

template <RealScalar T, ExecutionSpace Space>
void IterativeSolver<T, Space>::solve_from(ConstColumns<T> loads, Columns<T> solutions) {
  if (!built_) {
    build_preconditioner();  // an earlier rebuild failed
  }
  for (Index c = 0, together = 1; c < loads.cols(); ++c) {
    while (together > 0) {
      together = solve_together(loads, solutions, c);
      c += together;
    }
    if (c == loads.cols()) {
      break;
    }
    const Vector<T> b = loads.col(c);
    Vector<T> x = solutions.col(c);
    SolvedCase<T> solved = solve_case(b, x);
    if (solved.convergence.status != Status::ok && statistics_.stale) {
      this->journal().warn(Stage::solve,
                           "the preconditioner of an earlier matrix failed, so it was rebuilt");
      build_preconditioner();
      x = solutions.col(c);
      solved = solve_case(b, x);
    }
    if (solved.convergence.status != Status::ok) {
      last_iterations_ = std::numeric_limits<int>::max();
    }
    conclude(solved, c);
    solutions.col(c) = x;
  }
  warn_if_sensitive(this->journal());
}

SOLVEUR_PREBUILT_IF_ALIKE(template class IterativeSolver<double, DefaultSpace>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
