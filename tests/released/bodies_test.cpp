// Meshes, elastic bodies and the built-in models.
#include <array>
#include <numeric>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "problems.hpp"

namespace released {
namespace {

Vector probe_of(const sv::ElasticBody& body) {
  sv::DefaultSolver<> solver;
  solver.compute(body.stiffness());
  return body.probe() * solver.solve(body.load());
}

TEST_CASE("each kind of cell keeps its nodes and its dimension") {
  using Kind = sv::CellKind;
  const std::vector<std::tuple<Kind, int, int>> kinds{
      {Kind::point, 1, 0},     {Kind::line2, 2, 1}, {Kind::line3, 3, 1},
      {Kind::triangle6, 6, 2}, {Kind::quad4, 4, 2}, {Kind::quad8, 8, 2},
      {Kind::tet10, 10, 3},    {Kind::hex8, 8, 3},  {Kind::hex20, 20, 3}};
  for (const auto& [kind, nodes, dimension] : kinds) {
    CHECK(sv::node_count_of(kind) == nodes);
    CHECK(sv::dimension_of(kind) == dimension);
  }
}

TEST_CASE("a mesh gives back what it was given") {
  sv::Mesh mesh = plate::mesh();
  CHECK((mesh.dimension() == 2 && mesh.node_count() == 21 && mesh.cell_count() == 17));
  CHECK((mesh.body_cells().size() == 12 && mesh.group("right").size() == 2));
  CHECK(mesh.group_names() == std::vector<std::string>{"left", "plate", "right"});
  const sv::Index node = mesh.add_node(sv::Point{9, 9, 0}, 100);
  const sv::Index cell = mesh.add_cell(sv::CellKind::point, std::array{node}, 200);
  mesh.point(node)[1] = 8;
  CHECK(std::as_const(mesh).point(node)[1] == 8);
  CHECK((mesh.node_label(node) == 100 && mesh.node_label(0) == 1 && mesh.cell_label(cell) == 200));
  CHECK((mesh.kind(cell) == sv::CellKind::point && mesh.nodes(cell)[0] == node));
}

TEST_CASE("each kind of load, support and material gives the plate's closed form") {
  using Kind = sv::Load::Kind;
  sv::BodySetup setup = plate::setup();
  CHECK(probe_of({plate::mesh(), setup})[0] == near(0.06));
  setup.loads = {{.kind = Kind::surface, .group = "right", .vector = {3, 0, 0}}};
  CHECK(probe_of({plate::mesh(), setup})[0] == near(0.18));
  setup.loads = {{Kind::body, "", {1, 0, 0}}};
  setup.probe = "right";
  CHECK(probe_of({plate::mesh(), setup})[0] == near(0.18));
  setup.loads = {{Kind::nodal, "right", {1, 0, 0}}};
  CHECK(sv::ElasticBody(plate::mesh(), setup).load().sum() == near(3));

  sv::Mesh mesh = plate::mesh();
  mesh.add_node_group("bottom", [](const sv::Point& point) { return point[1] == 0; });
  for (const sv::Plane plane : {sv::Plane::stress, sv::Plane::strain}) {
    const Vector probe = probe_of(
        {mesh,
         {.materials = {{1, 0.1}, sv::Material{.young = 100, .poisson = 0.25, .group = "plate"}},
          .supports = {{"left", {true, false, false}},
                       sv::Support{.group = "bottom", .held = {false, true, false}}},
          .loads = {sv::Load{Kind::total, "right", {4, 0, 0}}},
          .plane = plane,
          .thickness = 2,
          .probe = "right"}});
    CHECK(probe[0] == near(plane == sv::Plane::stress ? 0.06 : 0.05625));
    CHECK(probe[1] == near(plane == sv::Plane::stress ? -0.0025 : -0.003125));
  }
}

TEST_CASE("a body gives its unknowns, its tangent and its series") {
  const sv::ElasticBody& body = plate::body();
  CHECK((body.size() == plate::size && body.distribution().size() == plate::size));
  CHECK((body.equation(0, 0) == -1 && body.equation(3, 1) == 1));
  CHECK(body.coordinates()(20, 0) == 6);
  CHECK(body.probe_weights(0).dot(plate::solution()) == near(0.06));
  CHECK(body.with_parts(std::vector<sv::Index>(12, 0)).stiffness().parts().size() == 12);

  // The tension is 50 (s^3 - s) at a stretch s, so its terms at 1.1 + a are known.
  const Vector u = plate::solution(0.1);
  const Vector direction = plate::solution(1);
  CHECK(error_of(body.tangent(u).assembled() * direction, Vector(131.5 * body.load())) <
        direct_error);
  auto series = body.series(4);
  CHECK(error_of(series.start(u), Vector(plate::tension(1.1) * body.load())) < direct_error);
  CHECK(error_of(series.next(direction), Vector(165 * body.load())) < direct_error);
  CHECK(body.series<sv::DefaultSpace>(4).start(u).size() == plate::size);
}

TEST_CASE("a built-in beam bends as Timoshenko's does") {
  const sv::Model model = sv::make_model("beam:20x2");
  sv::DefaultSolver<> solver;
  solver.compute(model.stiffness);
  const Vector u = solver.solve(model.load);
  CHECK(model.probe_displacement(u)[1] == near(0.02016, 0.01));
  CHECK(error_of(model.probe * u, model.probe_displacement(u)) == 0);
  CHECK(2 * model.coordinates.rows() == u.size());
}

TEST_CASE("each model keeps its name, its options and its size") {
  const std::vector<std::pair<std::string, sv::Index>> models{
      {"beam:4x2", 64},
      {"beam:4x2,support=clamped", 64},
      {"beam:4x2,support=none", 74},
      {"beam:6x6,e2=10", 240},
      {"beam:6x6,e2=10,pattern=inclusions", 240},
      {"beam:6x6,e2=10,pattern=layers", 240},
      {"beam:81x1,e2=10,pattern=checker", 810},
      {"cube:2", 54},
      {"cube:2,support=none", 81},
      {"tube:3", 1440}};
  for (const auto& model : models) {
    CAPTURE(model.first);
    CHECK(sv::is_model_name(model.first));
    CHECK(sv::make_body(model.first).size() == model.second);
  }
  for (const char* name : {"tets:2", "tets:2,support=none", "tube:3,support=none", "roof:2",
                           "roof:2,thickness=6.35"}) {
    CHECK(sv::make_body(name).mesh().dimension() == 3);
  }
  CHECK(!sv::is_model_name("beam.mtx"));
}

}  // namespace
}  // namespace released
