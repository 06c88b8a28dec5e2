// What each preconditioner is, against its dense definition, and what it is for.
#include <doctest/doctest.h>

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/LU>
#include <algorithm>
#include <string>

#include "solveur/fem/models.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

/// M, as the inverse of what the engine does to the unit vectors.
template <Preconditioner P>
Dense<double> matrix_of(const Dense<double>& dense, const typename P::Parameters& parameters,
                        bool symmetric) {
  const Sparse<double> matrix = detail::folded_if_symmetric(sparse_of(dense));
  detail::BlockMatrix<double, DefaultSpace> blocks(matrix);
  detail::Journal journal;
  const PreconditionerSetup<double> setup(matrix, &blocks, symmetric, journal);
  const auto engine = detail::make_preconditioner<P, double, DefaultSpace>(parameters);
  engine->analyze(setup);
  blocks.set_values(matrix);
  CHECK(engine->build(setup) == 0);
  Dense<double> identity = Dense<double>::Identity(dense.rows(), dense.rows());
  Dense<double> inverse = identity;
  for (Index j = 0; j < dense.rows(); ++j) {
    engine->apply(View<double>(&identity(0, j), dense.rows()),
                  View<double>(&inverse(0, j), dense.rows()));
  }
  return dense_solution(inverse, identity);
}

/// Each entry of a random matrix becomes a dense block of this size.
Dense<double> random_blocks(Random& random, Index nodes, Index size, Symmetry symmetry) {
  const Dense<double> graph =
      random_matrix<double>(random, nodes, 3, Symmetry::symmetric, Diagonal::dominant);
  Dense<double> dense = random.dense<double>(nodes * size, nodes * size);
  for (Index k = 0; k < dense.size(); ++k) {
    dense.data()[k] *= graph(k % dense.rows() / size, k / dense.rows() / size) != 0 ? 1 : 0;
  }
  dense +=
      symmetry == Symmetry::general ? Dense<double>(0 * dense) : Dense<double>(dense.transpose());
  dense.diagonal() = dense.cwiseAbs().rowwise().sum();
  return dense;
}

/// The blocks whose row minus column has a sign from `least` to `most`.
Dense<double> block_part(Dense<double> dense, Index size, int least, int most) {
  for (Index k = 0; k < dense.size(); ++k) {
    const auto side = std::clamp<Offset>(k % dense.rows() / size - k / dense.rows() / size, -1, 1);
    dense.data()[k] *= side >= least && side <= most ? 1 : 0;
  }
  return dense;
}

TEST_CASE("Jacobi and SOR are their dense formulas, on each size of node") {
  Random random(40);
  for (const Index size : {1, 2, 3}) {
    for (const Symmetry symmetry : {Symmetry::symmetric, Symmetry::general}) {
      const Dense<double> a = random_blocks(random, 23, size, symmetry);
      const Dense<double> e = block_part(a, size, 0, 0) / 1.3;
      const Dense<double> forward = e + block_part(a, size, 1, 1);
      const Dense<double> backward = e + block_part(a, size, -1, -1);
      CHECK(matrix_of<Jacobi>(a, {}, false).isApprox(block_part(a, 1, 0, 0)));
      CHECK(matrix_of<BlockJacobi>(a, {}, false).isApprox(block_part(a, size, 0, 0)));
      CHECK(matrix_of<Sor>(a, {.omega = 1.3}, false).isApprox(forward));
      CHECK(
          matrix_of<Sor>(a, {.omega = 1.3}, true).isApprox(forward * dense_solution(e, backward)));
    }
  }
}

TEST_CASE("an incomplete factor agrees with the matrix on its pattern, and fills up to the whole") {
  Random random(41);
  for (const Index size : {1, 2, 3}) {
    for (const Symmetry symmetry : {Symmetry::symmetric, Symmetry::general}) {
      const Dense<double> a = random_blocks(random, 29, size, symmetry);
      double error = a.norm();
      for (const int fill : {0, 1, 29}) {
        const Dense<double> rest = matrix_of<LdltInc>(a, {.nive_remplissage = fill}, false) - a;
        CHECK(rest.cwiseProduct(a).norm() < 1e-11);
        CHECK(rest.norm() < error);
        error = rest.norm();
      }
      CHECK(error < 1e-12);
    }
  }
}

TEST_CASE("level 1 on a five-point grid adds exactly one diagonal on each side") {
  const Sparse<double> grid = detail::unfolded(grid_laplacian(7, 6));
  const auto filled = detail::with_fill(detail::pattern_of(grid), 1);
  CHECK(filled.columns.size() == grid.values().size() + std::size_t{2} * 6 * 5);
}

