// FETI, with the direct solvers as its children.
#pragma once

#include "solveur/direct.hpp"
#include "solveur/feti/feti.hpp"
