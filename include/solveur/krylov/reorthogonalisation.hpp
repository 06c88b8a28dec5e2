// How a new search direction is made conjugate to the kept ones (TYPE_REORTHO_DD).
#pragma once

#include <cstdint>

namespace solveur {

/// The variants of Gram-Schmidt, or only the short recurrence.
enum class Reorthogonalisation : std::uint8_t { modified, classical, iterated, none };

}  // namespace solveur
