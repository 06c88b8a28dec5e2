// The order of calls, bad input, edge sizes, moves and threads.
#include <doctest/doctest.h>
#include <omp.h>

#include <cmath>
#include <stdexcept>
#include <thread>
#include <utility>
#include <vector>

#include "solveur/fem/models.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

static_assert(ConstSolver<MultFront<>> && ConstSolver<Ldlt<Complex>> && ConstSolver<Mixed<>>);
static_assert(!std::copyable<MultFront<>>);

TEST_CASE_TEMPLATE("empty, 1x1, diagonal and disconnected matrices solve", S, MultFront<>, Ldlt<>,
                   DefaultSolver<>, Mixed<>) {
  S solver;
  solver.compute(Triplets<double>(0, 0));
  CHECK(solver.solve(Vector<double>()).size() == 0);

  for (const Index n : {1, 3000}) {
    const Vector<double> diagonal = Vector<double>::LinSpaced(n, 2, 9);
    solver.compute(Eigen::SparseMatrix<double>(diagonal.asDiagonal()));
    CHECK(solver.solve(diagonal).isApprox(Vector<double>::Ones(n), 1e-14));
    CHECK(solver.solve(Vector<double>::Zero(n)).isZero(0));
    CHECK(solver.solve(Dense<double>(n, 0)).cols() == 0);
  }

  Triplets<double> pieces(60, 60);
  grid_laplacian(5, 4).for_each_in_full([&](Index i, Index j, double value) {
    for (Index piece = 0; piece < 3; ++piece) {
      pieces.add(3 * i + piece, 3 * j + piece, value * (piece + 1));
    }
  });
  solver.compute(pieces);
  const Vector<double> expected = Vector<double>::LinSpaced(60, -1, 1);
  CHECK(solver.solve(Sparse<double>(pieces) * expected).isApprox(expected, 1e-13));
}

TEST_CASE_TEMPLATE("new values need no new analysis, and the solver owns its matrix", S,
                   MultFront<>, Ldlt<>, DefaultSolver<>, Mixed<>) {
  Eigen::SparseMatrix<double> matrix = to_eigen(grid_laplacian(9, 7));
  const Vector<double> expected = Vector<double>::LinSpaced(63, 1, 2);
  const Vector<double> load = matrix * expected;
  S solver;
  int analyses = 0;
  solver.observe([&](const Event& event) { analyses += event.stage == Stage::analyze ? 1 : 0; });
  solver.compute(matrix);
  matrix *= 4;
  CHECK(solver.solve(load).isApprox(expected, 1e-13));
  solver.factorize(lower(matrix));
  CHECK(solver.solve(load).isApprox(expected / 4, 1e-13));
  CHECK(analyses == 1);

  matrix.coeffRef(0, 1) = -1;  // the same pattern, no longer symmetric
  solver.factorize(matrix);
  CHECK(solver.solve(matrix * expected).isApprox(expected, 1e-13));
  CHECK(solver.report().factor.value().form == "LU");

  matrix.coeffRef(20, 3) = 1;
  check_fails<InputError>([&] { solver.factorize(matrix); },
                          {"pattern has changed", "(21, 4) is new"});
  check_fails<InputError>([&] { return solver.solve(load); }, {"no factorisation"});
  check_fails<InputError>([&] { solver.factorize(grid_laplacian(63, 1)); },
                          {"pattern has changed"});
  check_fails<InputError>([&] { solver.factorize(grid_laplacian(3, 3)); }, {"9 x 9", "63 x 63"});
  solver.factorize(grid_laplacian(9, 7));
  CHECK(solver.solve(load).isApprox(expected, 1e-13));
}

TEST_CASE("bad input is named, as an exception or as a status") {
  DefaultSolver<> solver;
  check_fails<InputError>([&] { solver.factorize(grid_laplacian(2, 2)); }, {"analyze or compute"});
  check_fails<InputError>([&] { solver.compute(Triplets<double>(2, 3)); },
                          {"not square", "3 columns"});
  CHECK(solver.report().status == Status::bad_input);
  CHECK(solver.try_compute(Triplets<double>(2, 2)).status == Status::singular);
  REQUIRE(solver.try_compute(grid_laplacian(2, 2)));

  Vector<double> x = Vector<double>::Ones(1);
  const Outcome outcome = solver.try_solve(Vector<double>::Ones(3), x);
  CHECK(outcome.status == Status::bad_input);
  check_mentions(outcome.message, {"3 rows", "has 4"});
  CHECK(x.size() == 1);
  Dense<double> loads = Dense<double>::Ones(4, 2);
  loads(2, 1) = std::nan("");
  check_fails<InputError>([&] { return solver.solve(loads); }, {"row 3 of load case 2"});
  CHECK(solver.solve(loads.col(0)).isApprox(Vector<double>::Constant(4, 0.5)));
  CHECK(solver.report().status == Status::ok);
  check_fails<InputError>([] { Ldlt<>({.paging = {.block_bytes = 0}}); }, {"block_bytes"});
}

