#include <doctest/doctest.h>

#include <Eigen/LU>
#include <Eigen/SparseCholesky>

#include "solveur/direct/eigen_solvers.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

using EigenMatrix = Eigen::SparseMatrix<double>;

/// As it would be written for Eigen.
template <class Factorisation>
Eigen::VectorXd two_newton_steps(const EigenMatrix& matrix, const Eigen::VectorXd& load) {
  Factorisation solver;
  solver.analyzePattern(matrix);
  solver.factorize(matrix);
  CHECK(solver.info() == Eigen::Success);
  const Eigen::VectorXd first = solver.solve(load);
  solver.factorize(EigenMatrix(2 * matrix));
  const Eigen::VectorXd second = solver.solve(load - matrix * first / 2);
  CHECK(solver.compute(matrix).info() == Eigen::Success);
  return first + second + Factorisation(matrix).solve(load);
}

TEST_CASE("code written for Eigen moves over by changing the type") {
  const EigenMatrix whole = to_eigen(grid_laplacian(7, 5));
  const Eigen::VectorXd load = Random(3).dense<double>(35, 1);
  const EigenMatrix half = whole.triangularView<Eigen::Lower>();
  CHECK(two_newton_steps<SimplicialLDLT<EigenMatrix>>(half, load)
            .isApprox(two_newton_steps<Eigen::SimplicialLDLT<EigenMatrix>>(half, load), 1e-12));
  CHECK(two_newton_steps<SimplicialLDLT<EigenMatrix, Eigen::Upper>>(whole, load)
            .isApprox(two_newton_steps<Eigen::SimplicialLDLT<EigenMatrix>>(whole, load), 1e-12));

  Random random(5);
  const Dense<double> general =
      random_matrix<double>(random, 35, 4, Symmetry::general, Diagonal::random);
  const SparseLU<EigenMatrix, Eigen::COLAMDOrdering<int>> lu(EigenMatrix(general.sparseView()));
  CHECK((general * lu.solve(load)).isApprox(load, 1e-10));
  CHECK(Dense<double>(whole).isApprox(general * Dense<double>(lu.solve(whole)), 1e-10));
  CHECK(lu.determinant() == doctest::Approx(general.determinant()).scale(0));
}

TEST_CASE("under Eigen's interface a failure shows in info, and as NaN") {
  const EigenMatrix singular = Dense<double>::Ones(3, 3).sparseView();
  SparseLU<EigenMatrix> solver(singular);
  CHECK(solver.info() == Eigen::NumericalIssue);
  CHECK(solver.solve(Eigen::VectorXd::Ones(3)).hasNaN());
  CHECK(solver.info() == Eigen::NumericalIssue);
  check_mentions(solver.lastErrorMessage(), {"singular"});
  solver.compute(to_eigen(grid_laplacian(3, 1)));
  CHECK(solver.solve(Eigen::VectorXd::Ones(4)).hasNaN());
  CHECK(solver.info() == Eigen::InvalidInput);
}

}  // namespace
}  // namespace solveur::testing
