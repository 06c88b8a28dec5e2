// What the estimates need from any factorisation: its inverse, plain or transposed.
#pragma once

#include "solveur/core/dense.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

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

}  // namespace solveur::detail::inline SOLVEUR_BUILD
