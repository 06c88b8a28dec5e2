// The files that a command writes besides its results, and the check of their names.
#pragma once

#include <string>
#include <vector>

#include "program/commands.hpp"
#include "program/input.hpp"

namespace solveur::program {

/// Before the work, so that a mistyped name does not cost a long solve. `vtk` is one more of them.
void check_destinations(const ProblemOptions& options, std::vector<std::string> paths,
                        const std::string& vtk = {});

/// The matrix, the loads, the equations and the coordinates of a whole body.
void write_exports(const ExportOptions& exports, const Input& input);

}  // namespace solveur::program
