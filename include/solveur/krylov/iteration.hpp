// One run of a method: the system's operations, the count of iterations and the stopping test.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/eigen.hpp"
#include "solveur/core/report.hpp"
#include "solveur/kernels/detail/view_kernels.hpp"
#include "solveur/krylov/linear_system.hpp"

namespace solveur {

template <RealScalar T, ExecutionSpace Space = DefaultSpace>
class Iteration {
  using V = View<T, Space>;
  using Kernels = detail::ViewKernels<T, Space>;

 public:
  using Pool = std::vector<detail::Vectors<T, Space>>;

  Iteration(const LinearSystem<T, Space>& system, V load, int limit, Convergence& result,
            Pool& pool)
      : system_(&system), load_(std::move(load)), limit_(limit), result_(&result), pool_(&pool) {}

  [[nodiscard]] const LinearSystem<T, Space>& system() const { return *system_; }
  [[nodiscard]] int count() const { return result_->iterations; }
  [[nodiscard]] double load_norm() const { return load_norm_; }
  [[nodiscard]] bool exhausted() const {
    return count() >= limit_ || (system_->gives_up && system_->gives_up());
  }

  /// Work vector k, which is zero when it is first asked for, and lasts while the size does.
  [[nodiscard]] V work(Index k) const {
    while (detail::count_of(*pool_) <= k) {
      Kernels::zero(pool_->emplace_back("Krylov work", static_cast<Index>(load_.extent(0)), 1)[0]);
    }
    return (*pool_)[k][0];
  }

  /// y = x
  static void copy(const V& x, const V& y) { Kernels::scale(1, x, y); }
  /// y = a x + b y
  static void combine(double a, const V& x, double b, const V& y) { Kernels::combine(a, x, b, y); }

  /// y = A x
  void multiply(const V& x, const V& y) const { system_->matrix(x, y); }

  /// z = M^-1 r
  void precondition(const V& r, const V& z) const {
    system_->preconditioner ? system_->preconditioner(r, z) : Kernels::scale(1, r, z);
  }

  [[nodiscard]] bool is_distributed() const { return system_->sum_over_ranks != nullptr; }

  /// This rank's part of an inner product, which `sum` completes.
  [[nodiscard]] double own_dot(const V& x, const V& y) const {
    return system_->inner_product ? system_->inner_product(x, y) : Kernels::dot(x, y);
  }
  void sum(std::span<double> parts) const {
    if (is_distributed()) {
      system_->sum_over_ranks(parts);
    }
  }

  [[nodiscard]] double dot(const V& x, const V& y) const { return summed(own_dot(x, y)); }
  [[nodiscard]] double norm(const V& x) const { return std::sqrt(dot(x, x)); }

  /// y += a x, and then <y, z>.
  [[nodiscard]] double add_then_dot(double a, const V& x, const V& y, const V& z) const {
    const double euclidean = Kernels::add_then_dot(a, x, y, z);
    return system_->inner_product ? dot(y, z) : summed(euclidean);
  }

  /// x += a p and r -= a q. Returns the norm of r.
  [[nodiscard]] double advance(double a, const V& p, const V& q, const V& x, const V& r) const {
    const double euclidean = Kernels::advance(a, p, q, x, r);
    return system_->inner_product ? norm(r) : std::sqrt(summed(euclidean));
  }

  /// r = b - A x. Returns its norm.
  [[nodiscard]] double true_residual(const V& x, const V& r) const {
    multiply(x, r);
    Kernels::combine(1, load_, -1, r);
    return norm(r);
  }

  /// The norm of r after an update that left `residual`, and after its renewal if that is due.
  [[nodiscard]] double renewed(double residual, const V& x, const V& r) const {
    const int period = system_->residual_period;
    return period > 0 && (count() + 1) % period == 0 ? true_residual(x, r) : residual;
  }

  void aim_at(double target, double load_norm) {
    target_ = target;
    load_norm_ = load_norm;
    least_ = std::numeric_limits<double>::infinity();
    stalled_ = false;
  }
  /// Lets the cycle end at the system's rounding level, once x is near enough to tell it.
  void watch_rounding(const V& x) {
    solution_ = x;
    watches_rounding_ = system_->rounding_level != nullptr;
  }
  [[nodiscard]] bool reached(double residual) const { return residual <= target_; }

  /// Counts an iteration that left this residual, and returns whether the cycle must end.
  bool step(double residual) {
    ++result_->iterations;
    result_->history.push_back(residual / load_norm_);
    if (system_->monitor) {
      system_->monitor(residual / load_norm_);
    }
    if (watches_rounding_ && residual < 1e-2 * load_norm_) {
      target_ = std::max(target_, system_->rounding_level(solution_) / 4);
      watches_rounding_ = false;
    }
    if (residual < 0.99 * least_) {
      least_ = residual;
      count_at_least_ = count();
    }
    const int patience = least_ < 1e-5 * load_norm_ ? 10 : 100;
    stalled_ = stalled_ ||
               (system_->may_stall && count() > count_at_least_ + count_at_least_ / 4 + patience);
    return reached(residual) || exhausted() || !std::isfinite(residual) || stalled_;
  }

  /// Counts an iteration that found no new direction, and so ends the cycle.
  void stall(double residual) {
    stalled_ = true;
    step(residual);
  }
  [[nodiscard]] bool stalled() const { return stalled_; }

  /// For a quadratic form that the method divides by: ok, or why the method cannot go on.
  [[nodiscard]] Status judge(double form, Status if_negative) const {
    if (!std::isfinite(form)) {
      return Status::not_finite;
    }
    return form > 0 || (form < 0 && system_->indefinite) ? Status::ok : if_negative;
  }

 private:
  [[nodiscard]] double summed(double part) const {
    sum({&part, 1});
    return part;
  }

  const LinearSystem<T, Space>* system_;
  V load_;
  int limit_;
  Convergence* result_;
  Pool* pool_;
  double target_ = 0;
  double load_norm_ = 1;
  double least_ = 0;  ///< of the residuals of this cycle
  int count_at_least_ = 0;
  bool stalled_ = false;
  V solution_;
  bool watches_rounding_ = false;
};

SOLVEUR_PREBUILT_IF_ALIKE(template class Iteration<double, DefaultSpace>);

}  // namespace solveur
