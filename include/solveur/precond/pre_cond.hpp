// The preconditioners by their keyword, for a choice at run time.
#pragma once

#include <cstdint>

namespace solveur {

/// `user` is none, unless OPTION_PETSC names one.
enum class PreCond : std::uint8_t {
  ldlt_sp,
  ldlt_dp,
  ldlt_inc,
  jacobi,
  sor,
  none,
  ml,
  boomer,
  gamg,
  bloc_lagr,
  field_split,
  user
};

}  // namespace solveur