TEST_CASE("TYPE_RESOL and SYME decide how the matrix is taken") {
  const Dense<double> skewed{{4, 1}, {3, 4}};
  const Vector<double> load{{6, 6}};
  DefaultSolver<> symmetric({.pivoting = {.type_resol = MatrixKind::symmetric}});
  check_fails<InputError>([&] { symmetric.compute(sparse_of(skewed)); },
                          {"SYMGEN", "not symmetric", "(2, 1)"});

  DefaultSolver<> symmetrising({.syme = true, .pivoting = {.type_resol = MatrixKind::symmetric}});
  symmetrising.compute(sparse_of(skewed));
  CHECK(symmetrising.solve(load).isApprox(Vector<double>::Ones(2)));

  DefaultSolver<> unsymmetric({.pivoting = {.type_resol = MatrixKind::unsymmetric}});
  unsymmetric.compute(grid_laplacian(2, 1));
  CHECK(unsymmetric.report().factor.value().form == "LU");
  CHECK(unsymmetric.solve(load).isApprox(load));

  DefaultSolver<> definite({.pivoting = {.type_resol = MatrixKind::definite}});
  check_fails<NotDefinite>([&] { definite.compute(grid_laplacian(2, 1, 2)); },
                           {"SYMDEF", "equation 1"});
  definite.compute(grid_laplacian(2, 1, 1.5));
  check_mentions(definite.report().warnings.at(0), {"1 negative pivot"});
}

TEST_CASE("one triangle passed as a whole matrix gets a warning") {
  DefaultSolver<> solver;
  solver.compute(sparse_of(Dense<double>{{2, 0}, {-1, 2}}));
  check_mentions(solver.report().warnings.at(0), {"triangular", "lower()"});
}

TEST_CASE("a skyline is assembled in place and solved") {
  for (const Symmetry symmetry : {Symmetry::symmetric, Symmetry::general}) {
    Skyline<double> skyline(std::vector<Index>{0, 0, 1, 0}, symmetry);
    const Dense<double> dense{{4, 1, 0, 1}, {1, 4, 1, 0}, {0, 1, 4, 0}, {1, 0, 0, 4}};
    sparse_of(dense).for_each_entry(
        [&](Index i, Index j, double value) { skyline.add(i, j, value); });
    Ldlt<> solver({.renum = false});
    solver.compute(skyline);
    CHECK(solver.report().factor.value().entries == 9);
    CHECK(solver.solve(dense.rowwise().sum()).isApprox(Vector<double>::Ones(4)));
    check_fails<InputError>([&] { skyline.add(2, 0, 1); }, {"(3, 1)", "outside the skyline"});
  }
  check_fails<InputError>([] { Skyline<double>(std::vector<Index>{0, 2}); }, {"row 2"});
}

TEST_CASE("constraints around a direct solver leave its solves const") {
  static_assert(ConstSolver<Constrained<MultFront<>>>);
  Constrained<MultFront<>> solver;
  solver.compute(grid_laplacian(2, 1), sparse_of(Dense<double>{{1, 0}}));
  const auto [u, multipliers, reactions] =
      std::as_const(solver).solve(Vector<double>::Zero(2), Vector<double>{{2}});
  CHECK(u.isApprox(Vector<double>{{2, 1}}));
  CHECK(multipliers.isApprox(Vector<double>{{-3}}));
  CHECK(reactions.isApprox(Vector<double>{{3, 0}}));
}

TEST_CASE("a moved solver keeps its factors, and the old one can start again") {
  MultFront<> first;
  first.compute(grid_laplacian(2, 2));
  const MultFront<> second = std::move(first);
  CHECK(second.solve(Vector<double>::Ones(4)).isApprox(Vector<double>::Constant(4, 0.5)));
  // NOLINTNEXTLINE(bugprone-use-after-move): its state is what is tested
  check_fails<InputError>([&] { return first.solve(Vector<double>::Ones(4)); },
                          {"no factorisation"});
  check_mentions(first.try_compute(grid_laplacian(2, 2)).message, {"moved from"});
  first = MultFront<>();
  CHECK(first.try_compute(grid_laplacian(2, 2)));
}

TEST_CASE_TEMPLATE("results are the same on any number of threads, and from several at once", S,
                   MultFront<>, Ldlt<>) {
  const Model model = make_model("cube:11");
  const int threads = omp_get_max_threads();
  std::vector<Vector<double>> results;
  S solver;
  for (const int count : {1, 2, 5}) {
    omp_set_num_threads(count);
    solver.compute(model.stiffness);
    CHECK(solver.report().threads == count);
    results.push_back(solver.solve(model.load));
  }
  omp_set_num_threads(threads);
  results.resize(6);
  {
    std::vector<std::jthread> workers;
    for (int k = 3; k < 6; ++k) {
      workers.emplace_back([&, k] { results[k] = std::as_const(solver).solve(model.load); });
    }
  }
  for (const auto& result : results) {
    CHECK(result == results[0]);
  }
  CHECK(backward_error<double>(model.stiffness, results[0], model.load) < 1e-14);
}

TEST_CASE("an observer sees progress, and can cancel") {
  const Model model = make_model("cube:9");
  MultFront<> solver;
  double reached = 0;
  solver.observe([&](const Event& event) {
    reached = std::max(reached, event.fraction);
    if (event.fraction > 0.5) {
      throw std::runtime_error("cancelled");
    }
  });
  check_fails<std::runtime_error>([&] { solver.compute(model.stiffness); }, {"cancelled"});
  CHECK(reached > 0.5);
  CHECK(solver.report().status == Status::cancelled);
  solver.observe({});
  solver.factorize(model.stiffness);
  CHECK(backward_error<double>(model.stiffness, solver.solve(model.load), model.load) < 1e-14);
}

}  // namespace
}  // namespace solveur::testing
