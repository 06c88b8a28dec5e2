// The inverse of a node's block, which is stored by rows.
#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <utility>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Gauss-Jordan in place, without pivoting. `reciprocal(k, pivot)` gives what stands for the
/// pivot's inverse. If it gives none, the work stops and the result is false.
template <RealScalar T, std::invocable<int, T> Reciprocal>
bool invert_block_by(int size, T* block, Reciprocal reciprocal) {
  for (int k = 0; k < size; ++k) {
    T* const row = block + k * size;
    const std::optional<T> inverse = reciprocal(k, row[k]);
    if (!inverse) {
      return false;
    }
    row[k] = 1;
    std::transform(row, row + size, row, [&](T value) { return value * *inverse; });
    for (int i = 0; i < size; ++i) {
      const T factor = i == k ? 0 : std::exchange(block[i * size + k], 0);
      for (int j = 0; j < size; ++j) {
        block[i * size + j] -= factor * row[j];
      }
    }
  }
  return true;
}

/// Stops, with false, at a pivot that is not accepted.
template <RealScalar T, std::predicate<int, T> Accept>
bool invert_block(int size, T* block, Accept accept) {
  return invert_block_by(size, block, [&](int k, T pivot) {
    return accept(k, pivot) ? std::optional<T>(1 / pivot) : std::nullopt;
  });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
