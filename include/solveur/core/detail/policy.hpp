// What every kind of policy may have, and what stands in where it has not.
#pragma once

#include <concepts>

#include "solveur/core/parameters.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class Policy>
struct OptionalParameters {
  using Type = NoParameters;
};
template <class Policy>
  requires requires { typename Policy::Parameters; }
struct OptionalParameters<Policy> {
  using Type = typename Policy::Parameters;
};
template <class Policy>
using PolicyParameters = typename OptionalParameters<Policy>::Type;

template <class Policy, class... Setting>
struct Binding {
  using Type = Policy;
};
template <class Policy, class... Setting>
  requires requires { typename Policy::template On<Setting...>; }
struct Binding<Policy, Setting...> {
  using Type = typename Policy::template On<Setting...>;
};
/// What does a policy's work: its member template `On` for this scalar and space, or else itself.
template <class Policy, class... Setting>
using WorkerOf = typename Binding<Policy, Setting...>::Type;

template <class Worker, class Parameters>
concept MadeFrom =
    (std::same_as<Parameters, NoParameters> && std::default_initializable<Worker>) ||
    (!std::same_as<Parameters, NoParameters> && std::constructible_from<Worker, const Parameters&>);

template <class Worker, std::copyable Parameters>
  requires MadeFrom<Worker, Parameters>
Worker made_from([[maybe_unused]] const Parameters& parameters) {
  if constexpr (std::same_as<Parameters, NoParameters>) {
    return Worker();
  } else {
    return Worker(parameters);
  }
}

/// A list of fields for a policy's parameters, which need no description.
template <class Owner, std::copyable Child>
auto fields_of([[maybe_unused]] Child Owner::* member,
               [[maybe_unused]] Reach reach = Reach::keyword) {
  if constexpr (Described<Child>) {
    return field::list(field::nested(member, reach));
  } else {
    return field::list();
  }
}

template <std::copyable Parameters>
Parameters validated_if_described(const Parameters& parameters) {
  if constexpr (Described<Parameters>) {
    return validate(parameters);
  } else {
    return parameters;
  }
}

/// The base of an interface that is held by pointer.
class Erased {
 public:
  Erased() = default;
  Erased(const Erased&) = delete;
  Erased(Erased&&) = delete;
  Erased& operator=(const Erased&) = delete;
  Erased& operator=(Erased&&) = delete;
  virtual ~Erased() = default;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
