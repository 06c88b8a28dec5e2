#include <doctest/doctest.h>
#include <omp.h>

#include <cmath>
#include <vector>

#include "solveur/fem/elastic_body.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

bool is_inner(const Point& point, int d) {
  return std::all_of(point.begin(), point.begin() + d, [](double x) { return x > 0 && x < 2; });
}

/// Two cells a side, with the inner nodes moved at random.
Mesh patch(CellKind kind) {
  Mesh mesh = box_mesh(kind, 2, 2, 2);
  Random random(1);
  for (Index node = 0; node < mesh.node_count(); ++node) {
    for (int axis = 0; axis < mesh.dimension() && is_inner(mesh.point(node), mesh.dimension());
         ++axis) {
      mesh.point(node)[axis] += random.real(-0.05, 0.05);
    }
  }
  return mesh;
}

Vector<double> homogeneous(const ElasticBody& body, const Dense<double>& gradient) {
  return Dense<double>(gradient.lazyProduct(body.coordinates().transpose())).reshaped();
}

TEST_CASE("distorted elements carry a large homogeneous deformation exactly") {
  for (const CellKind kind : body_kinds) {
    for (const Plane plane : {Plane::stress, Plane::strain}) {
      CAPTURE(static_cast<int>(kind));
      const int d = dimension_of(kind);
      const ElasticBody body(patch(kind),
                             {.materials = {{1, 0.25}}, .plane = plane, .thickness = 3});
      const Dense<double> h = 0.3 * Random(2).dense<double>(d, d);
      const Dense<double> identity = Dense<double>::Identity(d, d);
      // For E = 1 and nu = 1/4, mu is 2/5 and lambda 2/5, or 4/15 in plane stress.
      const double lambda = d == 2 && plane == Plane::stress ? 4.0 / 15 : 0.4;
      const Dense<double> strain = (h + h.transpose() + h.transpose().lazyProduct(h)) / 2;
      const Dense<double> stress = lambda * strain.trace() * identity + 0.8 * strain;
      const Dense<double> piola = (identity + h).lazyProduct(stress);

      const Dense<double> forces =
          body.series(2).start(homogeneous(body, h)).reshaped(d, body.size() / d);
      for (Index node = 0; node < forces.cols(); ++node) {
        CHECK((!is_inner(body.mesh().point(node), d) || forces.col(node).norm() < 1e-13));
      }
      // The moments of the forces are the integral of the stress.
      CHECK((forces.lazyProduct(body.coordinates()) - (d == 2 ? 12 : 8) * piola).norm() < 1e-12);
    }
  }
}

TEST_CASE("a finite rotation takes no force") {
  const ElasticBody body(patch(CellKind::quad8), {.materials = {{1, 0.3}}});
  const Dense<double> turn{{std::cos(2.0) - 1, -std::sin(2.0)}, {std::sin(2.0), std::cos(2.0) - 1}};
  CHECK(body.series(2).start(homogeneous(body, turn)).norm() < 1e-13);
}

TEST_CASE("the tangent and the series of the forces add up to the forces") {
  // The forces are cubic in u, so those of a series of 3 terms end at order 9.
  constexpr double a = 0.7;
  for (const CellKind kind : body_kinds) {
    CAPTURE(static_cast<int>(kind));
    Mesh mesh = patch(kind);
    mesh.add_to_group("soft", 1);
    const ElasticBody body(mesh, {.materials = {{3, 0.3}, {0.1, 0.45, "soft"}},
                                  .supports = {{"start", {true, false, true}}}});
    Dense<double> terms = Dense<double>::Zero(body.size(), 10);
    terms.leftCols(4) = 0.1 * Random(3).dense<double>(body.size(), 4);
    const Sparse<double> tangent = body.tangent(terms.col(0)).assembled();
    auto series = body.series(9);
    Vector<double> u = terms.col(0);
    Vector<double> sum = series.start(u);
    for (int p = 1; p <= 9; ++p) {
      const Vector<double> term = terms.col(p);
      u += std::pow(a, p) * term;
      sum += std::pow(a, p) * (tangent * term + a * series.next(term));
    }
    CHECK((series.start(u) - sum).norm() < 1e-12 * sum.norm());
  }
}

TEST_CASE("the series has the same bits on any number of threads") {
  const ElasticBody body(box_mesh(CellKind::quad8, 60, 20), {.materials = {{1, 0.3}}});
  const Vector<double> u = Random(4).dense<double>(body.size(), 1);
  const int threads = omp_get_max_threads();
  std::vector<Vector<double>> forces;
  for (const int count : {1, 3, threads}) {
    omp_set_num_threads(count);
    auto series = body.series(2);
    series.start(u);
    forces.push_back(series.next(u));
  }
  CHECK(forces[0] == forces[1]);
}

