// The preconditioners of the interface problem. Each is a sum over the subdomains of a stiffness on
// the interface. See the equations 14 to 17 of the paper.
#pragma once

#include <concepts>
#include <memory>
#include <string_view>

#include "solveur/core/detail/policy.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/substructure/detail/local_schur.hpp"
#include "solveur/substructure/detail/local_stiffness.hpp"

namespace solveur {

/// Each subdomain's Schur complement on its interface.
struct Dirichlet {
  static constexpr std::string_view name = "DIRICHLET";
  static constexpr bool is_schur_complement = true;

  template <RealScalar T>
  using On = detail::LocalSchur<T>;
};

/// The interface block of each subdomain's matrix: cheaper, and weaker.
struct Lumped {
  static constexpr std::string_view name = "LUMPE";

  template <RealScalar T>
  using On = detail::InterfaceBlock<T>;
};

/// Each subdomain gets one object, which any thread may call. `setup(substructure)` is called once
/// for each factorisation, and `apply(x)` turns columns of interface displacements into forces, in
/// place. `name` and `On<T>` are optional.
template <class P, class T = double>
concept InterfacePreconditioner =
    std::same_as<P, NoPreconditioner> || detail::LocalStiffness<detail::WorkerOf<P, T>, T>;

namespace detail::inline SOLVEUR_BUILD {

template <class P, RealScalar T>
StiffnessPolicy<T> stiffness_policy() {
  StiffnessPolicy<T> policy{.name = "no preconditioner"};
  if constexpr (LocalStiffness<WorkerOf<P, T>, T>) {
    policy = {.name = "the program's own preconditioner",
              .is_schur_complement = requires {requires P::is_schur_complement;
  }
  , .make = [] { return std::make_unique<HeldLocalStiffness<T, WorkerOf<P, T>>>(); }
};
}  // namespace detail::inline SOLVEUR_BUILD
if constexpr (requires { std::string_view(P::name); }) {
  policy.name = P::name;
}
return policy;
}  // namespace solveur

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
