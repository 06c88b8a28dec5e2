// Products with the matrix of one subdomain, on one thread.
#pragma once

#include <array>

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

/// So many values of an unknown are summed at once, in registers.
template <RealScalar T>
inline constexpr Index row_group = 128 / sizeof(T);

/// Each row of x is a vector, and their number is a multiple of `row_group`. `diagonal` replaces
/// the matrix's. Of a symmetric matrix, only the stored triangle and half the
/// diagonal count.
template <RealScalar T>
Dense<T> stored_products(const Sparse<T>& matrix, const Vector<T>& diagonal, const Dense<T>& x) {
  constexpr int lanes = 32 / sizeof(T);
  constexpr int parts = row_group<T> / lanes;
  using Part = Pack<T, lanes>;
  const Offset count = x.rows();
  const T share = matrix.symmetry() == Symmetry::general ? 1 : T{0.5};
  Dense<T> y(count, x.cols());
  const Offset* starts = matrix.starts().data();
  const Index* columns = matrix.columns().data();
  const T* values = matrix.values().data();
  run_vectorised(chosen_instructions(), [&, from = x.data(), to = y.data()] {
    for (Index i = 0; i < matrix.rows(); ++i) {
      for (Offset first = 0; first < count; first += row_group<T>) {
        std::array<Part, parts> sums{};
        for (Offset k = starts[i]; k < starts[i + 1]; ++k) {
          const T value = columns[k] == i ? share * diagonal[i] : values[k];
          SOLVEUR_UNROLL
          for (int part = 0; part < parts; ++part) {
            sums[part].add_product(Part::load(from + columns[k] * count + first + part * lanes),
                                   value);
          }
        }
        SOLVEUR_UNROLL
        for (int part = 0; part < parts; ++part) {
          sums[part].store(to + i * count + first + part * lanes);
        }
      }
    }
  });
  return y;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
