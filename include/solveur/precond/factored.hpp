// Any solver as a preconditioner. With a direct one in single or double precision, that is LDLT_SP
// or LDLT_DP.
#pragma once

#include <concepts>
#include <string_view>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/detail/child_solver.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/precond/detail/host_preconditioner.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space, ChildSolverType S>
class FactoredEngine : public HostPreconditioner<T, Space> {
 public:
  explicit FactoredEngine(const PolicyParameters<S>& parameters) : child_(parameters) {}

  double setup(const PreconditionerSetup<T, Space>& setup) {
    return child_.factorize(setup.matrix(), setup.must_be_symmetric(), setup.journal());
  }

 private:
  void analyze_on_host(const Sparse<T>& matrix) override { child_.analyze(matrix); }
  void solve_on_host(T* x) override { child_.solve(x); }

  ChildSolver<T, S> child_;
};

template <ChildSolverType S>
constexpr std::string_view factored_name() {
  if constexpr (requires { std::string_view(S::name); }) {
    return S::name;
  } else if constexpr (OwnDirect<S>) {
    return std::same_as<typename S::Scalar, float> ? "LDLT_SP" : "LDLT_DP";
  } else if constexpr (requires { std::string_view(S::FactorisationPolicy::name); }) {
    return S::FactorisationPolicy::name;
  } else {
    return "an inner solver";
  }
}

}  // namespace detail::inline SOLVEUR_BUILD

template <detail::ChildSolverType S>
struct SOLVEUR_PER_FLAGS Factored {
  static constexpr PreconditionerTraits traits =
      detail::child_traits<S>({.name = detail::factored_name<S>(),
                               .factored = detail::Substitutes<S>,
                               .shows_soft_modes = detail::Substitutes<S>});
  using Parameters = detail::ChildParameters<S>;

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::FactoredEngine<T, Space, S> {
    explicit On(const Parameters& parameters)
        : detail::FactoredEngine<T, Space, S>(parameters.solver) {}
  };
};

}  // namespace solveur
