// The problem and its solver behind plain calls, counted and timed. On several ranks each holds
// its own unknowns and the load factor, and every call is collective.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "solveur/anm/detail/approximant.hpp"
#include "solveur/anm/detail/series_of.hpp"
#include "solveur/anm/options.hpp"
#include "solveur/anm/problem.hpp"
#include "solveur/core/detail/noise.hpp"
#include "solveur/core/detail/norms.hpp"
#include "solveur/core/solver.hpp"

namespace solveur::detail {

class Equations {
  using V = Vector<double>;

 public:
  /// Both must outlive it.
  template <ContinuationProblem P, Solver S>
  Equations(const P& problem, S& solver, int order)
      : load_(problem.load()), distribution_(distribution_of(problem, size())) {
    ranks().together([&] {
      if (!load_.allFinite() || distribution_.size() != size()) {
        throw InputError("the load of the problem must be finite, with a value for each unknown");
      }
    });
    load_norm_ = force_norm(load_);
    const auto series =
        std::make_shared<decltype(series_of(problem, order))>(series_of(problem, order));
    start_ = [series](const V& u) -> V { return series->start(u); };
    next_ = [series](const V& term) -> V { return series->next(term); };
    factorize_ = [&problem, &solver, group = ranks(), analysed = false](const V& u) mutable {
      std::optional<std::remove_cvref_t<decltype(problem.tangent(u))>> held;
      group.together([&] { held.emplace(problem.tangent(u)); });
      const auto& tangent = *held;
      if (std::exchange(analysed, true)) {
        try {
          solver.factorize(tangent);
          return;
        } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): the pattern may have grown
        }
      }
      solver.compute(tangent);
    };
    solve_ = [&solver](const V& b) -> V { return solver.solve(b); };
    solver_report_ = [&solver] { return solver.report(); };
    request_ = [&solver](double precision) { return request_precision_of(solver, precision); };
  }

  [[nodiscard]] Index size() const { return count_of(load_); }
  [[nodiscard]] const V& load() const { return load_; }
  [[nodiscard]] double load_norm() const { return load_norm_; }
  [[nodiscard]] const Distribution& distribution() const { return distribution_; }
  [[nodiscard]] const Ranks& ranks() const { return distribution_.ranks(); }

  /// Of two states, or of two vectors on the unknowns.
  [[nodiscard]] double dot(const V& x, const V& y) const { return distribution_.dot(x, y); }
  [[nodiscard]] double force_norm(const V& force) const { return distribution_.norm(force); }
  double residual_norm(const State& state) { return force_norm(residual(state)); }

  /// The same on any number of ranks.
  [[nodiscard]] V noise() const {
    V values(size());
    for (Index i = 0; i < size(); ++i) {
      values[i] = noise_at(distribution_.number(i));
    }
    return values;
  }
  PathReport& report() { return report_; }
  [[nodiscard]] const PathReport& report() const { return report_; }

  void warn(const std::string& warning) {
    if (std::ranges::count(report_.warnings, warning) == 0) {
      report_.warnings.push_back(warning);
    }
  }

  /// R at a state. It also starts the series of the forces there.
  V residual(const State& state) {
    return forces(start_, state.head(size())) - state[size()] * load_;
  }
  /// The norm of the residual that rounding the state leaves by itself.
  double rounding_at(const State& state) {
    const V u = state.head(size());
    const V moved = u + 1024 * epsilon<double> * u.cwiseProduct(noise());
    const V after = forces(start_, moved);
    return force_norm(after - forces(start_, u)) / 2048;
  }

  V next_force(const V& term) { return forces(next_, term); }

  /// Does nothing if the solver holds this very tangent.
  void factorize(const State& state) {
    if (factorised_ && ranks().all(*factorised_ == state.head(size()))) {
      return;
    }
    factorised_.reset();
    finest_ = finest_of_all;  // what one tangent forbade, the next may allow
    ++report_.factorizations;
    const V u = state.head(size());
    const Stopwatch watch(report_.factorize_seconds);
    factorize_(u);
    factorised_ = u;
  }

  /// The tangent's negative eigenvalues, or their parity, if the solver can tell.
  [[nodiscard]] std::optional<Index> unstable_modes() const {
    const Report report = solver_report_();
    if (report.inertia) {
      return report.inertia->negative;
    }
    return report.determinant
               ? std::optional<Index>(report.determinant->mantissa.real() < 0 ? 1 : 0)
               : std::nullopt;
  }

  V solve(const V& b) { return solve(b, force_norm(b)); }

  V solve(const V& b, double b_norm) {
    last_iterations_ = 0;
    if (b_norm == 0) {
      return b;
    }
    ++report_.solves;
    const Stopwatch watch(report_.solve_seconds);
    V x = solve_within_reach(b);
    count_iterations(solver_report_());
    return x;
  }
  [[nodiscard]] int last_iterations() const { return last_iterations_; }

  void request_precision(double precision) { adjustable_ = request_(precision_ = precision); }

  /// Returns false if the solver is direct, has the user's own precision, or can do no better.
  bool tighten(double factor) {
    const bool possible = adjustable_ && precision_ > finest_;
    if (possible) {
      request_precision(std::max(precision_ / factor, finest_));
    }
    return possible;
  }

  /// Measures displacements by those of a unit load, so that no step depends on the units.
  void set_unit(const V& response) {
    if (unit_ == 0) {
      const double norm = force_norm(response);
      unit_ = norm > 0 ? norm : 1;
    }
  }
  [[nodiscard]] double unit() const { return unit_; }

  /// The weights that make the inner product with this state, in the paper's equation 4.
  [[nodiscard]] State dual(const State& state) const {
    State weights = state / unit_ / unit_;
    weights[size()] = state[size()];
    return weights;
  }
  [[nodiscard]] double norm(const State& state) const {
    return std::hypot(force_norm(state.head(size())) / unit_, state[size()]);
  }

  /// The norms of a state and of a force, in one reduction.
  [[nodiscard]] std::array<double, 2> norms(const State& state, const V& force) const {
    const auto own_norm = [&](const V& x) { return distribution_.owned(x).stableNorm(); };
    const auto both = norms_over<2>(ranks(), {own_norm(state.head(size())), own_norm(force)});
    return {std::hypot(both[0] / unit_, state[size()]), both[1]};
  }

 private:
  class Stopwatch {
   public:
    explicit Stopwatch(double& total) : total_(&total) {}
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() { *total_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

   private:
    using Clock = std::chrono::steady_clock;
    double* total_;
    Clock::time_point start_ = Clock::now();
  };

  /// A precision that we chose, and that rounding forbids, is given up.
  V solve_within_reach(const V& b) {
    while (true) {
      try {
        return solve_(b);
      } catch (const NotConverged& error) {
        if (!adjustable_ || !asks_too_much(error) || precision_ > 2e-6) {
          throw;
        }
        count_iterations(error.report());
        request_precision(finest_ = 10 * precision_);
      }
    }
  }

  void count_iterations(const Report& report) {
    for (const int count : report.iterations) {
      last_iterations_ += count;
      report_.iterations += count;
    }
  }

  V forces(const std::function<V(const V&)>& call, const V& u) {
    const Stopwatch watch(report_.force_seconds);
    V result = V::Zero(size());
    ranks().guard([&] {
      V own = call(u);
      if (own.size() != size()) {
        throw InputError(
            text("the forces of the problem must have as many values as its load, ", size()));
      }
      result = std::move(own);
    });
    distribution_.add_shared(result.data());
    return result;
  }

  V load_;
  Distribution distribution_;
  double load_norm_ = 0;
  std::function<V(const V&)> start_;
  std::function<V(const V&)> next_;
  std::function<void(const V&)> factorize_;
  std::function<V(const V&)> solve_;
  std::function<Report()> solver_report_;
  std::function<bool(double)> request_;
  std::optional<V> factorised_;
  double precision_ = 0;
  static constexpr double finest_of_all = 1e-13;
  double finest_ = finest_of_all;
  bool adjustable_ = false;
  double unit_ = 0;
  int last_iterations_ = 0;
  PathReport report_;
};

}  // namespace solveur::detail
