// Every factorisation against dense Eigen, on seeded matrices and on the built-in models.
#include <doctest/doctest.h>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/SparseCholesky>
#include <cmath>
#include <numbers>
#include <vector>

#include "solveur/fem/models.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

template <Scalar T>
std::vector<Symmetry> symmetries() {
  if constexpr (ComplexScalar<T>) {
    return {Symmetry::general, Symmetry::symmetric, Symmetry::hermitian};
  } else {
    return {Symmetry::general, Symmetry::symmetric};
  }
}

/// Solutions, transposed solutions and the determinant, with no refinement to hide a fault.
template <Solver S>
Report check_against_dense(const Dense<typename S::Scalar>& dense, Random& random) {
  using T = typename S::Scalar;
  const double tolerance = std::same_as<RealOf<T>, float> ? 1e-5 : 1e-12;
  const Sparse<T> matrix = sparse_of(dense);
  S solver({.control = {.resi_rela = -1, .posttraitements = Refinement::none}});
  solver.compute(matrix);
  const Dense<T> loads = random.dense<T>(matrix.rows(), 1 + random.index(2) * random.index(40));
  CHECK(backward_error<T>(matrix, solver.solve(loads), loads) < tolerance);
  CHECK(backward_error<T>(sparse_of<T>(dense.transpose()), solver.solve_transposed(loads), loads) <
        tolerance);

  const Determinant determinant = solver.report().determinant.value();
  const Complex logarithm = log_determinant(dense.template cast<Complex>());
  const Complex mantissa =
      std::exp(logarithm - static_cast<double>(determinant.exponent) * std::numbers::ln10);
  CHECK(std::abs(determinant.mantissa / mantissa - 1.0) < 1000 * tolerance);
  CHECK(std::abs(determinant.mantissa) >= 1 - 1e-15);
  CHECK(std::abs(determinant.mantissa) < 10);
  return solver.report();
}

TEST_CASE_TEMPLATE("dominant matrices of every symmetry match a dense solve", S, MultFront<>,
                   Ldlt<>, DefaultSolver<>, MultFront<Complex>, Ldlt<Complex>, MultFront<float>) {
  using T = typename S::Scalar;
  Random random(3);
  for (const Symmetry symmetry : symmetries<T>()) {
    for (const Index n : {2, 3, 7, 20, 45, 130}) {
      CAPTURE(n);
      check_against_dense<S>(random_matrix<T>(random, n, 4, symmetry, Diagonal::dominant), random);
    }
    // Several panels in one front.
    const Report report = check_against_dense<S>(
        random_matrix<T>(random, 420, 40, symmetry, Diagonal::dominant), random);
    CHECK(report.factor.value().largest_front > 256);
    CHECK(report.factor.value().form == detail::factor_form(symmetry));
  }
}

TEST_CASE_TEMPLATE("pivoting matches a dense solve on indefinite matrices", T, double, Complex) {
  Random random(4);
  Offset delayed = 0;
  Index pairs = 0;
  for (int round = 0; round < 40; ++round) {
    for (const Symmetry symmetry : symmetries<T>()) {
      const Index n = round == 0 ? 600 : 2 + random.index(90);
      const Diagonal kind = round % 2 == 0 ? Diagonal::half_zero : Diagonal::random;
      CAPTURE(round);
      const Dense<T> dense = random_matrix<T>(random, n, round == 0 ? 14 : 3, symmetry, kind);
      const Report report = check_against_dense<DefaultSolver<T>>(dense, random);
      delayed += report.factor.value().delayed_pivots;
      pairs += report.factor.value().two_by_two_pivots;
      REQUIRE(report.inertia.has_value() == detail::has_real_spectrum<T>(symmetry));
      if (report.inertia && round > 0) {
        // A Hermitian matrix has the eigenvalues of this real one, where each comes twice.
        Dense<double> doubled(2 * n, 2 * n);
        doubled << dense.real(), -dense.imag(), dense.imag(), dense.real();
        const auto negative =
            static_cast<Index>((dense_eigenvalues(doubled).array() < 0).count() / 2);
        CHECK(report.inertia == Inertia{n - negative, negative, 0});
      }
    }
  }
  CHECK(delayed > 0);
  CHECK(pairs > 0);
}

TEST_CASE("the inertia of a shifted grid counts its eigenvalues below the shift") {
  constexpr Index side = 70;
  constexpr double shift = 1.2345;
  Index below = 0;
  for (Index i = 1; i <= side; ++i) {
    for (Index j = 1; j <= side; ++j) {
      const double step = std::numbers::pi / (side + 1);
      below += 4 - 2 * std::cos(i * step) - 2 * std::cos(j * step) < shift ? 1 : 0;
    }
  }
  DefaultSolver<> solver;
  solver.compute(grid_laplacian(side, side, shift));
  CHECK(solver.report().inertia == Inertia{side * side - below, below, 0});
}

TEST_CASE("a determinant beyond the range of a double keeps its digits") {
  constexpr Index n = 999;
  const Eigen::SparseMatrix<double> chain = 1e200 * to_eigen(grid_laplacian(n, 1));
  DefaultSolver<> solver;
  solver.compute(4.0 * chain);
  const Determinant determinant = solver.report().determinant.value();
  const double digits = 3 + n * std::log10(4.0);  // det = (n + 1) (4e200)^n
  CHECK(determinant.exponent == Offset{200} * n + static_cast<Offset>(digits));
  CHECK(determinant.mantissa.real() == doctest::Approx(std::pow(10, digits - std::floor(digits))));
}

