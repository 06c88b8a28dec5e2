// What an outer method declares about itself.
#pragma once

#include <concepts>
#include <string_view>

#include "solveur/core/parameters.hpp"

namespace solveur {

struct MethodTraits {
  std::string_view name{};
  bool symmetric = false;       ///< needs a symmetric matrix and preconditioner
  bool flexible = false;        ///< takes a preconditioner that changes from one use to the next
  bool needs_factored = false;  ///< works only on top of a factorisation
};

template <class M>
concept KrylovMethod = Described<typename M::Parameters> && requires {
  { M::traits } -> std::convertible_to<MethodTraits>;
};

/// The parameters of a method that restarts.
struct Restarted {
  int restart = 30;

  static auto describe() {
    return field::list(field::number(&Restarted::restart, "restart", "Iterations between restarts.",
                                     {.least = 1, .most = 10000}, Reach::code_only));
  }
};

}  // namespace solveur
