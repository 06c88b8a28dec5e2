// The feti suite: one right-hand side and twenty, those of the first step of a continuation.
#pragma once

#include "bench/entrants.hpp"
#include "bench/measure.hpp"
#include "bench/suite.hpp"

namespace solveur::bench {

/// In a worker, whose two cases are the model and the file of its systems.
Json measure_repeated(const Entrant& entrant, const Options& options, bool leads);

}  // namespace solveur::bench
