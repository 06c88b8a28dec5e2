// GMRES in a form whose basis serves later right-hand sides. It grows from the residual while that
// falls, and from the last basis vector when it does not, so it neither breaks down nor decays.
// Jiranek and Rozloznik, Adaptive version of Simpler GMRES, Numer. Algorithms 53 (2010).
#pragma once

#include <cmath>

#include "solveur/krylov/detail/kept_directions.hpp"
#include "solveur/krylov/iteration.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class KeepingGmresEngine {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  /// The caller sizes and prunes the directions.
  explicit KeepingGmresEngine(KeptDirections<T, Space>& kept) : kept_(&kept) {}

  Status cycle(Iteration<T, Space>& run, const V& x, const V& r) {
    const V p = run.work(0);
    const V q = run.work(1);
    const Index earlier = kept_->count();
    double residual = kept_->empty() ? run.norm(r) : kept_->minimise(run, x, r);
    Plateau plateau(run.load_norm());
    for (bool falling = true; !run.reached(residual);) {
      run.precondition(falling ? r : q, p);
      run.multiply(p, q);
      const double removed = kept_->orthogonalise(run, p, q);
      const double size = run.dot(q, q);
      if (!std::isfinite(size)) {
        return Status::not_finite;
      }
      if (size <= epsilon<T> * removed) {
        run.stall(residual);
        return size + removed == 0 ? Status::singular : Status::ok;
      }
      const bool restart = kept_->full();
      kept_->keep(p, q, size, 0);
      const double before = residual;
      const double alpha = run.dot(r, q) / size;
      residual = run.advance(alpha, p, q, x, r);
      residual = run.renewed(residual, x, r);
      residual =
          !kept_->empty() && plateau.begins_at(residual) ? kept_->minimise(run, x, r) : residual;
      if (run.step(residual)) {
        break;
      }
      if (restart) {
        kept_->truncate(earlier);
        break;
      }
      falling = residual < 0.9 * before;
      Kernels::scale(1 / std::sqrt(size), q, q);
    }
    return Status::ok;
  }

 private:
  KeptDirections<T, Space>* kept_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
