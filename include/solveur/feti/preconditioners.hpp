// The preconditioners of the interface problem. See the equations 14 to 17 of the paper.
#pragma once

#include <concepts>
#include <cstdint>
#include <string_view>

#include "solveur/krylov/preconditioner.hpp"

namespace solveur {

/// Each subdomain's Schur complement on its interface.
struct Dirichlet {};
/// The interface block of each subdomain's matrix: cheaper, and weaker.
struct Lumped {};

template <class P>
concept InterfacePreconditioner =
    std::same_as<P, Dirichlet> || std::same_as<P, Lumped> || std::same_as<P, NoPreconditioner>;

namespace detail {

enum class LocalStiffness : std::uint8_t { dirichlet, lumped, none };

template <InterfacePreconditioner P>
constexpr LocalStiffness local_stiffness_of() {
  if constexpr (std::same_as<P, NoPreconditioner>) {
    return LocalStiffness::none;
  } else {
    return std::same_as<P, Dirichlet> ? LocalStiffness::dirichlet : LocalStiffness::lumped;
  }
}

constexpr std::string_view name_of_preconditioner(LocalStiffness kind) {
  if (kind == LocalStiffness::none) {
    return "no preconditioner";
  }
  return kind == LocalStiffness::dirichlet ? "DIRICHLET" : "LUMPE";
}

}  // namespace detail
}  // namespace solveur
