// PRE_COND='MULTIGRID': smoothed aggregation on node blocks, with the matrix's rigid modes.
#pragma once

#include <boost/hana/concat.hpp>
#include <memory>
#include <type_traits>

#include "solveur/direct/default_solver.hpp"
#include "solveur/krylov/detail/child_solver.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/multigrid/detail/engine.hpp"
#include "solveur/multigrid/parameters.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

inline constexpr PreconditionerTraits multigrid_traits{.name = "MULTIGRID",
                                                       .shows_soft_modes = true};

template <ChildSolverType S>
std::unique_ptr<CoarsestSolver> coarsest_by(const PolicyParameters<S>& parameters) {
  return std::make_unique<HeldCoarsest<S>>(parameters);
}

template <ChildSolverType S>
std::unique_ptr<CoarsestSolver> lenient_coarsest() {
  return coarsest_by<S>(lenient_parameters<S>());
}

SOLVEUR_PREBUILT_IF_ALIKE(
    template std::unique_ptr<CoarsestSolver> lenient_coarsest<DefaultSolver<double>>());

}  // namespace detail::inline SOLVEUR_BUILD

/// `Multigrid<>` chooses its smoother as it runs, and factorises its coarsest level with the
/// default solver. With a value of PreCond, the name stands for one of PETSc's multigrids.
template <auto kind = nullptr>
struct SOLVEUR_PER_FLAGS Multigrid {
  static_assert(std::is_null_pointer_v<decltype(kind)>,
                "solveur: Multigrid takes no argument, or one of PreCond::ml, boomer and gamg with "
                "solveur/external/petsc.hpp. MultigridWith takes a smoother.");
  static constexpr PreconditionerTraits traits = detail::multigrid_traits;
  using Parameters = MultigridParameters;

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::OwnMultigrid<T, Space> {
    explicit On(const Parameters& parameters)
        : detail::OwnMultigrid<T, Space>(
              parameters, detail::lenient_coarsest<detail::Dependent<DefaultSolver<double>, T>>()) {
    }
  };
};

/// The same with a fixed smoother, and any solver for the coarsest level.
template <SmootherPolicy Smoothing, detail::ChildSolverType Coarsest = DefaultSolver<double>>
struct SOLVEUR_PER_FLAGS MultigridWith {
  static constexpr PreconditionerTraits traits =
      detail::child_traits<Coarsest>(detail::multigrid_traits);

  struct Parameters {
    MultigridOptions options{};
    detail::PolicyParameters<Coarsest> coarsest = detail::lenient_parameters<Coarsest>();

    static auto describe() {
      return boost::hana::concat(field::list(field::nested(&Parameters::options)),
                                 detail::fields_of(&Parameters::coarsest, Reach::code_only));
    }
  };

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::OwnMultigrid<T, Space> {
    static_assert(detail::runs_on_host<Space> || Smoothing::kind == Smoother::chebyshev,
                  "solveur: of the smoothers, only Chebyshev runs on a device");
    explicit On(const Parameters& parameters)
        : detail::OwnMultigrid<T, Space>({Smoothing::kind, parameters.options},
                                         detail::coarsest_by<Coarsest>(parameters.coarsest)) {}
  };
};

}  // namespace solveur