TEST_CASE("holding single components removes their rows and columns and nothing else") {
  const Mesh mesh = patch(CellKind::hex8);
  const auto full = ElasticBody(mesh, {.materials = {{1, 0.3}}}).stiffness().assembled();
  const ElasticBody held(mesh,
                         {.materials = {{1, 0.3}}, .supports = {{"start", {false, true, false}}}});
  REQUIRE(held.size() == 81 - 9);
  Dense<double> expected = Dense<double>::Zero(held.size(), held.size());
  full.for_each_in_full([&](Index i, Index j, double value) {
    const Index row = held.equation(i / 3, i % 3);
    const Index column = held.equation(j / 3, j % 3);
    if (row >= 0 && column >= 0) {
      expected(row, column) = value;
    }
  });
  CHECK(dense_of(held.stiffness().assembled()) == expected);
}

TEST_CASE("each kind of load has its resultant and its centre") {
  for (const CellKind kind : body_kinds) {
    CAPTURE(static_cast<int>(kind));
    const int d = dimension_of(kind);
    const Mesh mesh = box_mesh(kind, 3, 2, 5);
    const double depth = d == 2 ? 0.5 : 5;
    const auto check = [&](const Load& load, double total, double x) {
      const ElasticBody body(mesh, {.materials = {{1, 0.3}}, .loads = {load}, .thickness = 0.5});
      const Vector<double> along_y = body.load().reshaped(d, mesh.node_count()).row(1);
      CHECK(along_y.sum() == doctest::Approx(total).epsilon(1e-12));
      CHECK(along_y.dot(body.coordinates().col(0)) == doctest::Approx(total * x).epsilon(1e-12));
      CHECK(along_y.dot(body.coordinates().col(1)) == doctest::Approx(total).epsilon(1e-12));
    };
    check({Load::Kind::body, "", {0, 2, 0}}, 2 * 6 * depth, 1.5);
    check({Load::Kind::total, "start", {0, 2, 0}}, 2, 0);
    check({Load::Kind::nodal, "start", {0, 2, 0}}, 2.0 * detail::count_of(mesh.group("start")), 0);
    if (is_box(kind)) {
      check({Load::Kind::surface, "end", {0, 2, 0}}, 2 * 2 * depth, 3);
      check({Load::Kind::total, "end", {0, 2, 0}}, 2, 3);
    }
  }
}

TEST_CASE("a faulty body is refused with its cause") {
  Mesh mesh = box_mesh(CellKind::quad4, 2, 2);
  const auto refuses = [&](const BodySetup& setup, std::initializer_list<std::string_view> words) {
    check_fails<InputError>([&] { return ElasticBody(mesh, setup); }, words);
  };
  refuses({.materials = {{1, 0.3}}, .supports = {{"clamp"}}},
          {"no group 'clamp'", "'end', 'start'"});
  refuses({.materials = {{1, 0.3}}, .supports = {{""}}}, {"hold every node"});
  refuses({}, {"element 1 has no material"});
  refuses({.materials = {{1, 0.5}}}, {"nu = 0.5"});
  refuses({.materials = {{1, 0.3, "end"}}}, {"'end'", "no element of the body"});
  refuses({.materials = {{1, 0.3}}, .thickness = 0}, {"thickness is 0"});
  refuses({.materials = {{1, 0.3}}, .loads = {{Load::Kind::surface, "start", {1, 0, 0}}}},
          {"'start'"});
  refuses({.materials = {{1, 0.3}}, .loads = {{Load::Kind::total, "end", {0, 0, 1}}}}, {"'end'"});
  const ElasticBody sound(mesh, {.materials = {{1, 0.3}}});
  check_fails<InputError>([&] { return sound.cut_into({2, 1, 2}); }, {"2 x 1 x 2"});
  check_fails<InputError>([&] { return sound.tangent({}); }, {"0 values"});
  check_fails<InputError>([&] { return sound.with_load({}); }, {"18 finite values"});
  check_fails<InputError>([&] { return sound.probe_weights(2); }, {"axis is 2", "0 to 1"});
  mesh.point(4) = {2.5, 2.5, 0};
  refuses({.materials = {{1, 0.3}}}, {"element 2", "inverted"});
}

}  // namespace
}  // namespace solveur::testing
