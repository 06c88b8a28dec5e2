// What every kind of element must do: integrate, converge at its order, and carry its mass.
#include <doctest/doctest.h>

#include <cmath>
#include <map>
#include <string>

#include "solveur/solveur.hpp"
#include "support/meshes.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("the nodes are where Gmsh puts them") {
  // Four times the coordinates of the nodes, in a cell that Gmsh 4.8 has raised to order 2.
  const std::map<CellKind, std::string> saved{
      {CellKind::hex27,
       "000 400 440 040 004 404 444 044 200 020 002 420 402 240 442 042 204 024 424 244 220 202 "
       "022 422 242 224 222"},
      {CellKind::prism18,
       "000 400 040 004 404 044 200 020 002 220 402 042 204 024 224 202 022 222"},
      {CellKind::pyramid14, "000 400 440 040 224 200 020 112 420 312 240 332 132 220"}};
  for (const auto& [kind, digits] : saved) {
    const detail::ShapeFunctions linear(detail::linear_kind_of(kind));
    const std::vector<Point> places = detail::node_places(kind);
    REQUIRE(digits.size() + 1 == 4 * places.size());
    for (std::size_t k = 0; k < 3 * places.size(); ++k) {
      double mean = 0;
      for (int corner = 0; corner < detail::corner_count_of(kind); ++corner) {
        mean += linear.at({places[k / 3]}).values[corner] * (digits[4 * corner + k % 3] - '0');
      }
      CHECK(std::abs(mean - (digits[k / 3 * 4 + k % 3] - '0')) < 1e-14);
    }
  }
}

TEST_CASE("the mass integrates the square of any field that the element holds") {
  for (const CellKind kind : body_kinds) {
    CAPTURE(name_of(kind));
    const int d = dimension_of(kind);
    const int degree = detail::ReferenceElement::of(kind).degree();
    const ElasticBody body(box_mesh(kind, 1, 1, 1),
                           {.materials = {{1, 0.3}}, .thickness = 2, .densities = {{3}}});
    Vector<double> u = Vector<double>::Zero(body.size());
    for (Index node = 0; node < body.mesh().node_count(); ++node) {
      const Point& point = body.mesh().point(node);
      u[body.equation(node, 1)] = point[0] * (degree == 2 ? point[d - 1] : 1) + point[1];
    }
    const double quadratic = d == 2 ? 7.0 / 9 : 1.0 / 9 + 1.0 / 4 + 1.0 / 3;
    const double exact = (d == 2 ? 6 : 3) * (degree == 2 ? quadratic : 7.0 / 6);
    CHECK(std::abs(u.dot(body.mass().assembled() * u) / exact - 1) < 1e-14);
  }
}

TEST_CASE("the geometric stiffness is the work of a uniform stress on the square of a slope") {
  for (const CellKind kind : body_kinds) {
    CAPTURE(name_of(kind));
    const ElasticBody body(box_mesh(kind, 1, 1, 1), {.materials = {{2, 0}}});
    Vector<double> strained = Vector<double>::Zero(body.size());
    Vector<double> tilted = strained;
    for (Index node = 0; node < body.mesh().node_count(); ++node) {
      const auto [x, y, z] = body.mesh().point(node);
      strained[body.equation(node, 0)] = 3 * x + y;  // xx = 6 and xy = 1
      tilted[body.equation(node, 1)] = 2 * x + 5 * y + z;
    }
    const Sparse<double> g = body.geometric_stiffness(strained).assembled();
    CHECK(std::abs(tilted.dot(g * tilted) - (6 * 2 * 2 + 2 * 2 * 5)) < 1e-12);
  }
}

/// Of u = a sin(k'x) on the unit box, which is given on the boundary.
double error_of_a_wave(CellKind kind, Index cells) {
  const int d = dimension_of(kind);
  Mesh mesh = faced_mesh(kind, {cells, cells, cells});
  move_nodes(mesh, [&](const Point& p) {
    // Smoothly distorted, so that no symmetry of the grid helps.
    return Point{(p[0] + 0.1 * p[0] * p[1] / cells) / cells,
                 (p[1] + 0.1 * p[1] * p[2] / cells) / cells, p[2] / cells};
  });
  BodySetup setup{.materials = {{1, 0.25}}, .plane = Plane::strain, .densities = {{1}}};
  const ElasticBody unheld(mesh, setup);
  setup.supports = {{"skin"}};
  const ElasticBody body(mesh, setup);

  const Point a{1, -0.5, d == 3 ? 0.7 : 0};
  const Point k{2, 1, d == 3 ? 1.5 : 0};
  Vector<double> exact(unheld.size());
  Vector<double> density(unheld.size());
  Vector<double> on_skin(unheld.size());
  for (Index i = 0; i < unheld.size(); ++i) {
    const double wave = std::sin(detail::inner(k, mesh.point(i / d)));
    exact[i] = a[i % d] * wave;
    // For E = 1 and nu = 1/4, lambda and mu are 2/5.
    density[i] =
        (0.4 * detail::inner(k, k) * a[i % d] + 0.8 * detail::inner(a, k) * k[i % d]) * wave;
    on_skin[i] = body.equation(i / d, i % d) < 0 ? exact[i] : 0;
  }
  const Sparse<double> mass = unheld.mass().assembled();
  const Vector<double> forces = mass * density - unheld.stiffness().assembled() * on_skin;
  Vector<double> load(body.size());
  for (Index i = 0; i < unheld.size(); ++i) {
    if (const Index own = body.equation(i / d, i % d); own >= 0) {
      load[own] = forces[i];
    }
  }
  DefaultSolver<> solver;
  solver.compute(body.stiffness());
  const std::vector<Point> found = body.displacements(solver.solve(load));
  Vector<double> error = on_skin - exact;
  for (Index i = 0; i < unheld.size(); ++i) {
    error[i] += found[i / d][i % d];
  }
  return std::sqrt(error.dot(mass * error));
}

TEST_CASE("each kind of element converges at its order") {
  for (const CellKind kind : body_kinds) {
    CAPTURE(name_of(kind));
    const int degree = detail::ReferenceElement::of(kind).degree();
    const Index cells = kind == CellKind::tet4 ? 8 : 6 / degree;
    const double order = std::log2(error_of_a_wave(kind, cells) / error_of_a_wave(kind, 2 * cells));
    CHECK(order > degree + 0.8);
  }
}

}  // namespace
}  // namespace solveur::testing
