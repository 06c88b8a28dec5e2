// SOLVEUR text to a solver. Calling this compiles every method for that scalar type.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include "solveur/constraints/constrained.hpp"
#include "solveur/core/ranks.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/configuration.hpp"
#include "solveur/keywords/detail/torn_solver.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// Without the constraints around it. A method that runs on one rank ignores `ranks`.
template <Scalar T>
AnySolver<T> bare_solver(const Configuration& configuration, const Ranks& ranks) {
  const auto make = [&]<Method M>(const M& method) {
    if constexpr (RunsOnRanks<M>) {
      return method.template make<T>(ranks);
    } else {
      return method.template make<T>();
    }
  };
  return std::visit(make, ConfigurationAccess::method(configuration));
}

template <Scalar T>
SolverPointer<T> nested_solver(const std::string& keywords, const Ranks& ranks) {
  return held_by(bare_solver<T>(Configuration(keywords), ranks));
}

template <RealScalar T>
std::shared_ptr<const BddcSettings<T>> nested_level(const std::string& keywords,
                                                    const Ranks& ranks) {
  const Configuration configuration(keywords);
  const auto* method = std::get_if<BddcMethod>(&ConfigurationAccess::method(configuration));
  return method != nullptr ? std::make_shared<const BddcSettings<T>>(method->settings<T>(ranks))
                           : nullptr;
}

}  // namespace detail::inline SOLVEUR_BUILD

/// It applies ELIM_LAGR to a matrix whose multipliers are marked, such as Dualised::matrix().
template <Scalar T = double>
SOLVEUR_PER_FLAGS AnySolver<T> make_solver(const Configuration& configuration,
                                           const Ranks& ranks = {}) {
  if (ranks.are_several() && !configuration.takes_ranks()) {
    throw InputError(
        detail::method_label(configuration.method()) +
        " runs on one rank: on several, use METHODE='BDDC', 'FETI', 'MUMPS' or 'PETSC'");
  }
  const detail::Methods::Any& chosen = detail::ConfigurationAccess::method(configuration);
  if constexpr (RealScalar<T>) {
    if (std::visit([]<detail::Method M>(const M& /*method*/) { return detail::Tears<M>; },
                   chosen)) {
      const auto make = [configuration, ranks] {
        return detail::bare_solver<T>(configuration, ranks);
      };
      return AnySolver<T>(detail::TornSolver<T>(make), configuration.warnings());
    }
  }
  const Elimination elim_lagr =
      std::visit([](const auto& method) { return method.elim_lagr; }, chosen);
  return AnySolver<T>(
      Constrained<AnySolver<T>>(elim_lagr, detail::bare_solver<T>(configuration, ranks)),
      configuration.warnings());
}

template <Scalar T = double>
SOLVEUR_PER_FLAGS AnySolver<T> from_keywords(std::string_view text, const Ranks& ranks = {}) {
  return make_solver<T>(Configuration(text), ranks);
}

SOLVEUR_PREBUILT_WITH_COMPONENTS(template AnySolver<double> make_solver(const Configuration&,
                                                                        const Ranks&));
SOLVEUR_PREBUILT_WITH_COMPONENTS(
    template AnySolver<std::complex<double>> make_solver(const Configuration&, const Ranks&));

}  // namespace solveur
