// The keywords of METHODE='AUTO'.
#pragma once

#include <string_view>

#include "solveur/keywords/auto_solver.hpp"
#include "solveur/keywords/detail/method.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct AutoMethod {
  static constexpr std::string_view name = "AUTO";
  /// Each of its solvers eliminates the multipliers that it must.
  static constexpr Elimination elim_lagr = Elimination::none;
  AutoParameters solver{};

  static auto describe() { return field::list(field::nested(&AutoMethod::solver)); }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make() const {
    return AnySolver<T>(AutoSolver<T>(solver));
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