TEST_CASE_TEMPLATE("the models match Eigen's sparse Cholesky", S, MultFront<>, Ldlt<>,
                   DefaultSolver<>, Mixed<>, Direct<Sparse<double>, Multifrontal<Amd>>,
                   Direct<Sparse<double>, Multifrontal<MinimumDegree>>) {
  for (const char* name : {"beam:30x8", "cube:8"}) {
    const Model model = make_model(name);
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> peer(to_eigen(model.stiffness));
    const Vector<double> expected = peer.solve(model.load);
    S solver;
    solver.compute(model.stiffness);
    CHECK((solver.solve(model.load) - expected).norm() < 1e-9 * expected.norm());
    const Report report = solver.report();
    CHECK(report.factor.value().node_blocks <= model.coordinates.rows());
    CHECK(report.factor.value().delayed_pivots == 0);
    CHECK(report.factor.value().two_by_two_pivots == 0);
    CHECK(report.warnings.empty());
  }
}

TEST_CASE_TEMPLATE("without pivoting, an indefinite matrix is solved well or refused", S,
                   MultFront<>, Ldlt<>) {
  Random random(5);
  int solved = 0;
  int refused = 0;
  for (int round = 0; round < 300; ++round) {
    const Index n = 2 + random.index(25);
    const Symmetry symmetry = round % 2 == 0 ? Symmetry::symmetric : Symmetry::general;
    Dense<double> dense = random_matrix<double>(random, n, 5, symmetry, Diagonal::random);
    for (Index i = 0; i < n; i += 3) {
      dense(i, i) *= std::pow(10, -random.index(22));
    }
    const Vector<double> load = random.dense<double>(n, 1);
    S solver({.stop_singulier = round % 3 == 0});
    Vector<double> x;
    if (solver.try_compute(sparse_of(dense)) && solver.try_solve(load, x)) {
      CHECK(backward_error<double>(sparse_of(dense), x, load) < 1e-12);
      ++solved;
    } else {
      ++refused;
    }
  }
  CHECK(solved > 100);
  CHECK(refused > 10);
}

TEST_CASE("poor scaling alone is never called singular") {
  Random random(6);
  for (int round = 0; round < 90; ++round) {
    CAPTURE(round);
    const Index n = 10 + random.index(50);
    const Symmetry symmetry = round % 2 == 0 ? Symmetry::symmetric : Symmetry::general;
    const Dense<double> dense =
        random_matrix<double>(random, n, 6, symmetry, static_cast<Diagonal>(round % 3));
    const auto units = [&] {
      return Vector<double>(Eigen::pow(10.0, 12 * random.dense<double>(n, 1).array()));
    };
    const Vector<double> rows = units();
    const Vector<double> columns = symmetry == Symmetry::general ? units() : rows;
    const Vector<double> expected = random.dense<double>(n, 1);
    DefaultSolver<> solver;
    solver.compute(sparse_of<double>(rows.asDiagonal() * dense * columns.asDiagonal()));
    const Vector<double> x = solver.solve(rows.cwiseProduct(dense * expected));
    CHECK((x.cwiseProduct(columns) - expected).norm() < 1e-8);
  }
}

TEST_CASE_TEMPLATE("the Schur complement matches the dense formula", T, double, Complex) {
  Random random(7);
  for (int round = 0; round < 12; ++round) {
    for (const Symmetry symmetry : symmetries<T>()) {
      const Index n = 12 + 2 * random.index(30);
      const Dense<T> dense =
          random_matrix<T>(random, n, 8, symmetry, static_cast<Diagonal>(round % 3));
      std::vector<Index> kept;
      std::vector<Index> others;
      for (Index i = n - 1; i >= 0; --i) {
        (i % 4 == 1 ? kept : others).push_back(i);
      }
      const Eigen::PartialPivLU<Dense<T>> interior(Dense<T>(dense(others, others)));
      const Dense<T> coupling = interior.solve(Dense<T>(dense(others, kept)));
      const Dense<T> expected = dense(kept, kept) - Dense<T>(dense(kept, others)) * coupling;
      CHECK((schur_complement(sparse_of(dense), kept) - expected).norm() < 1e-9 * expected.norm());
    }
  }
}

TEST_CASE("the Schur complement takes all or no unknowns, and names what is wrong") {
  const Sparse<double> chain = grid_laplacian(3, 1);
  CHECK(schur_complement(chain, std::vector<Index>{0, 1, 2}) == dense_of(chain));
  CHECK(schur_complement(chain, {}).size() == 0);
  check_fails<InputError>([&] { schur_complement(chain, std::vector<Index>{1, 1}); },
                          {"equation 2", "twice"});
  const Dense<double> loose{{1, 0, 0}, {0, 1, -1}, {0, -1, 1}};
  check_fails<SingularMatrix>([&] { schur_complement(sparse_of(loose), std::vector<Index>{0}); },
                              {"eliminated block is singular"});
  const Dense<double> huge{{1, 1e200}, {1e200, 1}};
  check_fails<InaccurateSolution>([&] { schur_complement(sparse_of(huge), std::vector<Index>{1}); },
                                  {"overflows"});
}

}  // namespace
}  // namespace solveur::testing
