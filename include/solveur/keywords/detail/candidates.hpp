// The solvers among which METHODE='AUTO' chooses.
#pragma once

#include <memory>
#include <utility>

#include "solveur/constraints/constrained.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/detail/direct_methods.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/detail/iterative_solver.hpp"
#include "solveur/multigrid/multigrid.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Scalar T>
AnySolver<T> eliminating(Elimination elimination, AnySolver<T> solver) {
  return AnySolver<T>(Constrained<AnySolver<T>>(elimination, std::move(solver)));
}

template <Scalar T, Factorisation Policy>
AnySolver<T> direct_candidate(ResiRela resi_rela, bool single, Offset budget_bytes) {
  typename Policy::Parameters parameters;
  parameters.control.resi_rela = resi_rela;
  parameters.memory.budget_bytes = budget_bytes;
  return eliminating(Elimination::second, make_direct<T, Policy>(parameters, single));
}

/// What the chooser and its multigrid tell each other, through the solvers that wrap this one.
struct MultigridLink {
  FactorCost whole_factor{};
  double patience = 0;
};

/// CG with the multigrid, held to an error of RESI_RELA as the default solver is.
template <RealScalar T>
class LinkedMultigrid : public IterativeSolver<T, DefaultSpace> {
  using Base = IterativeSolver<T, DefaultSpace>;
  using Engine = OwnMultigrid<T, DefaultSpace>;

 public:
  LinkedMultigrid(ResiRela resi_rela, std::shared_ptr<MultigridLink> link)
      : Base({.method = Cg::traits,
              .preconditioner = multigrid_traits,
              .stopping = {resi_rela},
              .error_limit = resi_rela},
             make_method<Cg, T, DefaultSpace>({}),
             make_preconditioner<Multigrid<>, T, DefaultSpace>({})),
        link_(std::move(link)) {}

  void analyze(const Sparse<T>& matrix) {
    Base::analyze(matrix);
    link_->whole_factor = dynamic_cast<const Engine&>(*this->runner().keeper()).whole_factor();
  }

  template <class Loads>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Loads>& loads) {
    this->runner().set_patience(link_->patience);
    return Base::solve(loads);
  }

 private:
  std::shared_ptr<MultigridLink> link_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
