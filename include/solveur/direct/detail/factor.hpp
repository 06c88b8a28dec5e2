// What the checks and the diagnosis need from any triangular factorisation.
#pragma once

#include <vector>

#include "solveur/accuracy/detail/substitution.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The matrix that is factorised is diag(rows) A diag(columns). Empty for no scaling.
/// A zero takes that equation or unknown out of the system.
struct Scaling {
  std::vector<double> rows{};
  std::vector<double> columns{};
};

template <Scalar T>
struct PivotRecord {
  /// Of the scaled matrix, by unknown; zero where null. Their product is its determinant, but for
  /// the sign of the permutations.
  std::vector<T> pivots{};
  bool odd_permutation = false;
  Scaling scaling{};
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
