// Vibration modes and buckling loads, with the direct solvers.
#pragma once

#include "solveur/direct.hpp"
#include "solveur/modal/eigensolver.hpp"
