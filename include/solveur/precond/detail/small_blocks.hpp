// Arithmetic on the node blocks of a preconditioner, which are stored by rows.
#pragma once

#include <algorithm>
#include <array>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block_inverse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <int size, RealScalar T>
[[gnu::always_inline]] inline std::array<T, std::size_t{size} * size> product_of_blocks(
    const T* a, const T* b) {
  std::array<T, std::size_t{size} * size> product{};
  SOLVEUR_UNROLL
  for (int i = 0; i < size; ++i) {
    SOLVEUR_UNROLL
    for (int k = 0; k < size; ++k) {
      SOLVEUR_UNROLL
      for (int j = 0; j < size; ++j) {
        product[i * size + j] += a[i * size + k] * b[k * size + j];
      }
    }
  }
  return product;
}

/// c -= a b
template <int size, RealScalar T>
[[gnu::always_inline]] inline void subtract_block_product(const T* a, const T* b, T* c) {
  const auto product = product_of_blocks<size>(a, b);
  SOLVEUR_UNROLL
  for (int entry = 0; entry < size * size; ++entry) {
    c[entry] -= product[entry];
  }
}

/// c = a b, where c may be either of them.
template <int size, RealScalar T>
void multiply_blocks(const T* a, const T* b, T* c) {
  std::ranges::copy(product_of_blocks<size>(a, b), c);
}

/// In place: the block's inverse, or else that of its diagonal alone, where a zero counts as 1.
template <int size, RealScalar T>
void invert_diagonal_block(T* block) {
  std::array<T, std::size_t{size} * size> given{};
  std::copy_n(block, given.size(), given.begin());
  const auto sound = [&](int k, T pivot) {
    return std::abs(pivot) > 1000 * epsilon<T> * std::abs(given[k * size + k]);
  };
  if (invert_block(size, block, sound)) {
    return;
  }
  std::fill_n(block, given.size(), T{});
  for (int k = 0; k < size * size; k += size + 1) {
    block[k] = given[k] == 0 ? 1 : 1 / given[k];
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
