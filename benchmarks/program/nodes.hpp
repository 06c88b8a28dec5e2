// The nodes of a matrix file: --multipliers, --components, --equations and --coordinates. The last
// three run over the unknowns that are not multipliers.
#pragma once

#include <string>

#include "program/commands.hpp"
#include "solveur/solveur.hpp"

namespace solveur::program {

Unknowns described_unknowns(const NodeOptions& options, Unknowns unknowns, Index n);

/// Wrong coordinates cost iterations, and not accuracy.
void warn_of_unfit_coordinates(const Sparse<double>& matrix, const std::string& path);

}  // namespace solveur::program
