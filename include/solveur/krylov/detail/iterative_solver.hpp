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

#include "solveur/accuracy/detail/iteration_judge.hpp"
#include "solveur/accuracy/detail/residual.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/error.hpp"
#include "solveur/krylov/detail/any_preconditioner.hpp"
#include "solveur/krylov/detail/failure.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/storage/detail/node_layout.hpp"
#include "solveur/storage/detail/structure.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/system/detail/array.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct IterativeSettings {
  MethodTraits method{};
  PreconditionerTraits preconditioner{};
  Stopping stopping{};
  int own_limit = default_iteration_limit;  ///< with no NMAX_ITER; 0 for max(10, n / 2)
  int reac_precond = -1;
  bool syme = false;
};

template <RealScalar T, ExecutionSpace Space>
class IterativeSolver : public LifeCycle<IterativeSolver<T, Space>, Sparse<T>, Solving::learning> {
  using Base = LifeCycle<IterativeSolver, Sparse<T>, Solving::learning>;
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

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
    return {preconditioned_, &blocks_, settings_.method.symmetric, this->journal()};
  }

  void on_analyze(const Sparse<T>& given);

  void analyze_parts(const Sparse<T>& given, const Sparse<T>& matrix) {
    parts_structure_ = {};
    built_ = false;
    this->journal().update([](Report& report) { report.threads = available_threads(); });
    layout_ = block_layout_of(matrix, settings_.preconditioner.by_nodes);
    const Sparse<T> padded = layout_.padded(matrix);
    blocks_ = BlockMatrix<T, Space>(padded, layout_.block_size());
    load_ = Array<T, Space>("load", layout_.rows());
    solution_ = Array<T, Space>("solution", layout_.rows());
    earlier_ = Array<T, Space>("earlier iterate", layout_.rows());
    preconditioned_ = passes_on_given() ? given : padded;
    preconditioner_->analyze(setup());
    preconditioned_ = {};
    parts_structure_ = Structure(matrix);
  }

  void on_factorize(const Sparse<T>& given);

  void build_preconditioner() {
    built_ = false;
    statistics_.shift = preconditioner_->build(setup());
    built_ = true;
    statistics_.stale = false;
    ++statistics_.builds;
    last_iterations_ = 0;
    driver_.preconditioner_changed();
    judge_.forget_failed_trial();
    report_preconditioner();
  }

  void report_preconditioner() const {
    this->journal().update([&](Report& report) { report.preconditioner = statistics_; });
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

  /// From the guess in x, which ends as the last iterate. The load is brought near 1 first, so that
  /// its units cannot make a squared norm overflow or vanish.
  Convergence iterate(const Vector<T>& b, Vector<T>& x, Stopping stopping) {
    const Index n = this->rows();
    const T largest = largest_magnitude(n, b.data());
    const int exponent =
        largest == 0 ? 0 : std::max(std::ilogb(largest), std::numeric_limits<T>::min_exponent);
    layout_.scatter(b.data(), std::ldexp(T{1}, -exponent), load_.host());
    layout_.scatter(x.data(), std::ldexp(T{1}, -exponent), solution_.host());
    load_.publish();
    solution_.publish();

    has_earlier_ = false;
    const LinearSystem<T, Space> system{
        .matrix = [this](const V& v, const V& y) { blocks_.rows().multiply(v, y); },
        .preconditioner = [this](const V& r, const V& z) { preconditioner_->apply(r, z); },
        .monitor = [&](double residual) { watch(residual, stopping.resi_rela); },
        .inexact_preconditioner = settings_.preconditioner.inexact,
        .indefinite = !system_->matrix().unknowns().multipliers.empty()};
    Convergence result = driver_.solve(system, load_.view(), solution_.view(), stopping);
    solution_.fetch();
    x = layout_.gathered(solution_.host(), std::ldexp(T{1}, exponent));
    return result;
  }

  void watch(double residual, double aim) {
    const double digits = std::log(residual) / std::log(std::max(aim, epsilon<T>));
    if (!has_earlier_ && is_late(digits)) {
      Kernels::scale(1, solution_.view(), earlier_.view());
      has_earlier_ = true;
    }
    this->journal().progress(Stage::solve, digits > 0 ? std::min(digits, 1.0) : 0);
  }

  /// Call straight after the run that gave x.
  FirstEstimate first_estimate(const Vector<T>& b, const Vector<T>& x, const Residual<T>& check) {
    // GMRES moves its iterate only at the end of a cycle.
    if (!has_earlier_ || Kernels::is_zero(earlier_.view())) {
      return judge_.first_estimate(b, x, check, {}, {});
    }
    Kernels::combine(1, solution_.view(), -1, earlier_.view());
    blocks_.rows().multiply(earlier_.view(), load_.view());
    earlier_.fetch();
    load_.fetch();
    const Vector<T> late = layout_.gathered(earlier_.host());
    const Vector<T> late_forces = layout_.gathered(load_.host());
    if (settings_.preconditioner.shows_soft_modes && statistics_.shift == 0) {
      judge_.probe_with([&](Vector<T>& v) { precondition(v); }, settings_.preconditioner.inexact);
    }
    return judge_.first_estimate(b, x, check, late, late_forces);
  }

  void precondition(Vector<T>& v) {
    layout_.scatter(v.data(), T{1}, load_.host());
    load_.publish();
    preconditioner_->apply(load_.view(), earlier_.view());
    earlier_.fetch();
    v = layout_.gathered(earlier_.host());
  }

  SolvedCase<T> solve_case(const Vector<T>& b, Vector<T>& x) {
    SolvedCase<T> solved{.convergence = iterate(b, x, {tolerance(), iteration_limit()}),
                         .check = system_->residual(b.data(), x.data(), Operand::plain),
                         .load_norm = b.stableNorm()};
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
      hold_to_error_limit(b, x, solved);
    }
    if (result.status == Status::ok && solved.check.rounding_rivals_load()) {
      result.status = Status::singular;
    }
    return solved;
  }

  void hold_to_error_limit(const Vector<T>& b, Vector<T>& x, SolvedCase<T>& solved) {
    const auto run_again = [&](const Vector<T>& load, Vector<T>& change, Demand demand) {
      change.setZero();
      const Convergence more = iterate(load, change, {demand.reduction, demand.most_iterations});
      if (!demand.is_trial) {
        solved.add_run(more, load.stableNorm());
      }
      return Effort{more.status, more.iterations};
    };
    Convergence& result = solved.convergence;
    const Allowance allowance =
        allowance_for(requested_ ? std::nullopt : std::optional(tolerance()), iteration_limit(),
                      settings_.stopping.nmax_iter > 0, result.iterations);
    solved.judgement = judge_.judge(b, x, solved.check.sizes, first_estimate(b, x, solved.check),
                                    allowance, run_again);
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
  NodeLayout layout_;  ///< of the blocks, and of the vectors that the method sees
  BlockMatrix<T, Space> blocks_;
  Sparse<T> preconditioned_;  ///< the matrix, as the preconditioner takes it
  Array<T, Space> load_;
  Array<T, Space> solution_;
  Array<T, Space> earlier_;  ///< the iterate at which two thirds of the digits were gained
  bool has_earlier_ = false;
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
  const Sparse<T> padded = layout_.padded(matrix);
  blocks_.set_values(padded);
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
  for (Index c = 0; c < loads.cols(); ++c) {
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
