// RESI_RELA, POSTTRAITEMENTS, FILTRAGE_MATRICE and MIXER_PRECISION.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <cmath>

#include "solveur/fem/models.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

/// Integer entries, so that the load of an integer solution is exact.
Dense<double> pascal_matrix(Index n) {
  Dense<double> matrix = Dense<double>::Ones(n, n);
  for (Index i = 1; i < n; ++i) {
    for (Index j = 1; j < n; ++j) {
      matrix(i, j) = matrix(i - 1, j) + matrix(i, j - 1);
    }
  }
  return matrix;
}

TEST_CASE_TEMPLATE("RESI_RELA bounds the true error, around any direct solver", S, DefaultSolver<>,
                   MultFront<>, Ldlt<>) {
  for (Index n = 2; n <= 24; ++n) {
    CAPTURE(n);
    const Dense<double> dense = pascal_matrix(n);
    const Vector<double> exact = Vector<double>::LinSpaced(n, 1, n);
    S solver({.nprec = 30, .control = {.resi_rela = 1e-6}});
    Vector<double> x;
    Outcome outcome = solver.try_compute(sparse_of(dense));
    outcome = outcome ? solver.try_solve(dense * exact, x) : outcome;
    if (outcome) {
      CHECK((x - exact).cwiseAbs().maxCoeff() / n <= solver.report().estimated_error.value());
      CHECK(solver.report().estimated_error.value() <= 1e-6);
    } else {
      CHECK(n > 14);  // whose condition number is 2e14
      check_mentions(outcome.message, {"singular"});
    }
  }
}

TEST_CASE_TEMPLATE("the condition estimate is close to the dense value", T, double, Complex) {
  Random random(9);
  for (int round = 0; round < 30; ++round) {
    const Index n = 5 + random.index(40);
    const Symmetry symmetry = round % 2 == 0 ? Symmetry::general : Symmetry::hermitian;
    const Dense<T> dense = random_matrix<T>(random, n, 5, symmetry, Diagonal::random);
    const Dense<double> inverse = Eigen::PartialPivLU<Dense<T>>(dense).inverse().cwiseAbs();
    const double exact = (inverse * dense.cwiseAbs().rowwise().sum()).maxCoeff();
    DefaultSolver<T> solver;
    solver.compute(sparse_of(dense));
    CHECK(solver.solve(dense.col(0)).isApprox(Vector<T>::Unit(n, 0), 1e-8));
    CHECK(solver.report().condition.value() <= exact * (1 + 1e-6));
    CHECK(solver.report().condition.value() >= exact / 3);
  }
}

TEST_CASE("POSTTRAITEMENTS sets the steps of refinement and the checks") {
  const Model model = make_model("beam:12x3");
  const auto run = [&](Refinement mode, double resi_rela) {
    DefaultSolver<> solver({.control = {.resi_rela = resi_rela, .posttraitements = mode}});
    solver.compute(model.stiffness);
    Vector<double> x;
    static_cast<void>(solver.try_solve(model.load, x));
    return solver.report();
  };
  CHECK(run(Refinement::automatic, 1e-6).refinement_steps == 0);
  CHECK(run(Refinement::forced, 1e-6).refinement_steps >= 1);
  CHECK(run(Refinement::forced, -1).refinement_steps == 0);
  CHECK(run(Refinement::forced, -1).error_limit == 1e-3);
  CHECK(run(Refinement::two_steps, -1).refinement_steps == 2);
  CHECK(run(Refinement::two_steps, 1e-30).status == Status::ok);
  CHECK(run(Refinement::none, 1e-30).status == Status::inaccurate);
  CHECK(run(Refinement::none, 1e-30).refinement_steps == 0);
}

TEST_CASE("a penalty row does not hide a wrong answer in the others") {
  const Dense<double> dense{{1e-17, 1, 1, 0}, {1, 1, 2, 0}, {1, 2, 0.3, 0}, {0, 0, 0, 1e30}};
  Ldlt<> solver({.stop_singulier = false,
                 .renum = false,
                 .control = {.resi_rela = -1, .posttraitements = Refinement::none}});
  Vector<double> x;
  const Vector<double> load{{1, 2, 3, 1e30}};
  CHECK(!(solver.try_compute(sparse_of(dense)) && solver.try_solve(load, x)));
}

TEST_CASE("huge multipliers' coefficients do not excuse the rows that they are in") {
  Dense<double> k = dense_of(grid_laplacian(6, 1));
  k(0, 0) += 1e20;
  const Dualised<double> dualised(sparse_of(k), sparse_of(Dense<double>{{0, 0, 1, 0, -1, 0}}));
  const Vector<double> load = dualised.load(Vector<double>::Ones(6), Vector<double>::Zero(1));
  MultFront<> solver({.stop_singulier = false});
  solver.compute(dualised.matrix());
  Vector<double> x;
  if (solver.try_solve(load, x)) {
    const auto [u, multipliers, reactions] = dualised.split(x);
    CHECK((k * u - reactions).isApprox(Vector<double>::Ones(6), 1e-8));
  } else {
    CHECK(solver.report().status == Status::inaccurate);
  }
}

