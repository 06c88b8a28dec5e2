// Load paths of structures, against published and independent values.
#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <string>

#include "anm/problems.hpp"
#include "solveur/solveur.hpp"
#include "support/meshes.hpp"

namespace solveur::testing {
namespace {

bool is_near(double value, double expected, double tolerance) {
  const bool near = std::abs(value / expected - 1) < tolerance;
  WARN_MESSAGE(near, value << " for " << expected);
  return near;
}

DisplacementGoal probe_at(const ElasticBody& body, int axis, double value) {
  return {body.probe_weights(axis), value};
}

TEST_CASE("the cantilever has its reference values with every kind of solver") {
  const ElasticBody body = make_body("beam:100x10").cut_into({5, 2, 1});
  for (const std::string keywords :
       {"", "METHODE='FETI'", "METHODE='FETI', RESI_RELA=1.E-7", "METHODE='KRYLOV'"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(body, solver);
    path.follow({.load = 3333.3333});
    const Branch tip = path.branch().probed(body.probe());
    const Vector<double> half = tip.at(tip.positions_of_load(1666.6667).at(0)).u;
    CHECK(is_near(half[0], -5.71423, 1e-5));
    CHECK(is_near(half[1], 30.38503, 1e-5));
    CHECK(is_near(tip.end().u[0], -16.30775, 1e-5));
    CHECK(is_near(tip.end().u[1], 49.77853, 1e-5));
    CHECK(tip.critical_points().empty());
    CHECK((path.report().iterations > 0) == !keywords.empty());
    // A coarse precision of the user's own leaves errors in the series, which are refined away.
    const bool coarse = keywords.ends_with("1.E-7");
    CHECK((path.report().corrections > 0) == coarse);
    CHECK(residual_along(body, path.branch()) < 1e-6);
    CHECK((body.series(2).start(path.branch().end().u) - 3333.3333 * body.load()).norm() <
          1e-6 * 3333.3333 * body.load().norm());
  }
}

TEST_CASE("an iterative solver works less for a looser tolerance") {
  const ElasticBody body = make_body("cube:5");
  const auto work = [&](double tolerance) {
    AnySolver<> solver = from_keywords("METHODE='GCPC'");
    Continuation path(body, solver, {.tolerance = tolerance});
    path.follow({.load = 1000});
    CHECK(path.report().residual < tolerance);
    return path.report().iterations;
  };
  CHECK(2 * work(1e-2) < work(1e-9));
}

TEST_CASE("a slender beam follows the elastica") {
  const ElasticBody body = make_body("beam:200x2");
  const double unit = 200000 * 8.0 / 12 / (200 * 200);
  DefaultSolver<> solver;
  Continuation path(body, solver);
  for (const auto [load, across, back] : {std::array{1.0, 0.30172, 0.05643},
                                          {2.0, 0.49346, 0.16064},
                                          {5.0, 0.71379, 0.38763},
                                          {10.0, 0.81061, 0.55500}}) {
    path.follow({.load = load * unit});
    const Vector<double> tip = body.probe() * path.branch().end().u;
    CHECK(is_near(tip[1], 200 * across, 0.005));
    CHECK(is_near(tip[0], -200 * back, 0.005));
  }
}

TEST_CASE("a column buckles at Euler's load, and then follows the elastica") {
  const ElasticBody body = ElasticBody(box_mesh(CellKind::quad8, 80, 2),
                                       {.materials = {{1e5, 0.3}},
                                        .supports = {{"start"}},
                                        .loads = {{Load::Kind::total, "end", {-1, 0, 0}}}})
                               .cut_into({4, 1, 1});
  const double euler = std::pow(std::numbers::pi / 160, 2) * 1e5 * 8 / 12;
  for (const std::string keywords : {"", "METHODE='FETI'"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(body, solver);
    REQUIRE(path.follow({.load = 12 * euler, .bifurcation = true}) == Ending::bifurcation);
    const CriticalPoint fork = path.branch().critical_points()[0];
    CHECK(is_near(fork.point.load, euler, 0.01));
    // With its tip turned by a right angle: P = (2 K / pi)^2 and w / L = 2 k / K, for k^2 = 1/2.
    const double elliptic = std::comp_ellint_1(std::sqrt(0.5));
    path.switch_branch(fork);
    path.follow({.load = euler * std::pow(2 * elliptic / std::numbers::pi, 2)});
    CHECK(is_near((body.probe() * path.branch().end().u)[1], 80 * std::sqrt(2) / elliptic, 0.01));
  }
}

TEST_CASE("a nearly perfect column bends under a rising load, with no critical point") {
  for (const double crookedness : {3e-8, 1e-7, 1e-6, 1e-5}) {
    const ElasticBody body(box_mesh(CellKind::quad8, 80, 2),
                           {.materials = {{1e5, 0.3}},
                            .supports = {{"start"}},
                            .loads = {{Load::Kind::total, "end", {-1, crookedness, 0}}}});
    DefaultSolver<> solver;
    Continuation path(body, solver);
    path.follow({.load = 35});
    // Either it bends, or it steps over the bend, and then it must say so.
    const bool bent = (body.probe() * path.branch().end().u)[1] > 40;
    const auto& points = path.branch().critical_points();
    // At the edge between the two, rounding decides whether it does both.
    CHECK((points.size() == (bent ? 0 : 1) || (crookedness < 1e-7 && points.size() == 1)));
    for (const CriticalPoint& point : points) {
      CHECK(point.kind == CriticalPoint::Kind::bifurcation);
      CHECK(is_near(point.point.load, std::pow(std::numbers::pi / 160, 2) * 1e5 * 8 / 12, 0.01));
    }
  }
}

TEST_CASE("a target that the load does not move at first leaves the load rising") {
  const ElasticBody body = make_body("beam:20x2");
  DefaultSolver<> solver;
  Continuation path(body, solver);
  path.follow({.displacement = probe_at(body, 0, -5)});
  CHECK(path.branch().end().load > 0);
}

// Sze, Liu and Lo, Popular benchmark problems for geometric nonlinear analysis of shells (2004).
TEST_CASE("the thick roof passes its limit load, with FETI too") {
  const ElasticBody body = make_body("roof:6").cut_into({2, 2, 1});
  std::vector<double> limits;
  for (const std::string keywords : {"", "METHODE='FETI'"}) {
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(body, solver);
    path.follow({.displacement = probe_at(body, 2, -25)});
    REQUIRE(path.branch().critical_points().size() == 2);
    limits.push_back(path.branch().critical_points()[0].point.load);
    CHECK(is_near(limits.back(), 2226, 0.03));
    limits.push_back(path.branch().end().load);
  }
  CHECK(is_near(limits[2], limits[0], 1e-5));
  CHECK(is_near(limits[3], limits[1], 1e-5));
}

TEST_CASE("the thin roof snaps back") {
  const ElasticBody body = make_body("roof:8,thickness=6.35");
  DefaultSolver<> solver;
  Continuation path(body, solver);
  path.follow({.displacement = probe_at(body, 2, -30)});
  const Branch centre = path.branch().probed(body.probe());
  REQUIRE(centre.critical_points().size() == 2);
  CHECK(is_near(centre.critical_points()[0].point.load, 586, 0.03));
  CHECK(is_near(centre.critical_points()[1].point.load, -386, 0.05));
  double lowest = 0;
  double rebound = 0;
  for (int k = 0; k <= 20 * centre.size(); ++k) {
    lowest = std::min(lowest, centre.at(k / 20.0).u[2]);
    rebound = std::max(rebound, centre.at(k / 20.0).u[2] - lowest);
  }
  CHECK(rebound > 2);
}

}  // namespace
}  // namespace solveur::testing
