// One subdomain, as the preconditioner of an interface sees it.
#pragma once

#include <span>

#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/substructure/detail/anchored_solver.hpp"
#include "solveur/substructure/detail/local_matrix.hpp"

namespace solveur {

/// It is valid only during the call that is given it.
template <RealScalar T = double>
class Substructure {
 public:
  Substructure(const detail::LocalMatrix<T>& local, std::span<const Index> interface,
               std::span<const Index> interior, const detail::ChildMaker<T>& make_child)
      : local_(&local), interface_(interface), interior_(interior), make_child_(&make_child) {}

  /// On its own unknowns. If it is symmetric, only its lower triangle is stored.
  [[nodiscard]] const Sparse<T>& matrix() const { return local_->sum; }
  /// The unknowns that it shares, in the order of the rows of an interface vector.
  [[nodiscard]] std::span<const Index> interface() const { return interface_; }
  [[nodiscard]] std::span<const Index> interior() const { return interior_; }

  /// Stored in full.
  [[nodiscard]] Sparse<T> block(std::span<const Index> rows, std::span<const Index> columns) const {
    return detail::block_of(matrix(), rows, columns);
  }

  /// These two give types of `detail`.
  [[nodiscard]] const detail::LocalMatrix<T>& local() const { return *local_; }
  [[nodiscard]] const detail::ChildMaker<T>& child_maker() const { return *make_child_; }

 private:
  const detail::LocalMatrix<T>* local_;
  std::span<const Index> interface_;
  std::span<const Index> interior_;
  const detail::ChildMaker<T>* make_child_;
};

}  // namespace solveur
