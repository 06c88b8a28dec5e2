// Arithmetic on the node blocks of a preconditioner, which are stored by rows.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>

#include "solveur/core/scalar.hpp"

namespace solveur::detail {

/// c -= a b
template <int size, RealScalar T>
void subtract_block_product(const T* a, const T* b, T* c) {
#pragma GCC unroll 9
  for (int entry = 0; entry < size * size; ++entry) {
    T sum = c[entry];
#pragma GCC unroll 3
    for (int k = 0; k < size; ++k) {
      sum -= a[entry / size * size + k] * b[k * size + entry % size];
    }
    c[entry] = sum;
  }
}

/// a = a b
template <int size, RealScalar T>
void multiply_block(T* a, const T* b) {
  std::array<T, size * size> negated{};
  subtract_block_product<size>(a, b, negated.data());
  std::ranges::transform(negated, a, [](T value) { return -value; });
}

/// Gauss-Jordan in place, without pivoting. Stops, with false, at a pivot that is not accepted.
template <RealScalar T, std::predicate<int, T> Accept>
bool invert_block(int size, T* block, Accept accept) {
  for (int k = 0; k < size; ++k) {
    T* row = block + k * size;
    if (!accept(k, row[k])) {
      return false;
    }
    const T inverse = 1 / std::exchange(row[k], 1);
    std::transform(row, row + size, row, [&](T value) { return value * inverse; });
    for (int i = 0; i < size; ++i) {
      const T factor = i == k ? 0 : std::exchange(block[i * size + k], 0);
      for (int j = 0; j < size; ++j) {
        block[i * size + j] -= factor * row[j];
      }
    }
  }
  return true;
}

/// The inverse of a diagonal block, or else of its diagonal alone, where a zero counts as 1.
template <RealScalar T>
void invert_diagonal_block(int size, const T* block, bool whole, T* inverse) {
  std::copy_n(block, size * size, inverse);
  const auto sound = [&](int k, T pivot) {
    return std::abs(pivot) > 1000 * epsilon<T> * std::abs(block[k * size + k]);
  };
  if (whole && invert_block(size, inverse, sound)) {
    return;
  }
  std::fill_n(inverse, size * size, T{});
  for (int k = 0; k < size * size; k += size + 1) {
    inverse[k] = block[k] == 0 ? 1 : 1 / block[k];
  }
}

}  // namespace solveur::detail
