// SOLVEUR text to a solver. Calling this compiles every method for that scalar type.
#pragma once

#include <string_view>
#include <variant>

#include "solveur/constraints/constrained.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/configuration.hpp"

namespace solveur {

/// It applies ELIM_LAGR to a matrix whose multipliers are marked, such as Dualised::matrix().
template <Scalar T>
AnySolver<T> make_solver(const Configuration& configuration) {
  const auto make = [&]<detail::Method M>(const M& method) {
    if constexpr (std::same_as<M, detail::FetiMethod>) {  // constraints would assemble the matrix
      return AnySolver<T>(method.template make<T>(), configuration.warnings());
    } else {
      return AnySolver<T>(Constrained<AnySolver<T>>(method.elim_lagr, method.template make<T>()),
                          configuration.warnings());
    }
  };
  return std::visit(make, configuration.method_);
}

template <Scalar T = double>
AnySolver<T> from_keywords(std::string_view text) {
  return make_solver<T>(Configuration(text));
}

}  // namespace solveur
