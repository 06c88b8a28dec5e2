// A load as messages give it.
#pragma once

#include <iomanip>
#include <string>

#include "solveur/core/detail/text.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// With enough digits to tell apart the steps near a critical point.
inline std::string load_text(double load) { return text(std::setprecision(6), load); }

}  // namespace solveur::detail::inline SOLVEUR_BUILD
