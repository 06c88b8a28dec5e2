// Any solver as a preconditioner. With a direct one in single or double precision, that is LDLT_SP
// or LDLT_DP.
#pragma once

#include <concepts>
#include <memory>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/precond/detail/child_solver.hpp"
#include "solveur/precond/detail/host_preconditioner.hpp"

namespace solveur {
namespace detail {

template <RealScalar T, ExecutionSpace Space, ChildSolverType S>
class FactoredEngine final : public HostPreconditioner<T, Space> {
 public:
  explicit FactoredEngine(const typename S::Parameters& parameters) : child_(parameters) {}

  double build(const Setup<T, Space>& setup) override {
    return child_.factorize(*setup.matrix, setup.symmetric, *setup.journal);
  }

 private:
  void analyze_on_host(const Sparse<T>& matrix) override { child_.analyze(matrix); }
  void solve_on_host(T* x) override { child_.solve(x); }

  ChildSolver<T, S> child_;
};

template <ChildSolverType S>
constexpr const char* factored_name() {
  if constexpr (Substitutes<S>) {
    return std::same_as<typename S::Scalar, float> ? "LDLT_SP" : "LDLT_DP";
  } else {
    return "an inner solver";
  }
}

}  // namespace detail

template <detail::ChildSolverType S>
struct Factored {
  static constexpr PreconditionerTraits traits =
      detail::child_traits<S>({.name = detail::factored_name<S>(),
                               .factored = detail::Substitutes<S>,
                               .shows_soft_modes = detail::Substitutes<S>});
  using Parameters = detail::ChildParameters<S>;

  template <RealScalar T, ExecutionSpace Space>
  static detail::PreconditionerPointer<T, Space> engine(const Parameters& parameters) {
    return std::make_unique<detail::FactoredEngine<T, Space, S>>(parameters.solver);
  }
};

}  // namespace solveur
