// METHODE='AUTO': what it chooses, and that it solves whatever the default solver does.
#include <doctest/doctest.h>

#include <algorithm>
#include <complex>
#include <functional>
#include <string>

#include "multigrid/problems.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

std::string choice_for(const Sparse<double>& matrix, const std::string& more = "") {
  const Report report =
      checked_run(matrix, Vector<double>::Ones(matrix.rows()), "METHODE=AUTO" + more);
  CHECK(report.estimated_error.value_or(1) <= 1e-6);
  return report.choice;
}

TEST_CASE("AUTO chooses from the size, the shape, the kind and the loads") {
  const Sparse<double> solid = make_model("cube:15").stiffness;
  check_mentions(choice_for(solid), {"the multigrid, since", "1 load case"});
  check_mentions(choice_for(solid, ", EXPECTED_LOADS=200"), {"a factorisation", "200 load cases"});
  check_mentions(choice_for(make_model("cube:4").stiffness), {"a factorisation", "small"});
  check_mentions(choice_for(make_model("beam:400x4").stiffness), {"a factorisation", "costs less"});
  check_mentions(choice_for(grid_laplacian(80, 80, 4.5)), {"a factorisation", "not positive"});

  AutoSolver<> short_of_memory({.expected_loads = 200, .budget_bytes = 1000000});
  short_of_memory.analyze(solid);
  check_mentions(short_of_memory.report().choice, {"the multigrid", "would need"});
}

TEST_CASE("AUTO factorises in single precision where that saves work, or alone fits") {
  const auto check_single = [](const std::string& name, Offset budget_bytes) {
    const Model model = make_model(name);
    detail::Buffer<double> values(model.stiffness.values().size());
    std::ranges::transform(model.stiffness.values(), values.begin(), std::negate{});
    const Sparse<double> negated = detail::with_values(model.stiffness, std::move(values));
    const Vector<double> exact = Random(1).dense<double>(negated.rows(), 1);
    AutoSolver<> solver({.budget_bytes = budget_bytes});
    solver.compute(negated);
    CHECK(true_error(solver.solve(negated * exact), exact) < 1e-9);
    CHECK(solver.report().factor.value_or(FactorStatistics{}).single_precision);
    return solver.report().choice;
  };
  check_mentions(check_single("cube:28", 0), {"in single precision, since the diagonal"});
  DefaultSolver<> analysed;
  analysed.analyze(make_model("cube:15").stiffness);
  const Offset needed = analysed.report().memory.value_or(MemoryEstimate{}).in_core_bytes;
  check_mentions(check_single("cube:15", needed * 4 / 5), {"only that fits in memory"});
}

TEST_CASE("AUTO does not take a graph with wide layers and a small factor for a solid") {
  constexpr Index n = 20000;
  Triplets<double> tree(n, n);
  for (Index i = 0; i < n; ++i) {
    tree.add(i, i, 4);
    tree.add(i, i / 2, i > 0 ? -1 : 0);
  }
  check_mentions(choice_for(Sparse<double>(lower(tree))), {"a factorisation", "costs less"});
}

TEST_CASE("AUTO gives a path a factorisation, whose inertia shows its critical points") {
  const ElasticBody body = make_body("cube:13");
  AnySolver<> solver = from_keywords("METHODE=AUTO");
  Continuation path(body, solver, {.order = 4});
  path.follow({.steps = 1});
  check_mentions(solver.report().choice, {"a factorisation", "inertia"});
  CHECK(path.report().iterations == 0);
}

TEST_CASE("AUTO refuses a loose part that carries no load, as the default solver does") {
  const Model held = make_model("cube:13");
  const Sparse<double> loose = make_model("cube:2,support=none").stiffness;
  const Index n = held.stiffness.rows();
  Triplets<double> both(n + loose.rows(), n + loose.rows());
  held.stiffness.for_each_entry([&](Index i, Index j, double value) { both.add(i, j, value); });
  loose.for_each_entry([&](Index i, Index j, double value) { both.add(n + i, n + j, value); });
  Vector<double> load = Vector<double>::Zero(n + loose.rows());
  load.head(n) = held.load;
  AnySolver<> solver = from_keywords("METHODE=AUTO");
  Dense<double> modes = Dense<double>::Zero(both.rows(), 6);
  modes.topRows(n) = *held.stiffness.unknowns().modes;
  modes.bottomRows(loose.rows()) = *loose.unknowns().modes;
  solver.compute(Sparse<double>(lower(both)).with_modes(modes));
  check_fails<SingularMatrix>([&] { return solver.solve(load); }, {"6 free modes"});
}

TEST_CASE("AUTO factorises when the multigrid is slow, and when the loads keep coming") {
  const ElasticBody rubber = clamped_box(CellKind::hex8, 14, 14, 14, 0.499999);
  check_mentions(choice_for(rubber.stiffness().assembled()), {"a factorisation", "too slowly"});

  const Model model = make_model("cube:13");
  const Vector<double> expected = factorised_solution(model.stiffness, model.load);
  AnySolver<> solver = from_keywords("METHODE=AUTO");
  solver.compute(model.stiffness);
  int iterated = 0;
  for (int k = 0; k < 40; ++k) {
    CHECK(true_error(solver.solve(model.load), expected) < 1e-6);
    iterated += solver.report().multigrid ? 1 : 0;
  }
  CHECK(iterated > 0);
  check_mentions(solver.report().choice, {"a factorisation", "load cases"});
}

TEST_CASE(
    "AUTO names the free modes of a singular matrix, and takes constraints and complex values") {
  const Model free = make_model("cube:13,support=none");
  AnySolver<> solver = from_keywords("METHODE=AUTO");
  check_fails<SingularMatrix>(
      [&] {
        solver.compute(free.stiffness);
        return solver.solve(free.load);
      },
      {"support"});

  const Model model = make_model("cube:13");
  Triplets<double> tie(1, model.stiffness.rows());
  tie.add(0, 5, 1);
  tie.add(0, 500, -1);
  check_mentions(choice_for(Dualised<double>(model.stiffness, Sparse<double>(tie)).matrix()),
                 {"the multigrid, since"});

  using Complex = std::complex<double>;
  Triplets<Complex> one(1, 1);
  one.add(0, 0, Complex(0, 2));
  AnySolver<Complex> complex = from_keywords<Complex>("METHODE=AUTO");
  complex.compute(one);
  CHECK(std::abs(complex.solve(Vector<Complex>::Ones(1))[0] - Complex(0, -0.5)) < 1e-15);
}

}  // namespace
}  // namespace solveur::testing
