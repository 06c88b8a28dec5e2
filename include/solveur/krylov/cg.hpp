// The preconditioned conjugate gradient, with or without kept search directions.
// Erhel and Guyomarc'h, An augmented conjugate gradient method for solving consecutive symmetric
// positive definite linear systems, SIAM J. Matrix Anal. Appl. 21 (2000).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "solveur/core/detail/array.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/krylov/detail/iteration.hpp"
#include "solveur/krylov/detail/kept_directions.hpp"
#include "solveur/krylov/method.hpp"

namespace solveur {
namespace detail {

template <RealScalar T, ExecutionSpace Space>
class CgEngine final : public MethodEngine<T, Space> {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  explicit CgEngine(Offset kept_bytes) : kept_bytes_(kept_bytes), kept_(&own_) {}
  /// With directions that the caller sizes and prunes.
  explicit CgEngine(KeptDirections<T, Space>& kept) : kept_(&kept) {}

  void resize(Index n) override {
    work_ = {n, 3};
    own_ = {n, KeptDirections<T, Space>::count_in(kept_bytes_, n)};
  }
  void matrix_changed() override { kept_->truncate(0); }

  Status cycle(Iteration<T, Space>& run, const V& x, const V& r) override {
    const V z = work_[0];
    const V p = work_[1];
    const V q = work_[2];
    if (!kept_->empty() && run.reached(kept_->project(run, x, r))) {
      return Status::ok;
    }
    double rho = 0;        // r'z
    double curvature = 0;  // p'A p of the last direction; 0 if there is none or it was kept
    while (true) {
      run.precondition(r, z);
      const double previous_rho = std::exchange(rho, run.dot(r, z));
      if (const Status status = run.judge(rho, Status::indefinite_preconditioner);
          status != Status::ok) {
        return status;
      }
      // p = z + beta p. The short form of beta trusts an orthogonality that rounding can spoil.
      const bool exact = kept_->empty() && !run.system().inexact_preconditioner;
      if (curvature == 0) {
        Kernels::scale(1, z, p);
      } else {
        Kernels::combine(1, z, exact ? rho / previous_rho : -run.dot(z, q) / curvature, p);
      }
      const double removed = kept_->conjugate(run, p);

      run.multiply(p, q);
      std::array products{run.own_dot(p, q), kept_->empty() ? 0 : run.own_dot(p, r)};
      run.sum(products);
      curvature = products[0];
      if (std::abs(curvature) < epsilon<T> * removed) {
        run.stall(run.norm(r));  // nothing new is left in p: start again from the true residual
        return Status::ok;
      }
      if (const Status status = run.judge(curvature, Status::not_definite); status != Status::ok) {
        return status;
      }
      const double alpha = (kept_->empty() ? rho : products[1]) / curvature;
      if (kept_->keep(p, q, curvature, removed)) {
        curvature = 0;
      }
      if (run.step(run.renewed(run.advance(alpha, p, q, x, r), x, r))) {
        return Status::ok;
      }
    }
  }

 private:
  Offset kept_bytes_ = 0;
  Vectors<T, Space> work_;
  KeptDirections<T, Space> own_;
  KeptDirections<T, Space>* kept_;
};

}  // namespace detail

/// Each solve starts afresh.
struct KeepNothing {
  using Parameters = NoParameters;
  static Offset bytes(const Parameters& /*parameters*/) { return 0; }
};

/// Each solve starts from the best solution in the span of the earlier search directions, and stays
/// conjugate to them. The first ones are kept, until the memory is full or the matrix changes.
struct KeepDirections {
  struct Parameters {
    Offset kept_bytes = Offset{256} << 20U;

    static auto describe() {
      return field::list(field::number(&Parameters::kept_bytes, "kept_bytes",
                                       "The memory for kept directions, two vectors each.",
                                       {.least = 0}, Reach::code_only));
    }
  };
  static Offset bytes(const Parameters& parameters) { return parameters.kept_bytes; }
};

template <class K>
concept KeepingPolicy = requires(const typename K::Parameters& parameters) {
  { K::bytes(parameters) } -> std::same_as<Offset>;
};

/// For symmetric positive definite matrices.
template <KeepingPolicy Keeping>
struct ConjugateGradient {
  static constexpr MethodTraits traits{.name = "CG", .symmetric = true};
  using Parameters = typename Keeping::Parameters;

  template <RealScalar T, ExecutionSpace Space>
  static detail::MethodPointer<T, Space> engine(const Parameters& parameters) {
    return std::make_unique<detail::CgEngine<T, Space>>(Keeping::bytes(parameters));
  }
};

using Cg = ConjugateGradient<KeepNothing>;

}  // namespace solveur
