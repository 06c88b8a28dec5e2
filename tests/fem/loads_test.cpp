// Pressures, imposed displacements and load cases, and the stresses and reactions that they give.
#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

std::vector<BodyResults> solved_cases(const ElasticBody& body) {
  DefaultSolver<> solver;
  solver.compute(body.stiffness());
  const Dense<double> u = solver.solve(body.loads());
  std::vector<BodyResults> cases;
  cases.reserve(u.cols());
  for (Index k = 0; k < body.case_count(); ++k) {
    cases.push_back(body.in_case(k).results(u.col(k)));
  }
  return cases;
}

BodyResults end_of_path(const ElasticBody& body, const Goal& goal) {
  DefaultSolver<> solver;
  Continuation path(body, solver, {.tolerance = 1e-8});
  path.follow(goal);
  return body.results_on_path(path.branch().end().u, path.branch().end().load);
}

std::vector<Support> rollers(int dimension) {
  std::vector<Support> all{
      {"x0", {true, false, false}}, {"y0", {false, true, false}}, {"z0", {false, false, true}}};
  all.resize(dimension);
  return all;
}

double farthest_from(const std::vector<Stress>& stresses, const Stress& expected) {
  double most = 0;
  for (std::size_t k = 0; k < 6 * stresses.size(); ++k) {
    most = std::max(most, std::abs(stresses[k / 6][k % 6] - expected[k % 6]));
  }
  return most;
}

TEST_CASE("a pressure all round a curved body is its stress everywhere, also on a path") {
  for (const CellKind kind : body_kinds) {
    CAPTURE(name_of(kind));
    const int d = dimension_of(kind);
    Mesh mesh = faced_mesh(kind, {2, 2, 2});
    Random random(5);
    move_nodes(mesh, [&](const Point& p) {
      const auto moved = [&](double x) { return x > 0 ? x + random.real(-0.02, 0.02) : 0; };
      return Point{moved(p[0]), moved(p[1]), moved(p[2])};
    });
    const ElasticBody body(mesh, {.materials = {{10, 0.25}},
                                  .supports = rollers(d),
                                  .thickness = 3,
                                  .pressures = {{"skin", 2}}});
    const Stress expected{-2, -2, d == 3 ? -2.0 : 0};
    const BodyResults linear = solved_cases(body)[0];
    CHECK(farthest_from(linear.stresses, expected) < 1e-12);
    for (const Reaction& reaction : linear.reactions) {
      CHECK(std::hypot(reaction.force[0], reaction.force[1], reaction.force[2]) < 1e-12);
    }
    CHECK(body.is_conservative());
    if (kind == CellKind::hex8 || kind == CellKind::prism15) {
      // With a stretch of s, the bulk modulus of 20/3 gives a true stress of 10 (s^2 - 1) / s.
      const BodyResults large = end_of_path(body, {.load = 2.25});
      CHECK(farthest_from(large.stresses, {-4.5, -4.5, -4.5}) < 1e-6);
      CHECK(large.probe.displacement[0] == doctest::Approx(-0.2 * large.probe.place[0]));
    }
  }
}

TEST_CASE("a thick ring under pressure is as Lame says") {
  for (const CellKind kind : {CellKind::triangle6, CellKind::quad8, CellKind::quad9}) {
    Mesh mesh = faced_mesh(kind, {12, 16, 1});
    mesh.add_node_group("A", [](const Point& p) { return p == Point{}; });
    move_nodes(mesh, [](const Point& p) {
      const double radius = 100 + 100 * p[0] / 12;
      const double angle = std::numbers::pi / 32 * p[1];
      return Point{radius * std::cos(angle), radius * std::sin(angle), 0};
    });
    const BodyResults ring =
        solved_cases({mesh,
                      {.materials = {{210000, 0.3}},
                       .supports = {{"y0", {false, true}}, {"y1", {true, false}}},
                       .plane = Plane::strain,
                       .probe = "A",
                       .pressures = {{"x0", 100}}}})[0];
    CHECK(std::abs(ring.probe.displacement[0] / 0.0907937 - 1) < 5e-4);
    CHECK(std::abs(ring.probe.stress[1] / 166.667 - 1) < 0.01);
    CHECK(std::abs(ring.probe.stress[2] / 20 - 1) < 0.01);
    CHECK(ring.probe.place == Point{100, 0, 0});
    CHECK(std::abs(std::hypot(ring.largest_stress.place[0], ring.largest_stress.place[1]) - 100) <
          1e-9);
    CHECK(std::abs(ring.reactions[0].force[1] + 1e4) < 1e-7);
    CHECK(std::abs(ring.reactions[1].force[0] + 1e4) < 1e-7);
  }
}

