// A numeric parameter that knows whether it was given: a value equal to the default is still the
// user's. In every other respect it stands in for a plain number.
#pragma once

#include <algorithm>
#include <concepts>
#include <istream>
#include <type_traits>
#include <utility>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// Each state is no larger than a register, so that printf reads it as the plain number.
struct NprecState {
  using Value = int;
  static constexpr Value usual = 8;

  Value stored = usual;
  bool assigned = false;

  static constexpr NprecState of(Value value) { return {value, true}; }
  [[nodiscard]] constexpr bool given() const { return assigned || stored != usual; }
};

struct ResiRelaState {
  using Value = double;
  static constexpr Value usual = 1e-6;
  /// The next double, which nobody types.
  static constexpr Value unset = usual + 0x1p-72;

  Value stored = unset;

  static constexpr ResiRelaState of(Value value) { return {value}; }
  [[nodiscard]] constexpr bool given() const { return stored != unset; }
};

template <class T>
concept Arithmetic = std::is_arithmetic_v<T>;

template <class S>
concept DefaultedState = std::same_as<S, NprecState> || std::same_as<S, ResiRelaState>;

}  // namespace detail::inline SOLVEUR_BUILD

// NOLINTBEGIN(google-explicit-constructor): it converts as the number that it stands for
template <detail::DefaultedState State>
class Defaulted {
 public:
  using Value = typename State::Value;

  /// Not given.
  constexpr Defaulted() = default;
  constexpr Defaulted(Value value) : state_(State::of(value)) {}

  [[nodiscard]] constexpr bool given() const { return state_.given(); }
  [[nodiscard]] constexpr const Value& value() const {
    return given() ? state_.stored : State::usual;
  }

  constexpr operator const Value&() const { return value(); }
  /// For option parsers. Volatile, so that only a reference that writes chooses it.
  operator Value&() const volatile {
    return const_cast<Value&>(state_.stored);  // NOLINT(cppcoreguidelines-pro-type-const-cast)
  }
  constexpr Value* operator&() { return &state_.stored; }
  constexpr const Value* operator&() const { return &value(); }

  constexpr Defaulted& operator+=(detail::Arithmetic auto term) { return become(value() + term); }
  constexpr Defaulted& operator-=(detail::Arithmetic auto term) { return become(value() - term); }
  constexpr Defaulted& operator*=(detail::Arithmetic auto by) { return become(value() * by); }
  constexpr Defaulted& operator/=(detail::Arithmetic auto by) { return become(value() / by); }
  constexpr Defaulted& operator%=(std::integral auto by) { return become(value() % by); }
  constexpr Defaulted& operator++() { return *this += 1; }
  constexpr Defaulted& operator--() { return *this -= 1; }
  constexpr Value operator++(int) { return std::exchange(*this, value() + 1); }
  constexpr Value operator--(int) { return std::exchange(*this, value() - 1); }

  friend std::istream& operator>>(std::istream& in, Defaulted& parameter) {
    Value value = parameter;
    in >> value;
    parameter = value;
    return in;
  }

 private:
  constexpr Defaulted& become(detail::Arithmetic auto value) {
    return *this = static_cast<Value>(value);
  }

  State state_{};
};
// NOLINTEND(google-explicit-constructor)

/// NPREC, 8 unless it is given.
using Nprec = Defaulted<detail::NprecState>;
/// RESI_RELA, 1e-6 unless it is given.
using ResiRela = Defaulted<detail::ResiRelaState>;

}  // namespace solveur

// The standard templates deduce one type from all their arguments, so a program that bounds such a
// member by a plain number needs these. They match nothing but our own type.
namespace std {

template <solveur::detail::DefaultedState S>
constexpr auto min(solveur::Defaulted<S> left, typename S::Value right) -> typename S::Value {
  return std::min(left.value(), right);
}
template <solveur::detail::DefaultedState S>
constexpr auto min(typename S::Value left, solveur::Defaulted<S> right) -> typename S::Value {
  return std::min(left, right.value());
}
template <solveur::detail::DefaultedState S>
constexpr auto max(solveur::Defaulted<S> left, typename S::Value right) -> typename S::Value {
  return std::max(left.value(), right);
}
template <solveur::detail::DefaultedState S>
constexpr auto max(typename S::Value left, solveur::Defaulted<S> right) -> typename S::Value {
  return std::max(left, right.value());
}
template <solveur::detail::DefaultedState S>
constexpr auto clamp(solveur::Defaulted<S> value, typename S::Value least, typename S::Value most)
    -> typename S::Value {
  return std::clamp(value.value(), least, most);
}
template <solveur::detail::DefaultedState S>
constexpr void swap(solveur::Defaulted<S>& left, typename S::Value& right) noexcept {
  left = std::exchange(right, typename S::Value{left});
}
template <solveur::detail::DefaultedState S>
constexpr void swap(typename S::Value& left, solveur::Defaulted<S>& right) noexcept {
  swap(right, left);
}

}  // namespace std
