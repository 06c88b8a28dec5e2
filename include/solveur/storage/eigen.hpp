// Adapters for Eigen: sparse matrices and expressions in either order, and self-adjoint views.
#pragma once

#include <Eigen/SparseCore>
#include <concepts>

#include "solveur/core/scalar.hpp"
#include "solveur/storage/source.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <class Matrix>
concept EigenSparse = requires(const Matrix& matrix) {
  []<class Derived>(const Eigen::SparseMatrixBase<Derived>&) {}(matrix);
};

template <EigenSparse Matrix>
class EigenEntries {
 public:
  using Scalar = typename Matrix::Scalar;

  explicit EigenEntries(const Matrix& matrix) : matrix_(&matrix) {}
  [[nodiscard]] Offset rows() const { return matrix_->rows(); }
  [[nodiscard]] Offset cols() const { return matrix_->cols(); }

  template <std::invocable<Offset, Offset, Scalar> Visit>
  void for_each_entry(Visit visit) const {
    // A stored matrix is bound as it is; only an expression is evaluated.
    if constexpr (requires { matrix_->outerIndexPtr(); }) {
      walk(*matrix_, visit);
    } else {
      walk(Eigen::SparseMatrix<Scalar>(*matrix_), visit);
    }
  }

 private:
  template <EigenSparse Stored, std::invocable<Offset, Offset, Scalar> Visit>
  static void walk(const Stored& stored, Visit& visit) {
    for (Eigen::Index outer = 0; outer < stored.outerSize(); ++outer) {
      for (typename Stored::InnerIterator entry(stored, outer); entry; ++entry) {
        visit(entry.row(), entry.col(), entry.value());
      }
    }
  }

  const Matrix* matrix_;
};

}  // namespace detail::inline SOLVEUR_BUILD

template <detail::EigenSparse Matrix>
struct Adapter<Matrix> {
  static auto entries(const Matrix& matrix) { return detail::EigenEntries<Matrix>(matrix); }
};

template <class Matrix, unsigned mode>
struct Adapter<Eigen::SparseSelfAdjointView<Matrix, mode>> {
  static auto entries(const Eigen::SparseSelfAdjointView<Matrix, mode>& view) {
    return (mode & Eigen::Lower) != 0 ? lower(view.matrix(), Symmetry::hermitian)
                                      : upper(view.matrix(), Symmetry::hermitian);
  }
};

}  // namespace solveur
