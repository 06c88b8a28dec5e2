// The generalised conjugate residual method.
// Eisenstat, Elman and Schultz, Variational iterative methods for nonsymmetric systems of linear
// equations, SIAM J. Numer. Anal. 20 (1983).
#pragma once

#include <algorithm>
#include <cmath>

#include "solveur/krylov/iteration.hpp"
#include "solveur/krylov/method.hpp"
#include "solveur/system/detail/array.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class GcrEngine {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  explicit GcrEngine(int restart) : restart_(restart) {}

  void resize(Index n) {
    directions_ = {"GCR directions", n, std::min(restart_, n)};
    products_ = {"GCR products", n, std::min(restart_, n)};
  }

  Status cycle(Iteration<T, Space>& run, const V& x, const V& r) {
    for (Index j = 0; j < directions_.count(); ++j) {
      const V p = directions_[j];
      const V q = products_[j];  // A p, made orthonormal to the earlier ones
      run.precondition(r, p);
      run.multiply(p, q);
      double share = run.dot(q, products_[0]);
      double removed = 0;
      for (Index k = 0; k < j; ++k) {
        removed += share * share;
        Kernels::combine(-share, directions_[k], 1, p);
        share = run.add_then_dot(-share, products_[k], q, products_[k + 1]);
      }
      if (!std::isfinite(share)) {
        return Status::not_finite;
      }
      if (share <= epsilon<T> * removed) {
        return j == 0 ? Status::singular : Status::ok;
      }
      Kernels::scale(1 / std::sqrt(share), p, p);
      Kernels::scale(1 / std::sqrt(share), q, q);
      const double alpha = run.dot(r, q);
      const double residual = run.advance(alpha, p, q, x, r);
      if (run.step(residual)) {
        break;
      }
    }
    return Status::ok;
  }

 private:
  Index restart_;
  Vectors<T, Space> directions_;
  Vectors<T, Space> products_;
};

}  // namespace detail::inline SOLVEUR_BUILD

/// For any matrix and any preconditioner, even one that varies.
struct SOLVEUR_PER_FLAGS Gcr {
  static constexpr MethodTraits traits{.name = "GCR", .flexible = true};
  using Parameters = Restarted;

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::GcrEngine<T, Space> {
    explicit On(const Parameters& parameters) : detail::GcrEngine<T, Space>(parameters.restart) {}
  };
};

SOLVEUR_PREBUILT_IF_ALIKE(template class detail::GcrEngine<double, DefaultSpace>);

}  // namespace solveur
