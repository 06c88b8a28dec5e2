// A row of small blocks times a vector: the inner loop of the matrix product and of the sweeps.
// Column j of every block lies in plane j, `plane` values after the one before. A core reads such
// parallel streams faster than one, and a column fills a register with no shuffle.
#pragma once

#include <Kokkos_Core.hpp>
#include <array>
#include <concepts>

#include "solveur/core/config.hpp"
#include "solveur/core/detail/simd.hpp"
#include "solveur/core/scalar.hpp"

#if defined(__AVX__) && !defined(__CUDACC__)
#include <immintrin.h>
#endif

namespace solveur::detail {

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
#ifdef __AVX__
  // GCC would convert two floats at a time.
  if constexpr (std::same_as<T, double> && std::same_as<Stored, float>) {
    if constexpr (lanes == 4) {
      return {_mm256_cvtps_pd(_mm_loadu_ps(from))};
    } else {
      return {_mm_cvtps_pd(_mm_loadu_ps(from))};
    }
  }
#endif
  return {__builtin_convertvector((Pack<Stored, lanes>::load(from).value),
                                  typename Register<T, lanes>::Type)};
}

/// A column of three fills a register of four, whose last lane is ignored.
template <int size, RealScalar Stored, RealScalar T>
[[gnu::always_inline]] inline Kokkos::Array<T, size> block_product(const Stored* blocks,
                                                                   Offset plane,
                                                                   const Index* columns,
                                                                   Offset count, const T* x) {
  if constexpr (size == 1) {
    return plain_block_product<size>(blocks, plane, columns, count, x);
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

}  // namespace solveur::detail
