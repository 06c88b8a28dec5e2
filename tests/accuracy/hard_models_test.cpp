// Models on which a small residual, a small pivot or a pessimistic bound would mislead.
#include <doctest/doctest.h>

#include <Eigen/SparseCholesky>
#include <iomanip>
#include <sstream>
#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "structures.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

std::vector<std::string> iterative_keywords() {
  std::vector<std::string> all{"METHODE=GCPC, NMAX_ITER=5000", "METHODE=GCPC, PRE_COND=LDLT_SP",
                               "METHODE=KRYLOV", "METHODE=KRYLOV, PRE_COND=LDLT_INC"};
  if (has_petsc) {
    all.emplace_back("METHODE=PETSC");
  }
  return all;
}

/// Of a solve that must succeed, with no warning, within its own estimate.
double checked_error(const std::string& keywords, const Problem& problem) {
  CAPTURE(keywords);
  AnySolver<> solver = from_keywords(keywords);
  const double error = problem.error_of(solver);
  CHECK(detail::joined(solver.report().warnings).empty());
  CHECK(error <= solver.report().estimated_error.value());
  return error;
}

TEST_CASE("a support that settles is followed by every solver") {
  for (const Support support : {Support::penalties, Support::constraints}) {
    const Problem problem =
        problem_of({.cells = {40, 2}, .support = support, .penalty = 1e15, .settlement = 1});
    CHECK(checked_error("", problem) < 1e-6);
    for (const std::string& keywords : iterative_keywords()) {
      CHECK(checked_error(keywords, problem) < 1e-3);
    }
    if (support == Support::penalties) {
      CHECK(checked_error("METHODE=FETI, PARTS=4", problem) < 1e-3);
    }
  }
}

TEST_CASE("FETI is not misled by a load that spends its work on stiff modes") {
  for (const double stiffness : {1e4, 1e5, 1e6}) {
    const Problem tied = problem_of({.cells = {80, 2}, .tie = stiffness});
    AnySolver<> solver = from_keywords("METHODE=FETI, PARTS=4, RESI_RELA=1e-9");
    CHECK(tied.error_of(solver) < 1e-6);
  }
  for (const double spring : {1e-7, 1e-8, 1e-9}) {
    const Problem afloat = problem_of({.cells = {24, 8},
                                       .support = Support::penalties,
                                       .penalty = spring,
                                       .force = spring,
                                       .axial_force = 1,
                                       .balanced = true});
    AnySolver<> solver = from_keywords("METHODE=FETI, PARTS=4");
    CHECK(afloat.error_of(solver) < 1e-3);
  }
}

TEST_CASE("a resonant mode that the load hardly excites is resolved") {
  for (const double detuning : {1e-5, -1e-5}) {
    const Problem problem =
        problem_of({.cells = {16, 4}, .force = 1e-9, .axial_force = 1, .detuning = detuning});
    for (const char* keywords :
         {"METHODE=KRYLOV", "METHODE=KRYLOV, PRE_COND=LDLT_INC", "METHODE=FETI, PARTS=4"}) {
      AnySolver<> solver = from_keywords(keywords);
      CHECK(problem.error_of(solver) < 1e-3);
    }
  }
}

TEST_CASE("a well-conditioned model takes no trial load, and a matrix takes one at most") {
  const Model cube = make_model("cube:8");
  AnySolver<> solver = from_keywords("METHODE=GCPC");
  solver.compute(cube.stiffness);
  static_cast<void>(solver.solve(cube.load));
  CHECK(solver.report().trial_iterations == 0);

  const Problem settling = problem_of({.support = Support::penalties, .settlement = 1});
  solver = from_keywords("METHODE=GCPC, NMAX_ITER=500");
  CHECK(settling.error_of(solver) < 1e-3);
  CHECK(solver.report().trial_iterations > 0);
  static_cast<void>(solver.solve(settling.forces));
  CHECK(solver.report().trial_iterations == 0);
}

TEST_CASE("a thin strip is solved to working precision, and its sensitivity is told") {
  DefaultSolver<> solver;
  CHECK(problem_of({.cells = {30, 1}, .thickness = 0.02}).error_of(solver) < 1e-9);
  CHECK(solver.report().refinement_steps > 0);
  CHECK(solver.report().warnings.empty());
  CHECK(problem_of({.cells = {30, 1}, .thickness = 0.001}).error_of(solver) < 1e-6);
  check_mentions(solver.report().warnings.at(0), {"rounding in its own entries"});
}

