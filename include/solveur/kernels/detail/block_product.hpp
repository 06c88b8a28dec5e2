// A row of small blocks times a vector: the inner loop of the matrix product and of the sweeps.
// Column j of every block lies in plane j, `plane` values after the one before. A core reads such
// parallel streams faster than one, and a column fills a register with no shuffle.
#pragma once

#include <Kokkos_Core.hpp>
#include <array>
#include <concepts>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/simd.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// This many values must follow the last column of a plane: the host reads and prefetches past it.
inline constexpr Offset plane_padding = 128;

template <int size, RealScalar Stored, RealScalar T>
KOKKOS_FORCEINLINE_FUNCTION Kokkos::Array<T, size> plain_block_product(const Stored* blocks,
                                                                       Offset plane,
                                                                       const Index* columns,
                                                                       Offset count, const T* x) {
  Kokkos::Array<T, size> sums{};
  for (Offset k = 0; k < count; ++k, blocks += size) {
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i < size; ++i) {
        sums[i] += blocks[j * plane + i] * x[Offset{columns[k]} * size + j];
      }
    }
  }
  return sums;
}

#if defined(__CUDACC__) || defined(__HIPCC__) || defined(SYCL_LANGUAGE_VERSION)

template <int size, RealScalar Stored, RealScalar T>
KOKKOS_FORCEINLINE_FUNCTION Kokkos::Array<T, size> block_product(const Stored* blocks, Offset plane,
                                                                 const Index* columns, Offset count,
                                                                 const T* x) {
  return plain_block_product<size>(blocks, plane, columns, count, x);
}

#else

template <RealScalar T, int lanes, RealScalar Stored>
[[gnu::always_inline]] inline Pack<T, lanes> load_widened(const Stored* from) {
  using Wide = typename Register<T, lanes>::Type;
  if constexpr (std::same_as<T, Stored>) {
    return Pack<T, lanes>::load(from);
  } else if constexpr (lanes == 4) {
    // GCC makes one instruction of this, and converts by twos in __builtin_convertvector.
    return {Wide{from[0], from[1], from[2], from[3]}};
  } else {
    return {Wide{from[0], from[1]}};
  }
}

/// A column of four fills a register, and one of six a narrower one too.
template <int size, RealScalar Stored, RealScalar T>
  requires(size == 4 || size == 6)
[[gnu::always_inline]] inline Kokkos::Array<T, size> wide_block_product(const Stored* blocks,
                                                                        Offset plane,
                                                                        const Index* columns,
                                                                        Offset count, const T* x) {
  std::array<Pack<T, 4>, 2> heads{};
  std::array<Pack<T, 2>, 2> tails{};  // NOLINT(misc-const-correctness): blocks of six use it
  for (Offset k = 0; k < count; ++k, blocks += size) {
    const T* part = x + Offset{columns[k]} * size;
    SOLVEUR_UNROLL
    for (int j = 0; j < size; ++j) {
      heads[j % 2].value += load_widened<T, 4>(blocks + j * plane).value * part[j];
      if constexpr (size == 6) {
        tails[j % 2].value += load_widened<T, 2>(blocks + j * plane + 4).value * part[j];
      }
    }
  }
  Kokkos::Array<T, size> result{};
  heads[0].value += heads[1].value;
  heads[0].store(result.data());
  if constexpr (size == 6) {
    (tails[0] + tails[1]).store(result.data() + 4);
  }
  return result;
}

/// A column of three fills a register of four, whose last lane is ignored.
template <int size, RealScalar Stored, RealScalar T>
[[gnu::always_inline]] inline Kokkos::Array<T, size> block_product(const Stored* blocks,
                                                                   Offset plane,
                                                                   const Index* columns,
                                                                   Offset count, const T* x) {
  if constexpr (size == 1) {
    return plain_block_product<size>(blocks, plane, columns, count, x);
  } else if constexpr (size > 3) {
    return wide_block_product<size>(blocks, plane, columns, count, x);
  } else {
    constexpr int lanes = size == 2 ? 2 : 4;
    std::array<Pack<T, lanes>, 3> sums{};
    for (Offset k = 0; k < count; ++k, blocks += size) {
      const T* part = x + Offset{columns[k]} * size;
      SOLVEUR_UNROLL
      for (int j = 0; j < size; ++j) {
        __builtin_prefetch(blocks + j * plane + 512 / sizeof(Stored));
        sums[j].value += load_widened<T, lanes>(blocks + j * plane).value * part[j];
      }
    }
    sums[0].value += sums[1].value + sums[2].value;
    Kokkos::Array<T, size> result{};
    SOLVEUR_UNROLL
    for (int i = 0; i < size; ++i) {
      result[i] = sums[0].value[i];
    }
    return result;
  }
}

#endif

}  // namespace solveur::detail::inline SOLVEUR_BUILD
