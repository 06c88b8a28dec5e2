// The parameters that a solver on subdomains passes on to its children.
#pragma once

#include <concepts>
#include <functional>

#include "solveur/core/parameters.hpp"
#include "solveur/core/solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class Child>
struct ParametersOf {
  using Type = NoParameters;
};
template <class Child>
  requires Described<typename Child::Parameters>
struct ParametersOf<Child> {
  using Type = typename Child::Parameters;
};

template <Solver Child>
std::function<Child()> maker_of(const typename ParametersOf<Child>::Type& parameters) {
  return [checked = validate(parameters)] {
    if constexpr (std::same_as<typename ParametersOf<Child>::Type, NoParameters>) {
      return static_cast<void>(checked), Child();
    } else {
      return Child(checked);
    }
  };
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
