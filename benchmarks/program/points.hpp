// Reads the coordinates of nodes, as people save them.
#pragma once

#include <string>

#include "solveur/solveur.hpp"

namespace solveur::program {

/// From Matrix Market, or from a plain table, which may have a heading and a column of node
/// numbers.
Dense<double> read_points(const std::string& path);

}  // namespace solveur::program
