// Vector registers through the compiler's own types, so that kernels are as fast at -O2 as at -O3.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "solveur/core/config.hpp"
#include "solveur/core/detail/instructions.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

inline constexpr int simd_bytes = register_bytes(own_instructions);

/// How many scalars a register holds. Complex ones go one at a time.
template <Scalar T>
inline constexpr int lanes_of = RealScalar<T> ? simd_bytes / static_cast<int>(sizeof(T)) : 1;

inline constexpr bool has_wide_multiply_add = own_instructions >= Instructions::avx2;

/// How many scalars a line of the cache holds.
template <Scalar T>
inline constexpr int line_of = 64 / static_cast<int>(sizeof(T));

enum class Cache : std::uint8_t { second = 2, first = 3 };

/// Asks for the line `ahead` values after `from`, which need not be inside any array.
template <Cache level, std::regular T>
[[gnu::always_inline]] inline void prefetch(const T* from, Offset ahead = 0) {
  const auto address = reinterpret_cast<std::uintptr_t>(from) + ahead * sizeof(T);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not be moved out of its array
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, static_cast<int>(level));
}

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
    if constexpr (simd_bytes >= 32 && lanes * sizeof(T) >= 32) {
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

  /// In one expression, or Clang would not fuse the two operations.
  void add_product(Pack pack, T factor) {
    if constexpr (ComplexScalar<T>) {
      value += times(pack.value, factor);
    } else {
      value += pack.value * factor;
    }
  }

  /// With zeros in the others.
  [[nodiscard]] Pack last_lanes(int count) const {
    if constexpr (lanes == 1) {
      return *this;
    } else {
      static constexpr std::array<T, 16> numbers{0, 1, 2,  3,  4,  5,  6,  7,
                                                 8, 9, 10, 11, 12, 13, 14, 15};
      return {load(numbers.data()).value >= static_cast<T>(lanes - count) ? value : Pack{}.value};
    }
  }

  /// Half of the lanes, from `first` on.
  template <int first>
  [[nodiscard]] auto half() const {
    return pick<first>(std::make_integer_sequence<int, lanes / 2>());
  }
  template <int first, int... lane>
  [[nodiscard]] auto pick(std::integer_sequence<int, lane...> /*lanes*/) const {
    using Part = Pack<T, sizeof...(lane)>;
    return Part{typename Register<T, sizeof...(lane)>::Type{value[first + lane]...}};
  }

  [[nodiscard]] T lane(int number) const {
    if constexpr (lanes == 1) {
      return value;
    } else {
      return value[number];
    }
  }

  /// The sums of neighbouring lanes: this pack's, and then the other's.
  [[nodiscard]] Pack pair_sums(Pack other) const {
    const auto all = std::make_integer_sequence<int, lanes>();
    return every_second<0>(other, all) + every_second<1>(other, all);
  }
  template <int first, int... number>
  [[nodiscard]] Pack every_second(Pack other,
                                  std::integer_sequence<int, number...> /*lanes*/) const {
    return {typename Register<T, lanes>::Type{
        (2 * number < lanes ? value : other.value)[(2 * number + first) % lanes]...}};
  }

  [[nodiscard]] T sum() const {
    if constexpr (lanes == 1) {
      return value;
    } else if constexpr (lanes > 2) {
      return (half<0>() + half<lanes / 2>()).sum();
    } else {
      return value[0] + value[1];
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

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
