// A preconditioner that keeps a symmetric matrix in a storage of its own, so that the solver needs
// no second copy for its products.
#pragma once

#include <vector>

#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/policy.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Its product and its `apply` also take several vectors that lie one after the other. It serves an
/// indefinite matrix too.
template <RealScalar T, ExecutionSpace Space>
class MatrixKeeper : public Erased {
 public:
  /// After the analysis of a symmetric matrix: where each unknown must lie in the vectors.
  [[nodiscard]] virtual std::vector<Index> places() const = 0;
  /// Called for each symmetric matrix, before any `setup` with it.
  virtual void keep(const Sparse<T>& matrix) = 0;
  /// y = A x
  virtual void multiply(const View<T, Space>& x, const View<T, Space>& y) = 0;
  /// Whether its last `setup` found that the matrix is not positive definite.
  [[nodiscard]] virtual bool saw_indefinite() const = 0;
  /// The iterations that a digit of the residual may cost before `strengthen` pays; 0 if never.
  [[nodiscard]] virtual int patience() const = 0;
  /// Makes the next `setup` more able and dearer.
  virtual void strengthen() = 0;
  virtual void describe(Report& report) const = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
