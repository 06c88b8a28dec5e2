// The iterative solver behind every combination of policies. It calls its method and its
// preconditioner once for each whole vector, so each is compiled once however they are combined.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <string>
#include <utility>

#include "solveur/core/detail/array.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/error.hpp"
#include "solveur/krylov/detail/failure.hpp"
#include "solveur/krylov/detail/hidden_rows.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/storage/detail/residual.hpp"
#include "solveur/storage/detail/structure.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur::detail {

struct IterativeSettings {
  MethodTraits method{};
  PreconditionerTraits preconditioner{};
  Stopping stopping{};
  bool limit_by_size = false;  ///< with no NMAX_ITER, max(10, n / 2) iterations
  int reac_precond = -1;
  bool syme = false;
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
    });
  }

  bool request_precision(double precision) {
    if (takes_requests_) {
      settings_.stopping = validate(Stopping{precision, settings_.stopping.nmax_iter});
    }
    return takes_requests_;
  }

  using Base::solve;

  /// Starts from `guesses`, which has the shape of the loads.
  template <class Loads, class Guesses>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Loads>& loads,
                           const Eigen::MatrixBase<Guesses>& guesses) {
    return this->solve_by(loads, [&](ConstColumns<T> b, Columns<T> x) {
      if (guesses.rows() != b.rows() || guesses.cols() != b.cols() || !guesses.allFinite()) {
        throw InputError(text("the initial guess is ", guesses.rows(), " x ", guesses.cols(),
                              ", and must be finite and ", b.rows(), " x ", b.cols(),
                              " as the loads are"));
      }
      x = guesses;
      solve_from(b, x);
    });
  }

 private:
  friend Base;

  [[nodiscard]] Sparse<T> prepared(const Sparse<T>& given) const {
    Sparse<T> matrix = as_solved(given, settings_.syme, this->journal());
    if (settings_.method.symmetric) {
      require_symmetric(
          matrix, std::string(settings_.method.name),
          "use ALGORITHME='GMRES' under METHODE='KRYLOV', or symmetrise it with SYME='OUI'");
    }
    return matrix;
  }

  [[nodiscard]] Setup<T, Space> setup(const Sparse<T>& matrix) const {
    return {&matrix, &blocks_, settings_.method.symmetric, &this->journal()};
  }

  void on_analyze(const Sparse<T>& given);

  void analyze_parts(const Sparse<T>& matrix) {
    parts_structure_ = {};
    built_ = false;
    this->journal().update([](Report& report) { report.threads = available_threads(); });
    blocks_ = BlockMatrix<T, Space>(matrix);
    load_ = Array<T, Space>(matrix.rows());
    solution_ = Array<T, Space>(matrix.rows());
    if (preconditioner_) {
      preconditioner_->analyze(setup(matrix));
    }
    parts_structure_ = Structure(matrix);
  }

  void on_factorize(const Sparse<T>& given);

  void build_preconditioner() {
    built_ = false;
    statistics_.shift = preconditioner_ ? preconditioner_->build(setup(system_.matrix())) : 0;
    built_ = true;
    statistics_.stale = false;
    ++statistics_.builds;
    last_iterations_ = 0;
    driver_.preconditioner_changed();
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

  /// Where huge rows have met RESI_RELA alone, solves again for what the others still lack.
  void correct_hidden_rows(const T* b, T* x, Residual<T>& check, Convergence& result) {
    const double tolerance = settings_.stopping.resi_rela;
    const auto hidden = [&] {
      return row_scaled_residual(system_.row_sums(Operand::plain), b, check);
    };
    if (hidden() <= std::sqrt(tolerance)) {
      return;
    }
    if (result.iterations < iteration_limit()) {
      const Vector<T> rest = unsatisfied_part(check);
      Vector<T> trial = Vector<T>::Zero(rest.size());
      const Convergence more = iterate(rest.data(), trial.data(), result.iterations);
      std::transform(x, x + rest.size(), solution_.host(), trial.data(), std::plus{});
      Residual<T> after = system_.residual(b, trial.data(), Operand::plain);
      const double load = ConstColumns<T>(b, rest.size(), 1).stableNorm();
      result.iterations += more.iterations;
      for (std::size_t k = 1; k < more.history.size(); ++k) {
        result.history.push_back(more.history[k] * rest.stableNorm() / load);
      }
      if (const double residual = after.values.stableNorm() / load; residual <= tolerance) {
        std::ranges::copy(trial, x);
        result.residual = residual;
        check = std::move(after);
      }
    }
    if (hidden() > std::sqrt(tolerance)) {
      this->journal().warn(Stage::solve, hidden_rows_warning(hidden()));
    }
  }

  [[nodiscard]] int iteration_limit() const {
    if (settings_.stopping.nmax_iter > 0) {
      return settings_.stopping.nmax_iter;
    }
    return settings_.limit_by_size ? std::max(10, this->rows() / 2) : default_iteration_limit;
  }

  /// Leaves the last iterate on the host side of `solution_`. The load is brought near 1 first, so
  /// that its units cannot make a squared norm overflow or vanish.
  Convergence iterate(const T* b, const T* guess, int spent = 0) {
    const Index n = this->rows();
    const T largest = largest_magnitude(n, b);
    const int exponent =
        largest == 0 ? 0 : std::max(std::ilogb(largest), std::numeric_limits<T>::min_exponent);
    scale_into(n, b, std::ldexp(T{1}, -exponent), load_.host());
    scale_into(n, guess, std::ldexp(T{1}, -exponent), solution_.host());
    load_.publish();
    solution_.publish();

    const Stopping stopping{settings_.stopping.resi_rela, iteration_limit() - spent};
    LinearSystem<T, Space> system{
        .matrix = [this](const V& x, const V& y) { blocks_.rows().multiply(x, y); },
        .monitor = [this](double residual) { report_progress(residual); },
        .inexact_preconditioner = settings_.preconditioner.inexact,
        .indefinite = !system_.matrix().unknowns().multipliers.empty()};
    if (preconditioner_) {
      system.preconditioner = [this](const V& r, const V& z) { preconditioner_->apply(r, z); };
    }
    Convergence result = driver_.solve(system, load_.view(), solution_.view(), stopping);
    solution_.fetch();
    scale_into(n, solution_.host(), std::ldexp(T{1}, exponent), solution_.host());
    return result;
  }

  void report_progress(double residual) const {
    const double digits =
        std::log(residual) / std::log(std::max(settings_.stopping.resi_rela, epsilon<T>));
    this->journal().progress(Stage::solve, digits > 0 ? std::min(digits, 1.0) : 0);
  }

  void conclude(Convergence result, const Residual<T>& check, Index load_case) const {
    // Scaling back can overflow or underflow, which the iteration cannot see.
    const bool lost =
        check.error.normwise > 2 * std::sqrt(this->rows()) * result.residual + 1000 * epsilon<T>;
    if (result.status == Status::ok && (lost || std::isinf(check.error.normwise))) {
      result.status = Status::not_finite;
    }
    if (result.status == Status::ok && check.rounding_rivals_load()) {
      result.status = Status::singular;
    }
    if (result.status == Status::iteration_limit && check.error.componentwise < 10 * epsilon<T>) {
      result.status = Status::stagnated;
    }
    this->journal().update([&](Report& report) { report_load_case(result, check, report); });
    if (result.status != Status::ok) {
      throw NotConverged(
          result.status,
          text(settings_.method.name, " with ", settings_.preconditioner.name,
               " failed on load case ", load_case + 1, " after ",
               counted(result.iterations, "iteration"), ", at a relative residual of ",
               result.residual, ": ",
               failure_cause(result, settings_.stopping.resi_rela, settings_.preconditioner)));
    }
  }

  IterativeSettings settings_;
  bool takes_requests_ = settings_.stopping.resi_rela == Stopping{}.resi_rela;
  KrylovDriver<T, Space> driver_;
  PreconditionerPointer<T, Space> preconditioner_;
  Structure structure_;
  Structure parts_structure_;
  SystemMatrix<T> system_;
  BlockMatrix<T, Space> blocks_;
  Array<T, Space> load_;
  Array<T, Space> solution_;
  PreconditionerStatistics statistics_;
  bool built_ = false;
  int last_iterations_ = 0;
};

