// The dense types that users exchange with solvers: Eigen's, a column for each load case.
#pragma once

#include <span>

#include "solveur/core/detail/eigen.hpp"

#include "solveur/core/scalar.hpp"

namespace solveur {

template <Scalar T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

template <Scalar T>
using Dense = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

/// Contiguous columns that someone else owns.
template <Scalar T>
using Columns = Eigen::Map<Dense<T>>;
template <Scalar T>
using ConstColumns = Eigen::Map<const Dense<T>>;

namespace detail::inline SOLVEUR_BUILD {

template <class Plain>
auto columns_of(Eigen::PlainObjectBase<Plain>& dense) {
  return Columns<typename Plain::Scalar>(dense.data(), dense.rows(), dense.cols());
}

template <class Plain>
auto const_columns_of(const Eigen::PlainObjectBase<Plain>& dense) {
  return ConstColumns<typename Plain::Scalar>(dense.data(), dense.rows(), dense.cols());
}

template <class Matrix>
  requires Scalar<typename Matrix::Scalar>
Dense<typename Matrix::Scalar> rows_of(const Matrix& matrix, std::span<const Index> rows) {
  Dense<typename Matrix::Scalar> result(count_of(rows), matrix.cols());
  for (Index c = 0; c < result.cols(); ++c) {
    for (Index i = 0; i < result.rows(); ++i) {
      result(i, c) = matrix(rows[i], c);
    }
  }
  return result;
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
