// ELIM_LAGR: what a solver is given in place of a dualised matrix.
#pragma once

#include <cstdint>

namespace solveur {

enum class Elimination : std::uint8_t {
  none,    ///< NON: both multipliers, ordered so that no pivoting is needed
  second,  ///< LAGR2: one multiplier a constraint, which needs pivoting
  all,     ///< OUI: no multiplier, on a basis of the kernel of C; a definite K stays definite
};

}  // namespace solveur
