// What the checks and the diagnosis need from any triangular factorisation.
#pragma once

#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/block.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail {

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

template <class F, class T>
concept Substitution = Scalar<T> && requires(const F& factor, Columns<T> columns) {
  factor.substitute(columns, Operand::plain);
};

/// x = A^-H x
template <Scalar T, Substitution<T> Factor>
void substitute_adjoint(const Factor& factor, Vector<T>& x, Operand operand = Operand::plain) {
  x = x.conjugate();
  factor.substitute(columns_of(x),
                    operand == Operand::plain ? Operand::transposed : Operand::plain);
  x = x.conjugate();
}

}  // namespace solveur::detail
