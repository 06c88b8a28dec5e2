// Vector registers through the compiler's own types, so that kernels are as fast at -O2 as at -O3.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstring>
#include <type_traits>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail {

/// How many scalars a register holds. Complex ones go one at a time.
template <Scalar T>
inline constexpr int lanes_of = RealScalar<T> ? simd_bytes / static_cast<int>(sizeof(T)) : 1;

template <Scalar T, int lanes>
struct Register {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias
  typedef T Type __attribute__((vector_size(lanes * sizeof(T))));
};

template <Scalar T>
struct Register<T, 1> {
  using Type = T;
};

template <Scalar T, int lanes>
struct Pack {
  typename Register<T, lanes>::Type value;  // CUDA's compiler fails on a default value here

  static Pack load(const T* from) {
    Pack pack{};
    std::memcpy(&pack.value, from, sizeof(pack.value));
    return pack;
  }
  /// For a value that several products use: GCC would otherwise load it again for each of them.
  static Pack load_once(const T* from) {
    Pack pack = load(from);
#if defined(__x86_64__) && defined(__AVX__)
    if constexpr (lanes * sizeof(T) >= 32) {
      __asm__("" : "+v"(pack.value));
    }
#endif
    return pack;
  }
  void store(T* to) const { std::memcpy(to, &value, sizeof(value)); }

  Pack operator+(Pack other) const { return {value + other.value}; }
  Pack operator-(Pack other) const { return {value - other.value}; }
  Pack operator*(Pack other) const {
    if constexpr (lanes == 1) {
      return {times(value, other.value)};
    } else {
      return {value * other.value};
    }
  }
  Pack operator*(T factor) const {
    if constexpr (lanes == 1) {
      return {times(value, factor)};
    } else {
      return {value * factor};
    }
  }

  [[nodiscard]] T sum() const {
    if constexpr (lanes == 1) {
      return value;
    } else {
      T total = 0;
      SOLVEUR_UNROLL
      for (int lane = 0; lane < lanes; ++lane) {
        total += value[lane];
      }
      return total;
    }
  }
};

/// Covers [begin, end) with calls of step(Pack{}, i): full registers, then ever narrower ones.
template <Scalar T, int lanes = lanes_of<T>, std::invocable<Pack<T, lanes>, Index> Step>
[[gnu::always_inline]] inline void for_each_pack(Index begin, Index end, const Step& step) {
  for (; begin + lanes <= end; begin += lanes) {
    step(Pack<T, lanes>{}, begin);
  }
  if constexpr (lanes > 1) {
    for_each_pack<T, (lanes > 4 ? lanes / 2 : 1)>(begin, end, step);
  }
}

}  // namespace solveur::detail
