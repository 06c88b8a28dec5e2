// The preconditioned conjugate residual method.
// Saad, Iterative Methods for Sparse Linear Systems, 2nd edition (2003), section 6.8.
#pragma once

#include <utility>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/iteration.hpp"
#include "solveur/krylov/method.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class CrEngine {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  Status cycle(Iteration<T, Space>& run, const V& x, const V& r) {
    const V z = run.work(0);
    const V p = run.work(1);
    const V az = run.work(2);
    const V ap = run.work(3);
    const V q = run.work(4);  // M^-1 A p
    run.precondition(r, z);
    Kernels::zero(p);
    Kernels::zero(ap);
    // z is only updated, so it drifts from M^-1 r; once it has shrunk to that drift, restart.
    const double drift = run.system().inexact_preconditioner ? 1e-10 : epsilon<T> * epsilon<T>;
    double rho = 0;  // z'A z
    double floor = -1;
    while (true) {
      run.multiply(z, az);
      const double previous_rho = std::exchange(rho, run.dot(z, az));
      if (std::abs(rho) <= floor) {
        return Status::ok;
      }
      if (const Status status = run.judge(std::abs(rho), Status::not_definite);
          status != Status::ok) {
        return status;
      }
      floor = floor < 0 ? drift * std::abs(rho) : floor;
      const double beta = previous_rho == 0 ? 0 : rho / previous_rho;
      Kernels::combine(1, z, beta, p);
      Kernels::combine(1, az, beta, ap);

      run.precondition(ap, q);
      const double size = run.dot(ap, q);
      if (const Status status = run.judge(size, Status::indefinite_preconditioner);
          status != Status::ok) {
        return status;
      }
      const double alpha = rho / size;
      Kernels::combine(-alpha, q, 1, z);
      const double residual = run.advance(alpha, p, ap, x, r);
      if (run.step(residual)) {
        return Status::ok;
      }
    }
  }
};

}  // namespace detail::inline SOLVEUR_BUILD

/// For symmetric matrices, definite or not, with a definite preconditioner.
struct SOLVEUR_PER_FLAGS Cr {
  static constexpr MethodTraits traits{.name = "CR", .symmetric = true};
  using Parameters = NoParameters;

  template <RealScalar T, ExecutionSpace Space>
  using On = detail::CrEngine<T, Space>;
};

SOLVEUR_PREBUILT_IF_ALIKE(template class detail::CrEngine<double, DefaultSpace>);

}  // namespace solveur