TEST_CASE("a float solver works with its defaults") {
  DefaultSolver<float> solver;
  solver.compute(Sparse<float>(grid_laplacian(10, 1)));
  CHECK(solver.solve(Vector<float>::Ones(10))[0] == doctest::Approx(5));
}

TEST_CASE("a solution that overflows is an error") {
  DefaultSolver<> solver;
  solver.compute(sparse_of(Dense<double>{{1e-300}}));
  check_fails<InaccurateSolution>([&] { return solver.solve(Vector<double>{{1e300}}); },
                                  {"overflows"});
}

TEST_CASE("FILTRAGE_MATRICE shrinks the factor, and the original system is still solved") {
  Random random(10);
  const Dense<double> noise = 1e-5 * random.dense<double>(100, 100);
  const Sparse<double> matrix =
      sparse_of<double>(dense_of(grid_laplacian(10, 10)) + noise + noise.transpose());
  const Vector<double> load = random.dense<double>(100, 1);
  DefaultSolver<> solver({.control = {.filtrage_matrice = 1e-4}});
  solver.compute(matrix);
  CHECK(backward_error<double>(matrix, solver.solve(load), load) < 1e-14);
  CHECK(solver.report().factor.value().entries < 2000);
  CHECK(solver.report().refinement_steps > 1);

  DefaultSolver<> crude({.control = {.filtrage_matrice = 0.5}});
  crude.compute(matrix);
  check_fails<InaccurateSolution>([&] { return crude.solve(load); }, {"lower FILTRAGE_MATRICE"});
}

TEST_CASE_TEMPLATE("mixed precision reaches double accuracy in any units", S, Mixed<>,
                   Direct<Sparse<double>, MixedPrecision<Multifrontal<>>>) {
  const Model model = make_model("cube:6");
  for (const double unit : {1.0, 1e60, 1e-60}) {
    const Sparse<double> matrix(unit * to_eigen(model.stiffness));
    S solver;
    solver.compute(matrix);
    CHECK(backward_error<double>(matrix, solver.solve(model.load), model.load) < 1e-14);
    CHECK(solver.report().factor.value().single_precision);
    CHECK(solver.report().refinement_steps > 0);
    CHECK(solver.report().warnings.empty());
  }
}

TEST_CASE("mixed precision falls back on double, and says so, when refinement stalls") {
  const Model slender = make_model("beam:150x2");
  Mixed<> solver;
  solver.compute(slender.stiffness);
  CHECK(backward_error<double>(slender.stiffness, solver.solve(slender.load), slender.load) <
        1e-14);
  CHECK(!solver.report().factor.value().single_precision);
  check_mentions(solver.report().warnings.at(0), {"stalled", "double precision"});

  // Forbidden to refine, it finds out only in the solve.
  const Model cube = make_model("cube:3");
  Mixed<> late({.control = {.posttraitements = Refinement::none}});
  late.compute(cube.stiffness);
  CHECK(late.report().factor.value().single_precision);
  CHECK(backward_error<double>(cube.stiffness, late.solve(cube.load), cube.load) < 1e-14);
  CHECK(!late.report().factor.value().single_precision);
}

TEST_CASE("mixed precision keeps the warnings of a factor that it uses") {
  Mixed<> solver({.pivoting = {.type_resol = MatrixKind::definite}});
  solver.compute(grid_laplacian(2, 1, 1.5));
  CHECK(solver.report().factor.value().single_precision);
  check_mentions(solver.report().warnings.at(0), {"1 negative pivot"});
}

TEST_CASE("a step that RESI_RELA adds cannot spoil a small row unseen") {
  // A factor of the identity that errs in the large row. Its first two corrections do nothing, and
  // the third moves the error to the small row.
  int solves = 0;
  int corrections = 0;
  const auto substitute = [&](Columns<double> v, detail::Operand /*operand*/) {
    if (solves++ == 0) {
      v(0, 0) += 0x1p-42;
    } else if (v.norm() < 1e-10) {
      v(0, 0) = ++corrections == 3 ? v(0, 0) : 0;
      v(1, 0) = corrections == 3 ? 0x1p-50 : 0;
    }
  };
  const detail::AnyFactor<double> factor{.substitute = substitute, .improve = {}, .remedy = ""};
  const detail::CheckedSystem<double> system(sparse_of<double>(Dense<double>::Identity(2, 2)),
                                             {.resi_rela = 1e-13});
  const Vector<double> load{{1, 0x1p-30}};
  Vector<double> x(2);
  detail::Journal journal;
  check_fails<InaccurateSolution>(
      [&] {
        system.solve(factor, detail::Operand::plain, detail::const_columns_of(load),
                     detail::columns_of(x), journal);
      },
      {"does not satisfy", "equation 2"});
  CHECK(corrections >= 3);
}

}  // namespace
}  // namespace solveur::testing