TEST_CASE("LDLT_INC recovers from a negative pivot with a shift, and reports it") {
  // Kershaw's matrix: positive definite, but its incomplete factor is not.
  const Dense<double> kershaw{{3, -2, 0, 2}, {-2, 3, -2, 0}, {0, -2, 3, -2}, {2, 0, -2, 3}};
  Dense<double> padded = Dense<double>::Identity(5, 5);
  padded.topLeftCorner(4, 4) = kershaw;
  Iterative<Sparse<double>, LdltInc, Cg> solver({.resi_rela = 1e-12});
  solver.compute(sparse_of(padded));
  CHECK(solver.solve(padded.rowwise().sum()).isApprox(Vector<double>::Ones(5), 1e-10));
  CHECK(solver.report().preconditioner.value().shift > 0.1);
  check_mentions(solver.report().warnings.at(0), {"bad pivot", "shifted by"});
}

TEST_CASE("BLOC_LAGR solves a body that only constraints hold, in a few iterations") {
  const Model model = make_model("beam:12x6,support=none");
  const Index n = model.stiffness.rows();
  const Dualised<double> dualised(model.stiffness,
                                  sparse_of<double>(Dense<double>::Identity(26, n)));
  const Vector<double> load = dualised.load(model.load, Vector<double>::Zero(26));
  Iterative<Sparse<double>, BlocLagr<DefaultSolver<>>, Fgmres> solver({.resi_rela = 1e-10});
  solver.compute(dualised.matrix());
  DefaultSolver<> direct;
  direct.compute(dualised.matrix());
  CHECK(solver.solve(load).isApprox(direct.solve(load), 1e-7));
  CHECK(solver.report().iterations.at(0) < 26);
}

TEST_CASE("a field split is a block sweep, and takes a field with no diagonal") {
  using Split = FieldSplit<DefaultSolver<>>;
  Random random(42);
  const Dense<double> a = random_blocks(random, 8, 3, Symmetry::general);
  Dense<double> expected = a;
  for (Index k = 0; k < a.size(); ++k) {
    expected.data()[k] *= k % 24 % 3 < 2 && k / 24 % 3 == 2 ? 0 : 1;
  }
  CHECK(matrix_of<Split>(a, {.fields = {{"DX", "DY", "TEMP"}, {2, 1}}}, false).isApprox(expected));

  // With a diagonal first field the Schur complement is exact, so two iterations are enough.
  Dense<double> saddle = Dense<double>::Zero(24, 24);
  for (Index i = 0; i < 24; ++i) {
    for (Index p = 2; p < 24 && i % 3 < 2; p += 3) {
      saddle(i, i) = 1 + i;
      saddle(p, i) = saddle(i, p) = random.real();
    }
  }
  Iterative<Sparse<double>, Split, Gmres> solver(
      {.resi_rela = 1e-10, .preconditioner = {.fields = {{"DX", "DY", "PRES"}, {2, 1}}}});
  solver.compute(sparse_of(saddle));
  CHECK(solver.solve(saddle.rowwise().sum()).isApprox(Vector<double>::Ones(24), 1e-8));
  CHECK(solver.report().iterations.at(0) == 2);

  check_fails<InputError>([&] { solver.compute(make_model("cube:1").stiffness); },
                          {"leaves out", "DZ"});
  check_fails<InputError>([&] { solver.compute(grid_laplacian(4, 1)); }, {"does not divide"});
  check_fails<InputError>([] { Iterative<Sparse<double>, Split, Gmres>(); }, {"NOM_CMP"});
}

TEST_CASE("our solvers precondition Eigen's, from either triangle") {
  using Stored = Eigen::SparseMatrix<double>;
  const Model model = make_model("cube:4");
  const Stored full = to_eigen(model.stiffness);
  const Stored below = full.triangularView<Eigen::Lower>();
  Eigen::ConjugateGradient<Stored, Eigen::Lower, EigenPreconditioner<DefaultSolver<float>>> cg;
  cg.setTolerance(1e-12).compute(below);
  REQUIRE(cg.info() == Eigen::Success);
  const Vector<double> x = cg.solve(model.load);
  CHECK((full * x - model.load).norm() < 1e-11 * model.load.norm());
  CHECK(cg.iterations() <= 4);

  const Stored slender = 1e40 * to_eigen(make_model("beam:200x4").stiffness);
  const Vector<double> pull = make_model("beam:200x4").load;
  cg.setTolerance(1e-7).compute(slender);
  REQUIRE(cg.info() == Eigen::Success);
  CHECK((slender * Vector<double>(cg.solve(pull)) - pull).norm() < 1e-5 * pull.norm());

  Eigen::BiCGSTAB<Stored, EigenPreconditioner<DefaultSolver<>>> stabilised(full);
  CHECK(Vector<double>(stabilised.solve(model.load)).isApprox(x, 1e-9));
  stabilised.preconditioner().solver() = DefaultSolver<>({.nprec = 10});
  REQUIRE(stabilised.compute(full).info() == Eigen::Success);
  CHECK(Vector<double>(stabilised.solve(model.load)).isApprox(x, 1e-9));
  const Stored singular(3, 3);
  CHECK(stabilised.compute(singular).info() == Eigen::NumericalIssue);
  check_mentions(stabilised.preconditioner().message(), {"singular"});
}

}  // namespace
}  // namespace solveur::testing
