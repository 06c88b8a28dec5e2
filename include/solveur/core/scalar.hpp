// Index and scalar types.
#pragma once

#include <cmath>
#include <complex>
#include <concepts>
#include <cstdint>
#include <iterator>
#include <limits>
#include <type_traits>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur {

/// A row, column or node number, from 0.
using Index = std::int32_t;
/// A position in a matrix or a factor, which can hold more than 2^31 entries.
using Offset = std::int64_t;

template <class T>
concept RealScalar = std::same_as<T, float> || std::same_as<T, double>;
template <class T>
concept ComplexScalar =
    std::same_as<T, std::complex<float>> || std::same_as<T, std::complex<double>>;
template <class T>
concept Scalar = RealScalar<T> || ComplexScalar<T>;

template <Scalar T>
using RealOf = decltype(std::abs(T{}));

namespace detail::inline SOLVEUR_BUILD {

/// Makes a function a template only so that programs that never call it do not compile it.
template <class T>
concept Deferred = std::same_as<T, void>;

/// T, but not looked into until the template of `On` is used.
template <class T, class On>
using Dependent = std::conditional_t<std::is_void_v<On*>, void, T>;

template <Scalar T>
inline constexpr double epsilon = std::numeric_limits<RealOf<T>>::epsilon();

/// Whether a From can become a To without losing an imaginary part.
template <class From, class To>
concept ScalarConvertible = Scalar<From> && Scalar<To> && (RealScalar<From> || ComplexScalar<To>);

template <Scalar T>
T conjugate_if(bool wanted, T value) {
  if constexpr (ComplexScalar<T>) {
    return wanted ? std::conj(value) : value;
  } else {
    return value;
  }
}

template <Scalar T>
bool is_finite(T value) {
  return std::isfinite(std::real(value)) && std::isfinite(std::imag(value));
}

/// The product without the library call that repairs complex infinities, which stops vectorising.
template <Scalar T>
T times(T left, T right) {
  if constexpr (ComplexScalar<T>) {
    return {left.real() * right.real() - left.imag() * right.imag(),
            left.real() * right.imag() + left.imag() * right.real()};
  } else {
    return left * right;
  }
}

template <std::ranges::sized_range Range>
Index count_of(const Range& range) {
  return static_cast<Index>(std::size(range));
}

template <std::integral Integer>
constexpr Integer divide_up(Integer total, Integer part) {
  return (total + part - 1) / part;
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
