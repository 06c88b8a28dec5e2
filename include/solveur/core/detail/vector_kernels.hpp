// Level-1 and level-2 kernels on the host.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "solveur/core/config.hpp"
#include "solveur/core/detail/block.hpp"
#include "solveur/core/detail/simd.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail {

/// y += x
template <Scalar T>
inline void add_to(Index count, const T* x, T* y) {
  for_each_pack<T>(0, count,
                   [=]<class P>(P, Index i) { (P::load(y + i) + P::load(x + i)).store(y + i); });
}

/// y = x factor
template <Scalar T>
inline void scale_into(Index count, const T* x, T factor, T* y) {
  for_each_pack<T>(0, count, [=]<class P>(P, Index i) { (P::load(x + i) * factor).store(y + i); });
}

/// y -= x factor
template <Scalar T>
inline void subtract_scaled(Index count, const T* x, T factor, T* y) {
  for_each_pack<T>(0, count, [=]<class P>(P, Index i) {
    (P::load(y + i) - P::load(x + i) * factor).store(y + i);
  });
}

/// The cheap modulus that pivot searches compare: within a factor sqrt(2) of the true one.
template <Scalar T>
RealOf<T> magnitude(T value) {
  if constexpr (ComplexScalar<T>) {
    return std::abs(value.real()) + std::abs(value.imag());
  } else {
    return std::abs(value);
  }
}

template <Scalar T>
RealOf<T> largest_magnitude(Index count, const T* x) {
  RealOf<T> largest = 0;
  Index i = 0;
  if constexpr (RealScalar<T>) {
    using P = Pack<T, lanes_of<T>>;
    P most{};
    for (; i + lanes_of<T> <= count; i += lanes_of<T>) {
      const auto value = P::load(x + i).value;
      const auto size = value > -value ? value : -value;
      most.value = size > most.value ? size : most.value;
    }
    for (int lane = 0; lane < lanes_of<T>; ++lane) {
      largest = std::max<T>(largest, most.value[lane]);
    }
  }
  for (; i < count; ++i) {
    largest = std::max(largest, magnitude(x[i]));
  }
  return largest;
}

/// Without conjugation.
template <Scalar T>
inline T dot(Index count, const T* x, const T* y) {
  using P = Pack<T, lanes_of<T>>;
  P sum{};
  Index i = 0;
  for (; i + lanes_of<T> <= count; i += lanes_of<T>) {
    sum = sum + P::load(x + i) * P::load(y + i);
  }
  T total = sum.sum();
  for (; i < count; ++i) {
    total += times(x[i], y[i]);
  }
  return total;
}

/// y -= A x, four columns in each pass over y.
template <Scalar T>
void subtract_matrix_vector(Index rows, Index columns, ConstBlock<T> a, const T* x, T* y) {
  Index j = 0;
  for (; j + 4 <= columns; j += 4) {
    const auto part = a.from(0, j);
    const std::array<T, 4> factor{x[j], x[j + 1], x[j + 2], x[j + 3]};
    for_each_pack<T>(0, rows, [&]<class P>(P, Index i) {
      const P first = P::load(&part(i, 0)) * factor[0] + P::load(&part(i, 1)) * factor[1];
      const P second = P::load(&part(i, 2)) * factor[2] + P::load(&part(i, 3)) * factor[3];
      (P::load(y + i) - (first + second)).store(y + i);
    });
  }
  for (; j < columns; ++j) {
    subtract_scaled(rows, a.column(j), x[j], y);
  }
}

/// y -= A' x, without conjugation, four columns in each pass over x.
template <Scalar T>
void subtract_transposed_matrix_vector(Index rows, Index columns, ConstBlock<T> a, const T* x,
                                       T* y) {
  using P = Pack<T, lanes_of<T>>;
  const Index packed = rows - rows % lanes_of<T>;
  Index j = 0;
  for (; j + 4 <= columns; j += 4) {
    std::array<P, 4> sums{};
    for (Index i = 0; i < packed; i += lanes_of<T>) {
      const P values = P::load(x + i);
      SOLVEUR_UNROLL
      for (int c = 0; c < 4; ++c) {
        sums[c] = sums[c] + P::load(&a(i, j + c)) * values;
      }
    }
    SOLVEUR_UNROLL
    for (int c = 0; c < 4; ++c) {
      T total = sums[c].sum();
      for (Index i = packed; i < rows; ++i) {
        total += times(a(i, j + c), x[i]);
      }
      y[j + c] -= total;
    }
  }
  for (; j < columns; ++j) {
    y[j] -= dot(rows, a.column(j), x);
  }
}

}  // namespace solveur::detail