TEST_CASE("the thick plate LE10 has the stress that NAFEMS gives") {
  Mesh mesh = faced_mesh(CellKind::hex20, {16, 24, 8});
  mesh.add_node_group("mid", [](const Point& p) { return p[0] == 16 && p[2] == 4; });
  mesh.add_node_group("D", [](const Point& p) { return p == Point{0, 0, 8}; });
  move_nodes(mesh, [](const Point& p) {
    const double angle = std::numbers::pi / 48 * p[1];
    return Point{(2000 + 1250 * p[0] / 16) * std::cos(angle),
                 (1000 + 1750 * p[0] / 16) * std::sin(angle), 75 * p[2]};
  });
  const BodyResults plate = solved_cases({mesh,
                                          {.materials = {{210000, 0.3}},
                                           .supports = {{"y0", {false, true, false}},
                                                        {"y1", {true, false, false}},
                                                        {"x1", {true, true, false}},
                                                        {"mid", {false, false, true}}},
                                           .probe = "D",
                                           .pressures = {{"z1", 1}}}})[0];
  CHECK(std::abs(plate.probe.stress[1] / -5.38 - 1) < 0.01);
  const double area = std::numbers::pi / 4 * (3250 * 2750 - 2000 * 1000);
  CHECK(std::abs(plate.reactions[3].force[2] / area - 1) < 1e-6);
  CHECK(std::abs(plate.reactions[0].force[1] + plate.reactions[2].force[1]) < 1e-10 * area);
}

TEST_CASE("load cases share what comes before them, and hold what another one moves") {
  const Mesh mesh = faced_mesh(CellKind::prism15, {4, 1, 1});
  const BodySetup setup{
      .materials = {{100, 0}},
      .supports = {{"x0"}, {"x1", {true, false, false}}},
      .loads = {{Load::Kind::total, "x0", {0, 0, 7}}},
      .probe = "x1",
      .cases = {{.name = "pull", .imposed = {{"x1", 0, 0.2}}},
                {.name = "weight", .loads = {{Load::Kind::body, "", {3, 0, 0}}}}}};
  const std::vector<BodyResults> cases = solved_cases({mesh, setup});
  CHECK(cases[0].name == "pull");
  CHECK(cases[0].probe.displacement[0] == doctest::Approx(0.2).epsilon(1e-14));
  CHECK(farthest_from(cases[0].stresses, {5}) < 1e-12);
  CHECK(std::abs(cases[0].reactions[0].force[0] + 5) < 1e-12);
  CHECK(std::abs(cases[0].reactions[1].force[0] - 5) < 1e-12);
  CHECK(cases[1].probe.displacement[0] == 0);
  CHECK(std::abs(cases[1].probe.stress[0] + 6) < 1e-12);
  CHECK(std::abs(cases[1].largest_displacement.value - 0.06) < 1e-14);
  CHECK(cases[1].largest_displacement.place[0] == 2);
  for (const BodyResults& own : cases) {
    CHECK(std::abs(own.reactions[0].force[2] + 7) < 1e-12);
    CHECK(own.imbalance < 1e-13);
  }
  const ElasticBody body(mesh, setup);
  CHECK(body.in_case(1).results(Vector<double>::Zero(body.size())).imbalance > 0.1);
  check_fails<InputError>([&] { return body.in_case(2); }, {"load case is 2", "0 to 1"});
  check_fails<InputError>([&] { return body.trimmed().results(body.load()); }, {"whole body"});
}

TEST_CASE("where materials meet, the stress is that of the more stressed one") {
  Mesh mesh = faced_mesh(CellKind::quad4, {1, 2, 1});
  mesh.add_to_group("stiff", 1);
  const BodyResults strip = solved_cases({mesh,
                                          {.materials = {{1, 0}, {50, 0, "stiff"}},
                                           .supports = {{"x0"}},
                                           .thickness = 2,
                                           .imposed = {{"x1", 0, 1}}}})[0];
  for (Index node = 0; node < mesh.node_count(); ++node) {
    CHECK(strip.stresses[node][0] == doctest::Approx(mesh.point(node)[1] == 0 ? 1 : 50));
  }
  CHECK(strip.reactions[1].force[0] == doctest::Approx(102));
}

Mesh slender_strip() {
  Mesh mesh = faced_mesh(CellKind::quad8, {100, 1, 1});
  mesh.add_node_group("tip", [](const Point& p) { return p == Point{100, 0.5, 0}; });
  mesh.add_node_group("top corner", [](const Point& p) { return p == Point{100, 1, 0}; });
  return mesh;
}

