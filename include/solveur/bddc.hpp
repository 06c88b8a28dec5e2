// BDDC, with the direct solvers as its children.
#pragma once

#include "solveur/bddc/bddc.hpp"
#include "solveur/direct.hpp"
