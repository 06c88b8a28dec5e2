// Prints modes.
#pragma once

#include <string>

#include "program/output.hpp"
#include "solveur/modal/modes.hpp"

namespace solveur::program {

Json json_of(const Modes& modes, bool is_buckling);
std::string table_of(const Modes& modes, bool is_buckling);

}  // namespace solveur::program
