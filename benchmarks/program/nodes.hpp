// The nodes of a matrix file: --components and --coordinates. They run over the unknowns that are
// not multipliers.
#pragma once

#include <string>
#include <vector>

#include "solveur/solveur.hpp"

namespace solveur::program {

Unknowns with_components(const Unknowns& unknowns, const std::vector<std::string>& names, Index n);

/// Adds the rigid modes and, unless they are named, the components that the counts imply.
Unknowns with_coordinates(Unknowns unknowns, const std::string& path, Index n);

/// Wrong coordinates cost iterations, and not accuracy.
void warn_of_unfit_coordinates(const Sparse<double>& matrix, const std::string& path);

}  // namespace solveur::program
