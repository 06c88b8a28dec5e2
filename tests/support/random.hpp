// Seeded matrices for property tests, and dense copies to check against.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include "solveur/core/dense.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/triplets.hpp"

namespace solveur::testing {

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double real(double least = -1, double most = 1) {
    return std::uniform_real_distribution(least, most)(engine_);
  }
  Index index(Index count) { return std::uniform_int_distribution<Index>(0, count - 1)(engine_); }

  template <Scalar T>
  T scalar() {
    const auto first = static_cast<RealOf<T>>(real());
    if constexpr (ComplexScalar<T>) {
      return {first, static_cast<RealOf<T>>(real())};
    } else {
      return first;
    }
  }

  /// About `density` of the entries are not zero.
  template <Scalar T>
  Dense<T> dense(Index rows, Index cols, double density = 1) {
    Dense<T> result(rows, cols);
    std::generate_n(result.data(), result.size(),
                    [&] { return real(0, 1) < density ? scalar<T>() : T{}; });
    return result;
  }

 private:
  std::mt19937 engine_;
};

/// Every entry that is not zero, in both triangles.
template <Scalar T>
Sparse<T> sparse_of(const Dense<T>& dense) {
  Triplets<T> entries(static_cast<Index>(dense.rows()), static_cast<Index>(dense.cols()));
  for (Index i = 0; i < dense.rows(); ++i) {
    for (Index j = 0; j < dense.cols(); ++j) {
      if (dense(i, j) != T{}) {
        entries.add(i, j, dense(i, j));
      }
    }
  }
  return Sparse<T>(entries);
}

template <Scalar T>
Dense<T> dense_of(const Sparse<T>& matrix) {
  Dense<T> result = Dense<T>::Zero(matrix.rows(), matrix.cols());
  matrix.for_each_in_full([&](Index i, Index j, T value) { result(i, j) = value; });
  return result;
}

}  // namespace solveur::testing
