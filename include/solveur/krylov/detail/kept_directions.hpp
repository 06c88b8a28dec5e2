// Search directions of earlier iterations, with P' A P = I, and their products Q = A P.
#pragma once

#include <algorithm>
#include <cmath>

#include "solveur/core/detail/array.hpp"
#include "solveur/krylov/detail/iteration.hpp"

namespace solveur::detail {

template <RealScalar T, ExecutionSpace Space>
class KeptDirections {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  KeptDirections() = default;
  KeptDirections(Index n, Offset bytes) {
    const Offset each = 2 * Offset{sizeof(T)} * std::max(n, 1);
    const auto capacity = static_cast<Index>(std::min<Offset>(bytes / each, n));
    directions_ = {n, capacity};
    products_ = {n, capacity};
  }

  [[nodiscard]] bool empty() const { return count_ == 0; }
  void clear() { count_ = 0; }

  /// The Galerkin step x += P P' r. Returns the norm of the new r.
  [[nodiscard]] double project(const Iteration<T, Space>& run, const V& x, const V& r) const {
    double residual = 0;
    for (Index k = 0; k < count_; ++k) {
      residual = run.advance(run.dot(directions_[k], r), directions_[k], products_[k], x, r);
    }
    return residual;
  }

  /// p -= P Q' p, by modified Gram-Schmidt. Returns the squared A-norm of what was removed.
  [[nodiscard]] double conjugate(const Iteration<T, Space>& run, const V& p) const {
    double removed = 0;
    double share = empty() ? 0 : run.dot(p, products_[0]);
    for (Index k = 0; k < count_; ++k) {
      removed += share * share;
      share = run.add_then_dot(-share, directions_[k], p, products_[std::min(k + 1, count_ - 1)]);
    }
    return removed;
  }

  /// Returns whether there was room. A direction that is mostly cancellation error is refused too,
  /// since it would spoil the conjugacy of all later ones.
  bool keep(const V& p, const V& q, double curvature, double removed) {
    if (count_ == directions_.count() || curvature <= std::sqrt(epsilon<T>) * removed) {
      return false;
    }
    Kernels::scale(1 / std::sqrt(curvature), p, directions_[count_]);
    Kernels::scale(1 / std::sqrt(curvature), q, products_[count_++]);
    return true;
  }

 private:
  Vectors<T, Space> directions_;
  Vectors<T, Space> products_;
  Index count_ = 0;
};

}  // namespace solveur::detail
