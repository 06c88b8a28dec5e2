// A path that ends well is within its tolerance, or says that rounding forbids it.
#include <doctest/doctest.h>

#include <cmath>
#include <limits>
#include <string>

#include "anm/problems.hpp"
#include "solveur/solveur.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

/// A soft spring that stiffens, in series with a link: u0 + u0^2 = load, and link (u1 - u0) = load.
Quadratic linked_spring(double link) {
  return {Dense<double>{{1 + link, -link}, {-link, link}},
          [](const auto& u, const auto& v) { return Vector<double>{{u[0] * v[0], 0}}; },
          Vector<double>{{0, 1}}};
}

TEST_CASE("a crooked column holds its tolerance all along the path, however coarse the solver") {
  const ElasticBody body = steel_column(0.001);
  for (const std::string keywords :
       {"", "METHODE=GCPC, PRE_COND=LDLT_SP", "METHODE=KRYLOV", "METHODE=FETI, RESI_RELA=1e-4"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(body, solver);
    CHECK(path.follow({.load = 2000}) == Ending::target);
    CHECK(std::abs((body.probe() * path.branch().end().u)[1] - 159.1048) < 1e-4);
    CHECK(residual_along(body, path.branch()) < 1e-6);
    CHECK(path.report().residual <= 1e-6);
    CHECK(path.report().rounding == 0);
  }
}

TEST_CASE("the residual that many short steps gather is removed along the way") {
  const ElasticBody body = make_body("beam:40x2");
  DefaultSolver<> solver;
  Continuation path(body, solver, {.order = 4, .tolerance = 1e-4, .pade = false});
  path.follow({.load = 100, .steps = 2000});
  CHECK(path.report().corrections > 0);
  CHECK(residual_along(body, path.branch()) < 1e-4);
}

TEST_CASE("a tolerance that rounding forbids is reported, with one that it allows") {
  const ElasticBody body = make_body("beam:200x2");
  DefaultSolver<> solver;
  Continuation path(body, solver, {.tolerance = 1e-12});
  CHECK(path.follow({.load = 30}) == Ending::target);
  const std::string warning = warning_with(path.report(), "rounding keeps the residual above");
  CHECK(path.report().residual <= 4 * path.report().rounding);

  // What it does to the forces to move each displacement to the next number, or not, by chance.
  const auto& [u, load] = path.branch().end();
  Vector<double> moved = u;
  const Vector<double> chance = Random(1).dense<double>(body.size(), 1);
  for (Index i = 0; i < u.size(); ++i) {
    moved[i] = chance[i] > 0 ? std::nextafter(u[i], 2 * u[i]) : u[i];
  }
  auto forces = body.series(1);
  const Vector<double> before = forces.start(u);
  const double last_digit = (forces.start(moved) - before).norm() / (load * body.load().norm());
  CHECK(path.report().rounding > last_digit / 5);
  CHECK(path.report().rounding < last_digit * 5);

  const double advised = last_number_of(warning);
  Continuation again(body, solver, {.tolerance = advised});
  again.follow({.load = 30});
  CHECK(again.report().warnings.empty());
  CHECK(residual_along(body, again.branch()) < advised);
}

TEST_CASE("the rounding of a single stiff link is seen") {
  for (const double link : {1e7, 3e8, 1e10, 7e10}) {
    CAPTURE(link);
    const Quadratic problem = linked_spring(link);
    DefaultSolver<> solver;
    Continuation path(problem, solver, {.tolerance = 1e-12});
    path.follow({.load = 6});
    const double level = link * std::numeric_limits<double>::epsilon();  // as u is near the load
    CHECK(path.report().rounding > level / 20);
    CHECK(path.report().rounding < 5 * level);
    CHECK(std::abs(path.branch().end().u[0] - 2) < 10 * level);
  }
}

TEST_CASE("a start on the target is held to the tolerance too") {
  const Quadratic problem = linked_spring(1e10 / 3);
  DefaultSolver<> solver;
  Continuation path(problem, solver, {.tolerance = 1e-12});
  path.start_from({Vector<double>{{1.9, 1.9}}, 6.1});
  CHECK(path.follow({.load = 6.1}) == Ending::target);
  CHECK(path.report().residual > 1e-12);
  check_mentions(warning_with(path.report(), "rounding"), {"at load 6.1"});
}

TEST_CASE("a solver's errors are refined away, or end the path, but never pass for rounding") {
  const Quadratic problem = linked_spring(3);
  for (const double error : {1e-4, 0.05, 3.0}) {
    CAPTURE(error);
    AlteredSolver solver;
    solver.alter_solution = [=](Vector<double>& u) { u[0] *= 1 + error; };
    Continuation path(problem, solver);
    if (error > 1) {
      check_fails<NotConverged>([&] { return path.follow({.load = 6}); },
                                {"step 1, from load 0", "too inexact", "default direct solver"});
      solver.alter_solution = [](Vector<double>&) {};
    }
    CHECK(path.follow({.load = 6}) == Ending::target);
    CHECK(std::abs(path.branch().end().u[0] - 2) < 1e-5);
    CHECK(path.report().residual <= 1e-6);
    CHECK(path.report().rounding == 0);
  }
}

TEST_CASE("a tangent that is not the derivative of the forces is named") {
  struct Mistaken : Quadratic {
    double factor = -1;
    [[nodiscard]] Sparse<double> tangent(const V& u) const {
      return sparse_of(Dense<double>{{factor * (1 - 2 * u[0])}});
    }
  } problem{fold()};
  DefaultSolver<> solver;
  check_fails<NotConverged>([&] { return Continuation(problem, solver).follow({.load = 0.16}); },
                            {"not the derivative", "correct the tangent"});
  problem.factor = 1;
  CHECK(Continuation(problem, solver).follow({.load = 0.16}) == Ending::target);
}

}  // namespace
}  // namespace solveur::testing