template <RealScalar T, ExecutionSpace Space>
void IterativeSolver<T, Space>::on_analyze(const Sparse<T>& given) {
  const Sparse<T> matrix = prepared(given);
  warn_if_one_triangle(matrix, this->journal());
  structure_ = Structure(matrix);
  statistics_ = {};
  analyze_parts(matrix);
}

template <RealScalar T, ExecutionSpace Space>
void IterativeSolver<T, Space>::on_factorize(const Sparse<T>& given) {
  Sparse<T> matrix = prepared(given);
  structure_.require_pattern_of(matrix);
  if (!parts_structure_.matches(matrix)) {
    analyze_parts(matrix);
  }
  blocks_.set_values(matrix);
  system_ = SystemMatrix<T>(std::move(matrix));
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
    const T* b = loads.col(c).data();
    T* x = solutions.col(c).data();
    Convergence result = iterate(b, x);
    if (result.status != Status::ok && statistics_.stale) {
      this->journal().warn(Stage::solve,
                           "the preconditioner of an earlier matrix failed, so it was rebuilt");
      build_preconditioner();
      result = iterate(b, x);
    }
    last_iterations_ =
        result.status == Status::ok ? result.iterations : std::numeric_limits<int>::max();
    std::copy_n(solution_.host(), loads.rows(), x);
    Residual<T> check = system_.residual(b, x, Operand::plain);
    if (result.status == Status::ok) {
      correct_hidden_rows(b, x, check, result);
    }
    conclude(std::move(result), check, c);
  }
}

}  // namespace solveur::detail
