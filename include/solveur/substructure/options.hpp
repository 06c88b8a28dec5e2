// The choices that every method on subdomains has.
#pragma once

#include <cstdint>

namespace solveur {

/// How the subdomains that meet at an unknown share it in the preconditioner.
enum class InterfaceScaling : std::uint8_t { stiffness, multiplicity, none };
/// `single` is `dense`, stored in single precision.
enum class LocalOperators : std::uint8_t { automatic, dense, implicit, single };

}  // namespace solveur
