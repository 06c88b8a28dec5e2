// The loop layer, under its first path.
#pragma once

#include "solveur/system/loops.hpp"
