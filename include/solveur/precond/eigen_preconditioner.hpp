// Any of our solvers as the preconditioner of one of Eigen's iterative solvers.
#pragma once

#include <Eigen/Core>
#include <string>
#include <utility>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/eigen_info.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/krylov/detail/child_solver.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

/// Eigen does not tell a preconditioner which triangle it reads, so a triangular matrix is taken
/// for half of a symmetric one. A failure to factorise shows in info(), as Eigen expects.
template <detail::ChildSolverType S>
class SOLVEUR_PER_FLAGS EigenPreconditioner {
 public:
  /// Assign it a solver with other parameters, or read its report.
  S& solver() { return child_.solver(); }
  /// Why info() is not Success.
  [[nodiscard]] const std::string& message() const { return outcome_.message; }

  [[nodiscard]] Eigen::ComputationInfo info() const { return detail::eigen_info(outcome_); }

  template <MatrixSource Matrix>
  // NOLINTNEXTLINE(readability-identifier-naming): Eigen's name
  EigenPreconditioner& analyzePattern(const Matrix& matrix) {
    outcome_ = detail::attempt([&] { child_.analyze(whole(matrix)); });
    return *this;
  }

  template <MatrixSource Matrix>
  EigenPreconditioner& factorize(const Matrix& matrix) {
    outcome_ = detail::attempt([&] {
      detail::Journal unread;
      const Sparse<double> all = whole(matrix);
      if (child_.solver().rows() != all.rows()) {
        child_.analyze(all);  // the solver may have been replaced since the last analysis
      }
      child_.factorize(all, all.symmetry() != Symmetry::general, unread);
    });
    return *this;
  }

  template <MatrixSource Matrix>
  EigenPreconditioner& compute(const Matrix& matrix) {
    return factorize(matrix);  // which analyses a pattern that it has not seen
  }

  template <class Load>
  [[nodiscard]] Vector<typename Load::Scalar> solve(const Eigen::MatrixBase<Load>& load) const {
    Vector<double> x = load.template cast<double>();
    detail::check_load_rows(x.size(), child_.solver().rows());
    child_.solve(x.data());
    return x.template cast<typename Load::Scalar>();
  }

 private:
  template <MatrixSource Matrix>
  static Sparse<double> whole(const Matrix& given) {
    Sparse<double> matrix(given);
    if (!detail::looks_like_one_triangle(matrix)) {
      return detail::folded_if_symmetric(matrix);
    }
    const auto list = [&](auto& visit) { matrix.for_each_entry(visit); };
    return Sparse<double>(
        detail::listed_entries<double>(matrix.rows(), matrix.cols(), Symmetry::symmetric, list));
  }

  // Eigen's solves are const, and ours use work arrays.
  mutable detail::ChildSolver<double, S> child_{detail::lenient_parameters<S>()};
  Outcome outcome_;
};

}  // namespace solveur
