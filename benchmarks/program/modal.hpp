// What `follow` needs of the buckling analysis.
#pragma once

#include "program/input.hpp"

namespace solveur::program {

/// Collective. The lowest buckling modes of a body under its load.
Modes buckling_of(const ElasticBody& body, const Configuration& configuration, const Ranks& ranks,
                  Index count);

}  // namespace solveur::program
