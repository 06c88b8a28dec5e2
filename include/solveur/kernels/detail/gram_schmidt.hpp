// Classical Gram-Schmidt, twice, for a few dense columns.
#pragma once

#include "solveur/core/dense.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Turns the columns into Q, and returns R. A column that keeps less than `tolerance` of its norm
/// becomes zero, as does its row of R.
template <RealScalar T>
Dense<T> orthonormalise(Dense<T>& columns, double tolerance) {
  const auto count = static_cast<Index>(columns.cols());
  Dense<T> triangle = Dense<T>::Zero(count, count);
  for (Index k = 0; k < count && columns.rows() > 0; ++k) {
    const T before = columns.col(k).stableNorm();
    for (int pass = 0; pass < 2; ++pass) {
      const Vector<T> shares = columns.leftCols(k).transpose() * columns.col(k);
      const Vector<T> known = columns.leftCols(k) * shares;
      columns.col(k) -= known;
      triangle.col(k).head(k) += shares;
    }
    if (const T left = columns.col(k).stableNorm(); left > tolerance * before) {
      columns.col(k) /= triangle(k, k) = left;
    } else {
      columns.col(k).setZero();
    }
  }
  return triangle;
}

/// Orthonormal columns with the same span.
template <RealScalar T>
Dense<T> orthonormal_span(Dense<T> columns) {
  const Dense<T> triangle = orthonormalise(columns, 1000 * epsilon<T>);
  Index rank = 0;
  for (Index c = 0; c < columns.cols(); ++c) {
    if (triangle(c, c) > 0) {
      columns.col(rank++) = columns.col(c);
    }
  }
  return columns.leftCols(rank);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
