#include <doctest/doctest.h>

#include <cmath>

#include "feti/problems.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

DefaultFeti precise_feti() { return DefaultFeti({{.resi_rela = 1e-10}}); }

TEST_CASE("the kernel is found from the matrix alone, whatever the units and the contrast") {
  for (const char* material : {"", ",e2=0.2,pattern=layers", ",e2=2e9,pattern=inclusions"}) {
    const Elements<> beam = beam_in_boxes(material);
    for (const double unit : {1e-30, 1.0, 1e30}) {
      CAPTURE(std::string(material));
      const Elements<> scaled = beam.with_matrices([&](Index element, Columns<double> k) {
        beam.matrix_of(element, k);
        k *= unit;
      });
      CHECK(check_agrees(precise_feti(), subdomains_of(scaled), 1e-6).feti->rigid_modes == 18);
    }
  }
  const Elements<> cube = make_body("cube:4").cut_into({2, 2, 2}).stiffness();
  CHECK(check_agrees(precise_feti(), subdomains_of(cube)).feti->rigid_modes == 24);
}

TEST_CASE("a kernel from the user is verified") {
  const Elements<> beam = beam_in_boxes();
  const Subdomains<> bare = subdomains_of(beam);
  const auto with_kernels = [&](Index from) {
    Subdomains<> result(bare.rows());
    for (Index s = 0; s < bare.count(); ++s) {
      result.add(bare[s].matrix, bare[s].map,
                 s < from ? Dense<double>() : detail::rows_of(beam.modes(), bare[s].map));
    }
    return result;
  };
  CHECK(check_agrees(precise_feti(), with_kernels(2)).feti->rigid_modes == 18);
  check_fails<InputError>([&] { precise_feti().compute(with_kernels(1)); },
                          {"subdomain 2", "not a free motion"});
  CHECK(check_agrees(DefaultFeti({{.resi_rela = 1e-10, .verif_sdfeti = false}}), with_kernels(0))
            .feti->rigid_modes == 18);
}

TEST_CASE("random partitions solve, with their pieces, hinges and cross points") {
  for (const CellKind kind : body_kinds) {
    const bool solid = dimension_of(kind) == 3;
    const ElasticBody body(box_mesh(kind, solid ? 3 : 6, solid ? 2 : 4, 2),
                           {.materials = {{7, 0.3}}, .supports = {{"start"}}});
    for (unsigned seed = 0; seed < 4; ++seed) {
      CAPTURE(static_cast<int>(kind));
      CAPTURE(seed);
      Random random(seed);
      std::vector<Index> parts(body.stiffness().count());
      std::ranges::generate(parts, [&] { return random.index(static_cast<Index>(seed) + 2); });
      const Elements<> matrix = body.with_parts(parts).stiffness();
      const FetiOptions options{.resi_rela = 1e-10, .coarse = {.geneo = seed == 3}};
      check_agrees(DefaultFeti({options}), matrix);
      check_agrees(Feti<MultFront<>, Lumped>({{.resi_rela = 1e-10}}), subdomains_of(matrix));
    }
  }
}

TEST_CASE("a hinge and a partial support leave the modes that they should") {
  Mesh mesh = box_mesh(CellKind::quad4, 3, 2);
  // The cells (1, 0) and (2, 1) meet at one node, and each of the other two floats alone.
  const ElasticBody clamped(mesh, {.materials = {{1, 0.3}}, .supports = {{"start"}}});
  CHECK(check_agrees(precise_feti(), clamped.with_parts({0, 0, 1, 2, 3, 1}).stiffness())
            .feti->rigid_modes == 4 + 3 + 3);
  mesh.add_node_group("corner", [](const Point& point) { return point == Point{3, 0, 0}; });
  const ElasticBody rollers(
      mesh,
      {.materials = {{1, 0.3}}, .supports = {{"start", {true, false}}, {"corner", {false, true}}}});
  CHECK(check_agrees(precise_feti(), rollers.cut_into({3, 1, 1}).stiffness()).feti->rigid_modes ==
        1 + 3 + 2);
}

TEST_CASE("one subdomain, and subdomains that do not touch, need no iteration") {
  CHECK(check_agrees(precise_feti(), make_body("beam:4x2").cut_into({1, 1, 1}).stiffness())
            .iterations[0] == 0);
  Subdomains<> apart(2);
  apart.add(sparse_of(Dense<double>{{2}}), {1});
  apart.add(sparse_of(Dense<double>{{4}}), {0});
  CHECK(check_agrees(precise_feti(), apart).iterations[0] == 0);
  DefaultFeti empty;
  empty.compute(Elements<>());
  CHECK(empty.solve(Vector<double>()).size() == 0);
}

TEST_CASE("the modes may solve the interface alone, or leave it only rounding") {
  constexpr Index n = 1000;
  Elements<> bar(n);
  for (Index i = 0; i < n; ++i) {
    bar.add(std::array{i - 1, i}, Dense<double>{{0.3, -0.3}, {-0.3, 0.3}});
  }
  CHECK(check_agrees(DefaultFeti({{.parts = 7}}), bar).iterations[0] == 0);

  // With no contraction, the pieces of a column fit together as they are.
  const ElasticBody column(box_mesh(CellKind::quad8, 100, 2),
                           {.materials = {{1000, 0}},
                            .supports = {{"start"}},
                            .loads = {{Load::Kind::total, "end", {-1, 0, 0}}}});
  DefaultFeti solver({{.parts = 4}});
  solver.compute(column.stiffness());
  CHECK((column.probe() * solver.solve(column.load()))[0] == doctest::Approx(-0.05).epsilon(1e-10));
  CHECK(solver.report().iterations[0] < 20);
}

TEST_CASE("formed operators bear a contrast of 2e7") {
  const ElasticBody body = make_body("beam:100x20,e2=0.01,pattern=layers");
  DefaultFeti solver({{.parts = 4, .local_operators = LocalOperators::dense}});
  solver.compute(body.stiffness());
  CHECK(distance(solver.solve(body.load()),
                 eigen_solution(body.stiffness().assembled(), body.load())) < 1e-5);
}

TEST_CASE("a structure that is not held is diagnosed, and the solver serves again") {
  DefaultFeti solver({{.resi_rela = 1e-10}});
  check_fails<SingularMatrix>([&] { solver.compute(beam_in_boxes(",support=none")); },
                              {"not held as a whole", "3 free modes", "node"});
  const Elements<> cube = make_body("cube:4,support=none").cut_into({2, 2, 1}).stiffness();
  check_fails<SingularMatrix>([&] { solver.compute(subdomains_of(cube)); }, {"6 free modes"});
  check_fails<SingularMatrix>([&] { solver.compute(cube.with_parts(std::vector<Index>(64, 0))); },
                              {"6 free modes"});
  Subdomains<> gap(2);
  gap.add(sparse_of(Dense<double>{{1}}), {0});
  check_fails<SingularMatrix>([&] { solver.compute(gap); }, {"equation 2", "unconnected"});
  check_fails<InputError>([&] { solver.compute(gap.assembled()); },
                          {"before assembly", "Elements or Subdomains"});
  check_agrees(std::move(solver), beam_in_boxes());
}

}  // namespace
}  // namespace solveur::testing
