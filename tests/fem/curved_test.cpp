// Elements that are curved until they fold.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "solveur/fem/elastic_body.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

Mesh single_cell(CellKind kind, const std::vector<Point>& points) {
  Mesh mesh;
  std::vector<Index> nodes(points.size());
  std::ranges::transform(points, nodes.begin(),
                         [&](const Point& point) { return mesh.add_node(point); });
  mesh.add_cell(kind, nodes);
  return mesh;
}

/// The reference element, with its first mid-side node at this fraction of its edge. Under a
/// quarter, the Jacobian is negative at the first corner.
Mesh slid_cell(CellKind kind, double fraction) {
  std::vector<Point> points = detail::node_places(kind);
  points[detail::corner_count_of(kind)][0] = std::lerp(points[0][0], points[1][0], fraction);
  return single_cell(kind, points);
}

/// Its Jacobian is negative at one of the 8 Gauss points, and positive at the usual 4.
Mesh bowed_tetrahedron(double bow = 0.2) {
  std::vector<Point> points = detail::node_places(CellKind::tet10);
  points[4] = {0.5, bow, bow};
  return single_cell(CellKind::tet10, points);
}

ElasticBody free_body(const Mesh& mesh) { return {mesh, {.materials = {{1, 0.3}}}}; }

TEST_CASE("a quadratic element that folds at a corner is accepted, and stores energy") {
  for (const CellKind kind :
       {CellKind::triangle6, CellKind::quad8, CellKind::tet10, CellKind::hex20}) {
    CAPTURE(static_cast<int>(kind));
    const ElasticBody body = free_body(slid_cell(kind, 0.22));
    // Gaussian elimination leaves a positive pivot for each motion that is not rigid.
    Dense<double> k = dense_of(body.stiffness().assembled());
    for (Index step = body.stiffness().modes().cols(); step < body.size(); ++step) {
      Index place = 0;
      const double pivot = k.diagonal().maxCoeff(&place);
      REQUIRE(pivot > 1e-4);
      const Vector<double> column = k.col(place);
      k -= column.lazyProduct(column.transpose()) / pivot;
    }
    CHECK(k.norm() < 1e-11);
  }
}

TEST_CASE("a tetrahedron that is sound only at 4 Gauss points deforms as CalculiX's C3D10") {
  Mesh mesh = bowed_tetrahedron();
  mesh.add_node_group("base", [](const Point& point) { return point[0] == 0; });
  const ElasticBody body(mesh, {.materials = {{1000, 0.3}}, .supports = {{"base"}}});
  // CalculiX 2.20 on this element, with this force at node 2: the displacements of nodes 2, 5, 6
  // and 10.
  const Vector<double> linear{{0.2595276, 0.3518536, 0.3606693, 0.04839474, 0.05717621, 0.05865041,
                               0.03721084, 0.05709063, 0.05839756, 0.03706778, 0.05717905,
                               0.05863794}};
  const Vector<double> with_nlgeom{{0.1007946, 0.3805506, 0.3891707, 0.02363631, 0.06309049,
                                    0.06453412, 0.01323246, 0.0611024, 0.06175062, 0.01306977,
                                    0.06038989, 0.06245439}};
  Vector<double> force = Vector<double>::Zero(12);
  force.head(3) = Vector<double>{{0.01, 0.02, 0.03}};
  const auto solve = [](const Elements<>& matrix, const Vector<double>& load) -> Vector<double> {
    return dense_solution(dense_of(matrix.assembled()), load);
  };
  CHECK((solve(body.stiffness(), force) - linear).norm() < 1e-6 * linear.norm());
  const Vector<double> correction =
      solve(body.tangent(with_nlgeom), force - body.series(2).start(with_nlgeom));
  CHECK(correction.norm() < 1e-6 * with_nlgeom.norm());
}

TEST_CASE("the tangent and the series agree where folded and sound tetrahedra meet") {
  Mesh mesh = box_mesh(CellKind::tet10, 2, 1, 1);
  for (Index node = 0; node < mesh.node_count(); ++node) {
    if (mesh.point(node) == Point{0.5, 0, 0}) {
      mesh.point(node)[0] = 0.2;
    }
  }
  const std::vector<Index> cells = mesh.body_cells();
  REQUIRE(std::ranges::count_if(cells, [&](Index cell) {
            return detail::soundness_of<3>(mesh, cell) == detail::Soundness::folded;
          }) == 2);
  const ElasticBody body = free_body(mesh);
  const Dense<double> terms = 0.05 * Random(5).dense<double>(body.size(), 2);
  const Vector<double> start = terms.col(0);
  const Vector<double> step = terms.col(1);
  // The forces are cubic along a line.
  auto series = body.series(3);
  Vector<double> sum = series.start(start) + body.tangent(start).assembled() * step;
  sum += series.next(step);
  sum += series.next(Vector<double>::Zero(body.size()));
  CHECK((series.start(start + step) - sum).norm() < 1e-12 * sum.norm());
}

TEST_CASE("an element that cannot be integrated is refused with its cause") {
  check_fails<InputError>([] { return free_body(bowed_tetrahedron(0.3)); },
                          {"element 1", "mid-side nodes 5, 6, 7, 8, 9, 10", "HighOrderOptimize"});

  std::vector<Point> nastran_order = detail::node_places(CellKind::tet10);
  std::swap(nastran_order[8], nastran_order[9]);
  check_fails<InputError>([&] { return free_body(single_cell(CellKind::tet10, nastran_order)); },
                          {"element 1", "order"});

  const auto check_inverted = [](CellKind kind, const std::vector<Point>& points) {
    check_fails<InputError>([&] { return free_body(single_cell(kind, points)); },
                            {"element 1", "inverted or flat"});
  };
  check_inverted(CellKind::triangle3, {{0, 0, 0}, {0, 1, 0}, {1, 0, 0}});
  check_inverted(CellKind::tet4, {{0, 0, 0}, {0, 1, 0}, {1, 0, 0}, {0, 0, 1}});
  check_inverted(CellKind::tet4, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 1e-15}});
  // A re-entrant corner, which the Gauss points miss.
  check_inverted(CellKind::quad4, {{0, 0, 0}, {1, 0, 0}, {0.48, 0.48, 0}, {0, 1, 0}});
}

}  // namespace
}  // namespace solveur::testing
