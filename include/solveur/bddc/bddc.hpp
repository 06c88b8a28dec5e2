// BDDC: balancing domain decomposition by constraints, on as many levels as the problem needs.
// Dohrmann, A preconditioner for substructuring based on constrained energy minimization, SIAM J.
// Sci. Comput. 25 (2003).
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <utility>

#include "solveur/bddc/detail/method.hpp"
#include "solveur/bddc/options.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/substructure/detail/child_parameters.hpp"

namespace solveur {

/// As the coarse solver: the default solver, under as many levels as `BddcOptions::levels` says.
struct AutomaticLevels {};

template <class Coarse, class T>
concept BddcCoarseSolver = std::same_as<Coarse, AutomaticLevels> ||
                           (Solver<Coarse> && std::same_as<typename Coarse::Scalar, T>);

namespace detail::inline SOLVEUR_BUILD {

/// The same direct solver without MixedPrecision, or void.
template <class Child>
struct InFullPrecision {
  using Type = void;
};
template <class S, class F>
struct InFullPrecision<Direct<S, MixedPrecision<F>>> {
  using Type = Direct<S, F>;
};

template <Solver S>
ChildMaker<typename S::Scalar> erasing(std::function<S()> make) {
  return [own = std::move(make)] { return erased(own()); };
}

}  // namespace detail::inline SOLVEUR_BUILD

/// The child solves the subdomains, and may be inexact. If the coarse solver is BDDC again, it
/// becomes the next level of one preconditioner, and makes no iterations of its own.
template <Solver Child = detail::RoughChild,
          BddcCoarseSolver<typename Child::Scalar> Coarse = AutomaticLevels>
class SOLVEUR_PER_FLAGS Bddc : public detail::TornMaster<RealOf<typename Child::Scalar>> {
  static_assert(RealScalar<typename Child::Scalar>,
                "solveur: BDDC needs a child solver of a real scalar");
  using T = RealOf<typename Child::Scalar>;
  using Master = detail::TornMaster<T>;

  template <Solver OtherChild, BddcCoarseSolver<typename OtherChild::Scalar> OtherCoarse>
  friend class Bddc;

 public:
  static constexpr bool nests = true;

  struct Parameters {
    BddcOptions options{};
    typename detail::ParametersOf<Child>::Type child{};  ///< shared by all the children
    typename detail::ParametersOf<Coarse>::Type coarse{};
    Ranks ranks{};  ///< a coarse solver that can run on several gets them too

    static auto describe() {
      return field::list(field::nested(&Parameters::options), field::nested(&Parameters::child),
                         field::nested(&Parameters::coarse, Reach::code_only));
    }
  };

  Bddc() : Bddc(Parameters{}) {}
  explicit Bddc(const Parameters& parameters)
      : Master(detail::bddc_master(settings_of(parameters))) {}

  /// For a child that has no parameter struct. `make_child` is called from several threads.
  Bddc(const BddcOptions& options, std::function<Child()> make_child, Ranks ranks = {})
    requires std::same_as<Coarse, AutomaticLevels>
      : Master(detail::bddc_master<T>({.options = validate(options),
                                       .make_child = detail::erasing(std::move(make_child)),
                                       .condenses = false,
                                       .ranks = std::move(ranks)})) {}

  /// Likewise for a coarse solver, which may run on the same ranks.
  Bddc(const BddcOptions& options, std::function<Child()> make_child,
       std::function<Coarse()> make_coarse, Ranks ranks = {})
    requires Solver<Coarse>
      : Master(detail::bddc_master<T>({.options = validate(options),
                                       .make_child = detail::erasing(std::move(make_child)),
                                       .condenses = false,
                                       .make_coarse = detail::erasing(std::move(make_coarse)),
                                       .ranks = std::move(ranks)})) {}

 private:
  static detail::BddcSettings<T> settings_of(const Parameters& parameters) {
    detail::BddcSettings<T> settings{
        .options = validate(parameters.options),
        .make_child = detail::erasing(detail::maker_of<Child>(parameters.child)),
        .condenses = false,
        .ranks = parameters.ranks};
    if constexpr (std::same_as<Child, DefaultSolver<T>> ||
                  std::same_as<Child, detail::RoughChild>) {
      settings.condenses = parameters.child.memory.gestion_memoire != MemoryMode::out_of_core;
    }
    using Exact = typename detail::InFullPrecision<Child>::Type;
    if constexpr (Solver<Exact>) {
      settings.make_rough_child = std::exchange(
          settings.make_child, detail::erasing(detail::maker_of<Exact>(parameters.child)));
    }
    if constexpr (requires { requires Coarse::nests; }) {
      settings.next_level =
          std::make_shared<const detail::BddcSettings<T>>(Coarse::settings_of(parameters.coarse));
    } else if constexpr (Solver<Coarse>) {
      auto coarse = parameters.coarse;  // NOLINT(misc-const-correctness): only ranks change it
      if constexpr (requires { coarse.ranks = parameters.ranks; }) {
        coarse.ranks = parameters.ranks;
      }
      settings.make_coarse = detail::erasing(detail::maker_of<Coarse>(coarse));
    }
    return settings;
  }
};

}  // namespace solveur
