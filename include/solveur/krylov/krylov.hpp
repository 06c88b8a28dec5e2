// Runs a method on a matrix-free system, and believes only the true residual.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/krylov/detail/any_method.hpp"
#include "solveur/krylov/iteration.hpp"
#include "solveur/krylov/linear_system.hpp"
#include "solveur/krylov/method.hpp"
#include "solveur/system/detail/array.hpp"

namespace solveur {

namespace detail::inline SOLVEUR_BUILD {

template <class Owner>
auto resi_rela_field() {
  return field::number(&Owner::resi_rela, "RESI_RELA",
                       "The largest |b - A x| / |b| of a solution, in the 2-norm.",
                       {.least = 0, .most = 0.9});
}

template <class Owner>
auto nmax_iter_field() {
  return field::number(&Owner::nmax_iter, "NMAX_ITER",
                       "The most iterations; 0 or less for the method's own limit.");
}

template <class Owner>
auto reac_precond_field() {
  return field::number(
      &Owner::reac_precond, "REAC_PRECOND",
      "New values rebuild the preconditioner only if the last solve took more iterations.");
}

}  // namespace detail::inline SOLVEUR_BUILD

struct Stopping {
  ResiRela resi_rela{};
  int nmax_iter = 0;

  static auto describe() {
    return field::list(detail::resi_rela_field<Stopping>(), detail::nmax_iter_field<Stopping>());
  }
};

namespace detail::inline SOLVEUR_BUILD {

inline constexpr int default_iteration_limit = 10000;

template <RealScalar T, ExecutionSpace Space>
class KrylovDriver {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  KrylovDriver() = default;
  explicit KrylovDriver(MethodPointer<T, Space> method) : method_(std::move(method)) {}

  Convergence solve(const LinearSystem<T, Space>& system, const V& b, const V& x,
                    Stopping stopping) {
    resize(b, x, system);
    const int limit = stopping.nmax_iter > 0 ? stopping.nmax_iter : default_iteration_limit;
    Convergence result;
    result.history.reserve(std::min(limit, 1000000) + 1);
    Iteration<T, Space> run(system, b, limit, result, work_);
    const double load = run.norm(b);
    if (load == 0 && is_zero(run, b)) {
      Kernels::zero(x);
      result.history.push_back(0);
      return result;
    }
    result.status = iterate(run, b, x, stopping.resi_rela, result);
    if (result.status == Status::ok) {
      method_->after_solve(run);
    }
    return result;
  }

  /// Call when the operator changes, so that nothing learnt from the old one is used.
  void matrix_changed() { method_->matrix_changed(); }
  void preconditioner_changed() { method_->preconditioner_changed(); }

 private:
  static bool is_zero(const Iteration<T, Space>& run, const V& v) {
    double others = Kernels::is_zero(v) ? 0 : 1;
    run.sum({&others, 1});
    return others == 0;
  }

  void resize(const V& b, const V& x, const LinearSystem<T, Space>& system) {
    if (!system.matrix || b.extent(0) != x.extent(0)) {
      throw InputError(system.matrix ? text("the right-hand side has ", b.extent(0),
                                            " rows but the solution has ", x.extent(0))
                                     : "the linear system has no matrix operator");
    }
    if (const auto n = static_cast<Index>(b.extent(0)); n != size_) {
      size_ = -1;
      method_->resize(n);
      residual_ = {"residual", n, 1};
      work_.clear();
      size_ = n;
    }
  }

  /// A method's own residual goes on falling after the true one has met rounding. So each cycle
  /// starts from the true one, and a few that promise a gain and bring none end the solve.
  Status iterate(Iteration<T, Space>& run, const V& b, const V& x, double tolerance,
                 Convergence& result) {
    constexpr int most_idle_cycles = 3;
    const V r = residual_[0];
    const double load = run.norm(b);
    if (is_zero(run, x)) {
      Kernels::scale(1, b, r);
      result.residual = 1;
    } else {
      result.residual = run.true_residual(x, r) / load;
    }
    result.history.push_back(result.residual);
    double best = result.residual;
    Status breakdown = Status::ok;
    for (int idle = 0, cycles = 0;; ++cycles) {
      if (!std::isfinite(result.residual) || !std::isfinite(load)) {
        return Status::not_finite;
      }
      const auto& rounding_level = run.system().rounding_level;
      if (result.residual <= tolerance ||
          (rounding_level && cycles > 0 && load * result.residual <= rounding_level(x))) {
        return Status::ok;
      }
      if (breakdown != Status::ok) {
        return breakdown;
      }
      if (idle == most_idle_cycles || run.exhausted()) {
        return idle > 0 ? Status::stagnated : Status::iteration_limit;
      }
      const double missed = cycles > 0 && result.history.back() <= tolerance ? 0.25 : 1;
      run.aim_at(load * std::max(missed * tolerance, epsilon<T> * result.residual), load);
      run.watch_rounding(x);
      const int before = run.count();
      breakdown = method_->cycle(run, x, r);
      result.residual = run.true_residual(x, r) / load;
      const bool promised =
          run.count() == before || run.stalled() || result.history.back() < result.residual / 2;
      idle = promised && result.residual > best / 2 ? idle + 1 : 0;
      best = std::min(best, result.residual);
    }
  }

  MethodPointer<T, Space> method_;
  Vectors<T, Space> residual_;
  typename Iteration<T, Space>::Pool work_;
  Index size_ = -1;
};

}  // namespace detail::inline SOLVEUR_BUILD

/// A method with its work vectors, for any LinearSystem. Failure is a status, not an exception.
template <class Method, RealScalar T = double, ExecutionSpace Space = DefaultSpace>
  requires KrylovMethod<Method, T, Space>
class SOLVEUR_PER_FLAGS Krylov {
 public:
  explicit Krylov(const Stopping& stopping = {},
                  const detail::PolicyParameters<Method>& parameters = {})
      : stopping_(validate(stopping)),
        driver_(detail::make_method<Method, T, Space>(detail::validated_if_described(parameters))) {
  }

  /// From the guess in x, which ends as the last iterate whatever the status.
  [[nodiscard]] Convergence solve(const LinearSystem<T, Space>& system, const View<T, Space>& b,
                                  const View<T, Space>& x) {
    return driver_.solve(system, b, x, stopping_);
  }

  /// Forgets what earlier solves taught. Call it when the matrix or the preconditioner changes.
  void forget() {
    driver_.matrix_changed();
    driver_.preconditioner_changed();
  }

 private:
  Stopping stopping_;
  detail::KrylovDriver<T, Space> driver_;
};

}  // namespace solveur
