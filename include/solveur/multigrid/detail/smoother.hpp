// What a cycle asks of the smoother of a level.
#pragma once

#include "solveur/core/detail/policy.hpp"
#include "solveur/multigrid/detail/diagonal.hpp"
#include "solveur/multigrid/detail/half_matrix.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A level as the set-up holds it.
struct LevelMatrix {
  const HalfMatrix<double>* a;
  const Active* active;
  const Buffer<double>* inverse;  ///< of the diagonal blocks
  double factor;                  ///< by which the cycle scales the matrix, to bring it near 1

  /// Of D^-1 A.
  [[nodiscard]] double radius() const {
    return spectral_radius(
        *a, [&](Batch<double> r, Batch<double> z) { apply_blocks(a->size, *inverse, r, z); }, 8);
  }
};

/// The second step is the transpose of the first, so that the cycle is symmetric.
template <RealScalar T>
class LevelSmoother : public Erased {
 public:
  /// Sets x, from zero, and r = b - A x.
  virtual void before(Batch<T> b, Batch<T> x, Batch<T> r) = 0;
  /// Improves x. It may overwrite b and r.
  virtual void after(Batch<T> b, Batch<T> x, Batch<T> r) = 0;
  /// That the two read, besides their vectors.
  [[nodiscard]] virtual Offset bytes() const = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