TEST_CASE(
    "an imposed deflection meets the elastica's force, though its right-hand side dwarfs it") {
  const ElasticBody body(
      slender_strip(),
      {.materials = {{12e4, 0}}, .supports = {{"x0"}}, .imposed = {{"tip", 1, 10}}});
  const BodyResults end = end_of_path(
      body, {.displacement = {{body.probe_weights(1), 71.379, body.probe_offset()[1]}}});
  CHECK(end.load == doctest::Approx(7.1379));
  // P L^2 / E I = 5
  CHECK(std::abs(end.reactions[1].force[1] / 5 - 1) < 1e-3);
  CHECK(std::abs(end.probe.displacement[0] / -38.763 - 1) < 1e-3);
  CHECK(std::abs(end.reactions[0].force[1] / end.reactions[1].force[1] + 1) < 1e-6);
}

TEST_CASE("a pressure follows a cantilever, whose reaction is that of the pressed chord") {
  const ElasticBody body(slender_strip(), {.materials = {{12e4, 0}},
                                           .supports = {{"x0"}},
                                           .probe = "top corner",
                                           .pressures = {{"y1", 0.1}}});
  CHECK(!body.is_conservative());
  const BodyResults end = end_of_path(body, {.load = 1});
  const Point& move = end.probe.displacement;
  CHECK(move[0] < -50);
  CHECK(std::abs(end.reactions[0].force[0] + 0.1 * move[1]) < 1e-5);
  CHECK(std::abs(end.reactions[0].force[1] - 0.1 * (100 + move[0])) < 1e-5);
}

TEST_CASE(
    "under a driving load, the tangent, the load rate and the series add up to the residual") {
  constexpr double a = 0.7;
  for (const CellKind kind : {CellKind::triangle6, CellKind::hex8, CellKind::pyramid13}) {
    const ElasticBody body(faced_mesh(kind, {2, 1, 1}),
                           {.materials = {{3, 0.3}},
                            .supports = {{"x0"}},
                            .loads = {{Load::Kind::body, "", {1, 2, 0}}},
                            .pressures = {{"y1", 2}, {"x1", -1}},
                            .imposed = {{"x1", 1, 0.5}}});
    const Index n = body.size();
    Dense<double> terms = Dense<double>::Zero(n + 1, 10);
    terms.leftCols(4) = 0.1 * Random(3).dense<double>(n + 1, 4);
    Vector<double> state = terms.col(0);
    const Sparse<double> tangent = body.tangent(state.head(n), state[n]).assembled();
    const Vector<double> rate = body.load_rate(state.head(n), state[n]);
    auto series = body.residual_series(9);
    Vector<double> sum = series.start(state.head(n), state[n]);
    for (int p = 1; p <= 9; ++p) {
      const Vector<double> term = terms.col(p).head(n);
      state += std::pow(a, p) * terms.col(p);
      sum += std::pow(a, p) *
             (tangent * term - terms(n, p) * rate + a * series.next(term, terms(n, p)));
    }
    CHECK((series.start(state.head(n), state[n]) - sum).norm() < 1e-12 * sum.norm());
  }
}

TEST_CASE("a faulty pressure, displacement or load case is refused with its cause") {
  Mesh mesh = faced_mesh(CellKind::hex8, {2, 1, 1});
  add_face(mesh, "middle", 0, 1);
  mesh.add_to_group("loose", mesh.add_cell(CellKind::triangle3, std::array{0, 3, 10}));
  const auto refuses = [&](BodySetup setup, std::initializer_list<std::string_view> words) {
    setup.materials = {{1, 0.3}};
    check_fails<InputError>([&] { return ElasticBody(mesh, setup).mass(); }, words);
  };
  refuses({.pressures = {{"start", 1}}}, {"needs faces", "'start'"});
  refuses({.pressures = {{"middle", 1}}}, {"'middle'", "inside the body"});
  refuses({.pressures = {{"loose", 1}}}, {"'loose'", "bounds no element"});
  refuses({.pressures = {{"x1", std::nan("")}}}, {"'x1'", "finite"});
  refuses({.imposed = {{"x1", 3, 1}}}, {"'x1'", "axis"});
  refuses({.cases = {{.name = "a", .imposed = {{"x1", 2, 1}, {"y1", 2, -1}}}}},
          {"load case 'a'", "two displacements along z"});
  refuses({.cases = {{"a"}, {"a"}}}, {"'a'", "name of its own"});
  refuses({}, {"no mass", "density"});
  refuses({.densities = {{-1}}}, {"density is -1"});
}

}  // namespace
}  // namespace solveur::testing