TEST_CASE("a free or pinned structure is refused with its modes, however thin") {
  for (const int dimension : {2, 3}) {
    for (const double thickness : {1.0, 0.01}) {
      for (const Support support : {Support::free, Support::pinned}) {
        const Problem problem = problem_of({.dimension = dimension,
                                            .cells = {8, 2, 1},
                                            .thickness = thickness,
                                            .support = support});
        const int modes = 3 * (dimension - 1) - (support == Support::pinned ? dimension : 0);
        for (const char* keywords : {"", "NPREC=8", "METHODE=MULT_FRONT", "METHODE=LDLT"}) {
          check_fails<SingularMatrix>([&] { from_keywords(keywords).compute(problem.stiffness); },
                                      {detail::counted(modes, "free mode"), "missing support"});
        }
      }
    }
  }
}

TEST_CASE("a free structure that was saved with few digits is still refused") {
  for (const int digits : {9, 12}) {
    const auto as_saved = [&](Support support) {
      Dense<double> matrix = dense_of(
          problem_of({.poisson = 0.2931, .modulus = 210031.7, .support = support}).matrix());
      for (double& value : matrix.reshaped()) {
        std::ostringstream text;
        text << std::setprecision(digits) << value;
        value = std::stod(text.str());
      }
      return sparse_of(matrix);
    };
    CAPTURE(digits);
    CHECK(DefaultSolver<>().try_compute(as_saved(Support::clamped)));
    CHECK(DefaultSolver<>().try_compute(as_saved(Support::free)).status == Status::singular);
  }
}

TEST_CASE("a subnormal load is solved") {
  const Problem problem = problem_of({.modulus = 1e-3});
  std::vector<std::string> all = iterative_keywords();
  all.insert(all.end(), {"", "METHODE=LDLT", "METHODE=FETI, PARTS=2"});
  for (const std::string& keywords : all) {
    AnySolver<> solver = from_keywords(keywords);
    problem.give_to(solver);
    const Vector<double> tiny = solver.solve(0x1p-1040 * problem.forces);
    CHECK(true_error((0x1p40 * tiny).eval() * 0x1p1000, problem.exact()) < 1e-3);
  }
}

TEST_CASE("a load that the multipliers take whole is solved") {
  const Dense<double> saddle{
      {4, 1, 0.3, 0.7}, {1, 3, 0.9, -0.1}, {0.3, 0.9, 0, 0}, {0.7, -0.1, 0, 0}};
  DefaultSolver<> solver;
  solver.compute(sparse_of(saddle));
  CHECK(solver.solve(saddle.col(2)).isApprox(Vector<double>::Unit(4, 2), 1e-12));
}

TEST_CASE("an incomplete factor takes a pressure after its velocities") {
  constexpr Index cells = 60;
  Dense<double> saddle = Dense<double>::Zero(2 * cells + 1, 2 * cells + 1);
  saddle.bottomRightCorner(cells + 1, cells + 1) = dense_of(grid_laplacian(cells + 1, 1));
  for (Index k = 0; k < cells; ++k) {
    saddle(k, cells + k) = saddle(cells + k, k) = 1;
    saddle(k, cells + k + 1) = saddle(cells + k + 1, k) = -1;
  }
  const Vector<double> ones = Vector<double>::Ones(saddle.rows());
  AnySolver<> solver = from_keywords("METHODE=KRYLOV, ALGORITHME=GMRES, PRE_COND=LDLT_INC");
  solver.compute(sparse_of(saddle));
  CHECK(solver.report().preconditioner.value().shift == 0);
  CHECK(true_error(solver.solve(saddle * ones), ones) < 1e-3);
}

TEST_CASE("the drop-ins solve what Eigen solves") {
  using Matrix = Eigen::SparseMatrix<double>;
  for (const Cantilever& beam :
       {Cantilever{.cells = {30, 1}, .thickness = 0.003}, Cantilever{.contrast = 1e10},
        Cantilever{.support = Support::penalties, .penalty = 1e25, .settlement = 1}}) {
    const Problem problem = problem_of(beam);
    const Matrix matrix = dense_of(problem.matrix()).sparseView();
    const Eigen::SimplicialLDLT<Matrix> theirs(matrix);
    REQUIRE(theirs.info() == Eigen::Success);
    const SimplicialLDLT<Matrix> ours(matrix);
    const SparseLU<Matrix> ours_lu(matrix);
    CHECK(true_error(ours.solve(problem.forces), problem.exact()) < 1e-6);
    CHECK(true_error(ours_lu.solve(problem.forces), problem.exact()) < 1e-6);
  }
  // A free body under forces in balance has solutions, which differ by a rigid motion.
  const Matrix floating = dense_of(problem_of({.support = Support::free}).matrix()).sparseView();
  const Vector<double> forces =
      floating * Random(1).dense<double>(static_cast<Index>(floating.rows()), 1);
  const SimplicialLDLT<Matrix> ours(floating);
  const Vector<double> u = ours.solve(forces);
  CHECK(ours.info() == Eigen::Success);
  CHECK((floating * u).isApprox(forces, 1e-8));
}

}  // namespace
}  // namespace solveur::testing
