// The pivoting policies of the multifrontal factorisation.
#pragma once

#include <concepts>
#include <cstdint>

#include "solveur/core/parameters.hpp"

namespace solveur {

/// Pivots in the order of the analysis, as MULT_FRONT does.
struct NoPivoting {
  using Parameters = NoParameters;
};

enum class MatrixKind : std::uint8_t { automatic, definite, symmetric, unsymmetric };

/// Scaling, then 1x1 and 2x2 pivots that pass a threshold; the others are delayed to the parent.
struct ThresholdPivoting {
  struct Parameters {
    MatrixKind type_resol = MatrixKind::automatic;
    bool pretraitements = true;

    static auto describe() {
      return field::list(field::choice(&Parameters::type_resol, "TYPE_RESOL",
                                       "What the matrix is taken to be; AUTO looks at its values.",
                                       {{"AUTO", MatrixKind::automatic},
                                        {"SYMDEF", MatrixKind::definite},
                                        {"SYMGEN", MatrixKind::symmetric},
                                        {"NONSYM", MatrixKind::unsymmetric}}),
                         field::choice(&Parameters::pretraitements, "PRETRAITEMENTS",
                                       "Scaling and permutation before the factorisation.",
                                       {{"AUTO", true}, {"SANS", false}}));
    }
  };
};

template <class P>
concept Pivoting = std::same_as<P, NoPivoting> || std::same_as<P, ThresholdPivoting>;

}  // namespace solveur
