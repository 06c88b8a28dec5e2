// Products with the matrix of one subdomain, on one thread.
#pragma once

#include <algorithm>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/instructions.hpp"
#include "solveur/kernels/detail/simd.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/substructure/detail/local_schur.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// y += A x. A triangle has every diagonal entry stored.
template <RealScalar T>
void add_local_product(const Sparse<T>& matrix, const T* x, T* y) {
  if (matrix.symmetry() == Symmetry::general) {
    add_product<T>(1, matrix, x, y);
    return;
  }
  const Offset* starts = matrix.starts().data();
  const Index* columns = matrix.columns().data();
  const T* values = matrix.values().data();
  for (Index i = 0; i < matrix.rows(); ++i) {
    const T own = x[i];
    const Offset last = starts[i + 1] - 1;
    T even = values[last] * own;
    T odd = 0;
    Offset k = starts[i];
    for (; k + 1 < last; k += 2) {
      even += values[k] * x[columns[k]];
      odd += values[k + 1] * x[columns[k + 1]];
      y[columns[k]] += values[k] * own;
      y[columns[k + 1]] += values[k + 1] * own;
    }
    if (k < last) {
      even += values[k] * x[columns[k]];
      y[columns[k]] += values[k] * own;
    }
    y[i] += even + odd;
  }
}

/// Each row of x is a vector, so that the inner loops are long. `diagonal` replaces the matrix's.
template <RealScalar T>
Dense<T> products_by_rows(const Sparse<T>& matrix, const Vector<T>& diagonal, const Dense<T>& x) {
  using Part = Pack<T, 32 / sizeof(T)>;
  constexpr Index lanes = 32 / sizeof(T);
  const auto count = static_cast<Index>(x.rows());
  const bool halved = matrix.symmetry() != Symmetry::general;
  Dense<T> y = x * diagonal.asDiagonal();
  const auto add = [count](T factor, const T* from, T* to) {
    Index k = 0;
    for (; k + lanes <= count; k += lanes) {
      (Part::load(to + k) + Part::load(from + k) * factor).store(to + k);
    }
    for (; k < count; ++k) {
      to[k] += factor * from[k];
    }
  };
  run_vectorised(chosen_instructions(), [&, from = x.data(), to = y.data()] {
    matrix.for_each_entry([&](Offset i, Offset j, T value) {
      if (i != j) {
        add(value, from + j * count, to + i * count);
      }
      if (i != j && halved) {
        add(value, from + i * count, to + j * count);
      }
    });
  });
  return y;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
