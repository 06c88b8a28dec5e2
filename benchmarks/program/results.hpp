// Prints the results of a body: stresses, reactions and peaks.
#pragma once

#include <ostream>

#include "program/output.hpp"
#include "solveur/fem/results.hpp"

namespace solveur::program {

/// All but the probe's displacement, which each command prints in its own way.
Json json_of(const BodyResults& results, int dimension);
void print_rows(std::ostream& out, const BodyResults& results, int dimension);

Json json_of(const Point& point, int dimension);
/// With six digits.
std::string components_text(const Point& point, int dimension);

}  // namespace solveur::program
