// Small quadratic problems, whose branches have closed forms.
#include <doctest/doctest.h>

#include <cmath>

#include "anm/problems.hpp"
#include "solveur/solveur.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("a fold is passed and located, and the branch holds everywhere, whatever the units") {
  for (const double force : {1e-12, 1.0, 1e12}) {
    for (const int order : {2, 7, 20}) {
      CAPTURE(force);
      CAPTURE(order);
      const Quadratic problem = fold(1, force);
      DefaultSolver<> solver;
      Continuation path(problem, solver, {.order = order, .tolerance = order > 2 ? 1e-8 : 1e-4});
      CHECK(path.follow({.displacement = component_at(1, 0, 0.9), .steps = 500}) == Ending::target);
      const Branch& branch = path.branch();
      const double slack = order > 2 ? 1e-8 : 1e-4;
      CHECK(branch.end().u[0] == doctest::Approx(0.9).epsilon(1e-12));
      for (int k = 0; k <= 100; ++k) {
        const auto [u, load] = branch.at(k * branch.size() / 100.0);
        CHECK(std::abs(u[0] - u[0] * u[0] - load * force) < slack / 4);
      }
      REQUIRE(branch.critical_points().size() == 1);
      CHECK(branch.critical_points()[0].kind == CriticalPoint::Kind::limit);
      CHECK(std::abs(branch.critical_points()[0].point.load * force - 0.25) < slack);
      CHECK(branch.positions_of_load(0.2 / force).size() == 2);
    }
  }
}

TEST_CASE("a path stops exactly at a load, goes on from there, and can set out backwards") {
  const Quadratic problem = fold();
  DefaultSolver<> solver;
  Continuation path(problem, solver, {.tolerance = 1e-10});
  for (const double u : {0.2, 0.8}) {
    path.follow({.load = 0.16});
    CHECK(path.branch().end().load == 0.16);
    CHECK(path.branch().end().u[0] == doctest::Approx(u).epsilon(1e-9));
  }
  path.start_from({Vector<double>{{-0.9}}, -2});
  path.follow({.load = -6});
  CHECK(path.branch().start().u[0] == doctest::Approx(-1).epsilon(1e-9));
  CHECK(path.branch().end().u[0] == doctest::Approx(-2).epsilon(1e-9));
}

TEST_CASE("a bifurcation is located, and both halves of the other branch are followed") {
  const Quadratic problem = pitchfork();
  DefaultSolver<> solver;
  Continuation path(problem, solver, {.tolerance = 1e-9});
  CHECK(path.follow({.load = 3, .bifurcation = true}) == Ending::bifurcation);
  const CriticalPoint fork = path.branch().critical_points().at(0);
  CHECK(fork.kind == CriticalPoint::Kind::bifurcation);
  CHECK(fork.point.load == doctest::Approx(1).epsilon(1e-8));
  CHECK(std::abs(fork.mode[0]) < 1e-8);
  for (const bool positive : {true, false}) {
    path.switch_branch(fork, positive);
    path.follow({.load = -1});
    CHECK(path.branch().start().load == doctest::Approx(1).epsilon(1e-6));
    CHECK(path.branch().end().u[1] == doctest::Approx(positive ? 2 : -2).epsilon(1e-7));
  }
}

TEST_CASE("random quadratic problems stay within the tolerance, and Pade saves steps") {
  int with_pade = 0;
  int without = 0;
  for (unsigned seed = 0; seed < 12; ++seed) {
    Random random(seed / 2);
    const Dense<double> a = random.dense<double>(5, 5);
    const Dense<double> b = random.dense<double>(5, 5);
    const Quadratic problem{
        random.dense<double>(5, 5) + 4 * Dense<double>::Identity(5, 5),
        [&](const auto& u, const auto& v) {
          return Vector<double>((a * u).cwiseProduct(b * v) + u.cwiseProduct(v));
        },
        random.dense<double>(5, 1)};
    DefaultSolver<> solver;
    Continuation path(problem, solver, {.order = 12, .pade = seed % 2 == 0});
    double peak = 0;
    while (path.branch().end().u.norm() < 8 && path.branch().size() < 30) {
      path.follow({.steps = 1});
      ++(seed % 2 == 0 ? with_pade : without);
    }
    for (int k = 1; k <= 10 * path.branch().size(); ++k) {
      const auto [u, load] = path.branch().at(k / 10.0);
      peak = std::max(peak, std::abs(load));
      CHECK((problem.linear(u) + problem.quadratic(u, u) - load * problem.force).norm() <=
            1e-6 * peak * problem.force.norm());
    }
  }
  CHECK(with_pade < without);
}

TEST_CASE("a linear problem, a zero load and a singular start each have an outcome") {
  DefaultSolver<> solver;
  const Quadratic linear = fold(0, 2);
  Continuation straight(linear, solver);
  CHECK(straight.follow({.load = 0}) == Ending::target);
  CHECK(straight.follow({.load = 1e6}) == Ending::target);
  CHECK(straight.branch().size() == 1);
  CHECK(straight.branch().end().u[0] == doctest::Approx(2e6).epsilon(1e-14));
  CHECK(Continuation(linear, solver).follow({}) == Ending::straight_line);

  const Quadratic idle = fold(1, 0);
  Continuation still(idle, solver);
  CHECK(still.follow({.load = 5}) == Ending::target);
  CHECK(still.branch().end().u[0] == 0);
  check_fails<InputError>([&] { return still.follow({.displacement = component_at(1, 0, 1)}); },
                          {"never meets"});

  const ElasticBody loose = make_body("beam:4x2,support=none");
  check_fails<SingularMatrix>([&] { return Continuation(loose, solver).follow({}); },
                              {"starting point", "3 free modes"});
}

TEST_CASE("a target out of reach is an error that keeps the path") {
  const Quadratic problem = fold();
  DefaultSolver<> solver;
  Continuation path(problem, solver);
  check_fails<NotConverged>([&] { return path.follow({.load = 1, .steps = 6}); },
                            {"after 6 steps", "target load of 1"});
  CHECK(path.branch().size() == 6);
  check_fails<InputError>([&] { return path.branch().at(7); }, {"from 0 to 6"});
  check_fails<InputError>([&] { return path.follow({.load = NAN}); }, {"finite"});
  check_fails<InputError>([&] { return Continuation(problem, solver, {.order = 1}); }, {"order"});
}

}  // namespace
}  // namespace solveur::testing
