// Any solver behind one type.
#pragma once

#include <concepts>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/detail/wrapping.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/storage/any_matrix.hpp"
#include "solveur/storage/detail/erased_solver.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur {

/// Its solves are not const, since the solver inside may learn. They are safe from several threads
/// if that solver's are.
template <Scalar T = double>
class AnySolver : public detail::LifeCycle<AnySolver<T>, AnyMatrix<T>, detail::Solving::learning> {
  using Base = detail::LifeCycle<AnySolver, AnyMatrix<T>, detail::Solving::learning>;

 public:
  /// Holds nothing until a solver is assigned.
  AnySolver() = default;

  /// The warnings stay in every report.
  template <class S>
    requires(!std::same_as<S, AnySolver> && Solver<S> && std::same_as<typename S::Scalar, T>)
  explicit AnySolver(S solver, const std::vector<std::string>& warnings = {})
      : AnySolver(AnySolver(detail::erased(std::move(solver))), warnings) {}

  /// Adds warnings to a solver that is not yet in use.
  AnySolver(AnySolver&& solver, const std::vector<std::string>& warnings)
      : AnySolver(std::move(solver)) {
    for (const std::string& warning : warnings) {
      this->journal().warn(Stage::configure, warning);
    }
  }

  [[nodiscard]] Report report() const {
    return held_ ? detail::wrapped_report(Base::report(), held_->report()) : Base::report();
  }

  void observe(const Observer& observer) { held().observe(observer); }
  bool request_precision(double precision) { return held().request_precision(precision); }
  void precondition(Columns<T> columns) {
    this->require_factors();
    held().precondition(columns);
  }

 private:
  friend Base;

  friend detail::SolverPointer<T> held_by(AnySolver solver) { return std::move(solver.held_); }

  explicit AnySolver(detail::SolverPointer<T> solver) : held_(std::move(solver)) {
    this->journal().run_on(held_->ranks());
  }

  detail::ErasedSolver<T>& held() {
    if (!held_) {
      throw InputError("this AnySolver is empty: assign it a solver, or one from from_keywords");
    }
    return *held_;
  }

  static AnyMatrix<T> prepared(const AnyMatrix<T>& matrix) {
    return matrix.is_unassembled() ? matrix
                                   : AnyMatrix<T>(detail::folded_if_symmetric(matrix.assembled()));
  }
  void on_analyze(const AnyMatrix<T>& matrix) { held().analyze(matrix); }
  void on_factorize(const AnyMatrix<T>& matrix) { held().factorize(matrix); }
  void on_solve(ConstColumns<T> loads, Columns<T> solutions) { solutions = held().solve(loads); }

  detail::SolverPointer<T> held_;
};

}  // namespace solveur
