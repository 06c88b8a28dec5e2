// Elements that turn inside out. With nu = 0, a stretch of s takes a force of E A s (s^2 - 1) / 2.
#include <doctest/doctest.h>

#include <cmath>
#include <utility>

#include "anm/problems.hpp"
#include "solveur/solveur.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

/// A unit cell that can move only along x, and is pressed at x = 1.
ElasticBody pressed_cell(CellKind kind) {
  Mesh mesh = box_mesh(kind, 1, 1);
  mesh.add_node_group("face", [](const Point& point) { return point[0] == 1; });
  return {std::move(mesh),
          {.materials = {{1000, 0}},
           .supports = {{"start"}, {"", {false, true, true}}},
           .loads = {{Load::Kind::total, "end", {-1, 0, 0}}},
           .probe = "face"}};
}

/// Of every node, to `factor` times its place along the first `axes` axes.
Vector<double> scaled_by(const ElasticBody& body, double factor, int axes) {
  Vector<double> u = Vector<double>::Zero(body.size());
  for (Index node = 0; node < body.mesh().node_count(); ++node) {
    for (int axis = 0; axis < axes; ++axis) {
      if (const Index equation = body.equation(node, axis); equation >= 0) {
        u[equation] = (factor - 1) * body.mesh().point(node)[axis];
      }
    }
  }
  return u;
}

TEST_CASE("the volume ratio of every kind of element is that of a uniform stretch") {
  for (const CellKind kind : body_kinds) {
    const ElasticBody body(box_mesh(kind, 2, 1), {.materials = {{1, 0}}});
    CHECK(body.least_volume(scaled_by(body, -0.5, 1)).ratio == doctest::Approx(-0.5));
    CHECK(body.least_volume(scaled_by(body, 0.5, dimension_of(kind))).ratio ==
          doctest::Approx(std::pow(0.5, dimension_of(kind))));
  }
}

TEST_CASE("a path ends where an element has no volume left, and keeps what it found") {
  for (const CellKind kind : {CellKind::quad4, CellKind::hex8}) {
    const ElasticBody body = pressed_cell(kind);
    DefaultSolver<> solver;
    Continuation path(body, solver);
    for (int call = 0; call < 2; ++call) {
      check_fails<InvertedElement>([&] { return path.follow({.load = 250}); },
                                   {"near (0.5, 0.5, ", "inside out", "192.45", "allow_inversion"});
    }
    const Branch face = path.branch().probed(body.probe());
    CHECK(std::abs(face.end().u[0] + 1) < 1e-6);
    CHECK(std::abs(face.end().load) < 1e-3);
    CHECK(face.inversion().value().position == face.size());
    CHECK(face.inversion().value().element == body.mesh().cell_label(body.mesh().body_cells()[0]));
    CHECK(face.critical_points().at(0).point.load == doctest::Approx(1000 / std::sqrt(27)));
    CHECK(residual_along(body, path.branch()) < 1e-6);

    Continuation shorter(body, solver);
    CHECK(shorter.follow({.load = 190}) == Ending::target);
    CHECK(!shorter.branch().inversion());

    Continuation allowed(body, solver, {.allow_inversion = true});
    CHECK(allowed.follow({.load = 250}) == Ending::target);
    check_mentions(warning_with(allowed.report(), "inside out"), {"element ", "192.45"});
    const Branch whole = allowed.branch().probed(body.probe());
    CHECK(std::abs(whole.at(whole.inversion().value().position).u[0] + 1) < 1e-6);
  }
}

TEST_CASE("an element that passes through a point is caught, though its volume keeps its sign") {
  Mesh mesh = box_mesh(CellKind::quad4, 1, 1);
  mesh.add_node_group("bottom", [](const Point& point) { return point[1] == 0; });
  const ElasticBody square(std::move(mesh), {.materials = {{1000, 0}},
                                             .supports = {{"start", {true, false, false}},
                                                          {"bottom", {false, true, false}}}});
  // One unknown, which scales the square along both axes.
  struct Shrinking : Quadratic {
    const ElasticBody* body;
    [[nodiscard]] auto least_volume(const V& u) const {
      return body->least_volume(scaled_by(*body, 1 - u[0], 2));
    }
  };
  const Shrinking problem{fold(0), &square};
  DefaultSolver<> solver;
  Continuation path(problem, solver);
  check_fails<InvertedElement>([&] { return path.follow({.load = 3.7}); }, {"inside out"});
  CHECK(std::abs(path.branch().end().load - 1) < 1e-5);
}

TEST_CASE("an element with no volume at a corner from the start is judged at its Gauss points") {
  Mesh mesh = box_mesh(CellKind::quad8, 1, 1);
  for (Index node = 0; node < mesh.node_count(); ++node) {
    Point& point = mesh.point(node);
    point[0] = point[0] == 0.5 ? 0.25 : point[0];  // quarter points, as at the tip of a crack
  }
  const ElasticBody body(std::move(mesh), {.materials = {{1000, 0}},
                                           .supports = {{"start"}, {"", {false, true, true}}},
                                           .loads = {{Load::Kind::total, "end", {-1, 0, 0}}}});
  DefaultSolver<> solver;
  Continuation path(body, solver);
  CHECK(path.follow({.load = 190}) == Ending::target);
  check_fails<InvertedElement>([&] { return path.follow({.load = 250}); }, {"inside out"});
  CHECK(std::abs(body.least_volume(path.branch().end().u).ratio) < 1e-9);
}

TEST_CASE("a start that is inside out is refused") {
  const ElasticBody body = pressed_cell(CellKind::quad4);
  const auto stretched = [&](double s) {
    return PathPoint{scaled_by(body, s, 1), 500 * s * (1 - s * s)};
  };
  DefaultSolver<> solver;
  Continuation path(body, solver);
  path.start_from(stretched(-2));
  check_fails<InvertedElement>([&] { return path.follow({}); },
                               {"load 3000", "start from a point"});
  path.start_from(stretched(2));
  CHECK(path.follow({.load = 100}) == Ending::target);
}

}  // namespace
}  // namespace solveur::testing
