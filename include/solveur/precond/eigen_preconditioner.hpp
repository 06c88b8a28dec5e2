// Any of our solvers as the preconditioner of one of Eigen's iterative solvers.
#pragma once

#include <Eigen/Core>
#include <string>
#include <utility>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/precond/detail/child_solver.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

/// Eigen does not tell a preconditioner which triangle it reads, so a triangular matrix is taken
/// for half of a self-adjoint one. A failure to factorise shows in info(), as Eigen expects.
template <Solver S>
class EigenPreconditioner {
  using Own = typename S::Scalar;

 public:
  /// Assign it a solver with other parameters, or read its report.
  S& solver() { return solver_; }
  /// Why info() is not Success.
  [[nodiscard]] const std::string& message() const { return outcome_.message; }

  [[nodiscard]] Eigen::ComputationInfo info() const {
    const auto failure =
        outcome_.status == Status::bad_input ? Eigen::InvalidInput : Eigen::NumericalIssue;
    return outcome_ ? Eigen::Success : failure;
  }

  template <MatrixSource Matrix>
  EigenPreconditioner& analyzePattern(
      const Matrix& matrix) {  // NOLINT(readability-identifier-naming)
    outcome_ = detail::attempt([&] { solver_.analyze(whole(matrix)); });
    return *this;
  }

  template <MatrixSource Matrix>
  EigenPreconditioner& factorize(const Matrix& matrix) {
    outcome_ = detail::attempt([&] { solver_.factorize(whole(matrix)); });
    return *this;
  }

  template <MatrixSource Matrix>
  EigenPreconditioner& compute(const Matrix& matrix) {
    outcome_ = detail::attempt([&] { solver_.compute(whole(matrix)); });
    return *this;
  }

  template <class Load>
  [[nodiscard]] Vector<typename Load::Scalar> solve(const Eigen::MatrixBase<Load>& load) const {
    Vector<Own> x = load.template cast<Own>();
    if constexpr (detail::Substitutes<S>) {
      solver_.substitute(detail::columns_of(x));
    } else {
      x = solver_.solve(x);
    }
    return x.template cast<typename Load::Scalar>();
  }

 private:
  template <MatrixSource Matrix>
  static Sparse<Own> whole(const Matrix& given) {
    Sparse<Own> matrix(given);
    if (!detail::looks_like_one_triangle(matrix)) {
      return matrix;
    }
    const auto list = [&](auto& visit) { matrix.for_each_entry(visit); };
    return Sparse<Own>(
        detail::listed_entries<Own>(matrix.rows(), matrix.cols(), Symmetry::hermitian, list));
  }

  mutable S solver_;  // Eigen's solves are const, and ours may learn
  Outcome outcome_;
};

}  // namespace solveur
