// BDDC on one rank, against Eigen's factorisations.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <cmath>
#include <filesystem>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "bench/parts.hpp"
#include "feti/problems.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

AnySolver<> bddc_with(const std::string& keywords = "") {
  return from_keywords("METHODE=BDDC, RESI_RELA=1e-9, " + keywords);
}

BddcStatistics bddc_of(const Report& report) { return report.bddc.value_or(BddcStatistics{}); }

Elements<> cube_in_boxes(Index boxes, Index side) {
  return make_body(detail::text("cube:", boxes * side)).cut_into({boxes, boxes, boxes}).stiffness();
}

TEST_CASE("a face has six primal unknowns, an edge five and a corner three") {
  const Report report = check_agrees(bddc_with(), cube_in_boxes(3, 3));
  CHECK(bddc_of(report).coarse_unknowns == std::vector<Index>{54 * 6 + 36 * 5 + 8 * 3});
  CHECK(bddc_of(report).single_precision);
  CHECK(report.iterations.at(0) <= 13);
  std::ostringstream printed;
  printed << report;
  check_mentions(printed.str(), {"27, factorised in single", "deluxe scaling, solved by CG"});
}

TEST_CASE("the motions are found from the matrices alone, whatever the units and the contrast") {
  for (const char* material : {"", ",e2=0.2,pattern=layers", ",e2=2e9,pattern=inclusions"}) {
    const Elements<> beam = beam_in_boxes(material);
    for (const double unit : {1e-30, 1e30}) {
      CAPTURE(std::string(material));
      const Elements<> scaled = beam.with_matrices([&](Index element, Columns<double> k) {
        beam.matrix_of(element, k);
        k *= unit;
      });
      CHECK(check_agrees(bddc_with(), subdomains_of(scaled), 1e-6).iterations.at(0) < 60);
    }
  }
  CHECK(check_agrees(bddc_with(), subdomains_of(cube_in_boxes(3, 2))).iterations.at(0) < 16);
}

TEST_CASE("BDDC solves random partitions, with their pieces, hinges and cross points") {
  for (const CellKind kind : body_kinds) {
    const ElasticBody body(box_mesh(kind, dimension_of(kind) == 3 ? 3 : 6, 3, 2),
                           {.materials = {{7, 0.3}}, .supports = {{"start"}}});
    for (unsigned seed = 0; seed < 4; ++seed) {
      CAPTURE(static_cast<int>(kind));
      CAPTURE(seed);
      Random random(seed);
      std::vector<Index> parts(body.stiffness().count());
      std::ranges::generate(parts, [&] { return random.index(2 * static_cast<Index>(seed) + 2); });
      const Elements<> matrix = body.with_parts(parts).stiffness();
      const std::array keywords{"", "SCALING=STIFFNESS", "ADAPTIVE=OUI", "LEVELS=3"};
      check_agrees(bddc_with(keywords.at(seed)), matrix);
      check_agrees(bddc_with(keywords.at(3 - seed)), subdomains_of(matrix));
    }
  }
}

TEST_CASE("BDDC takes one subdomain, subdomains apart, no unknowns, and a scalar chain") {
  check_agrees(bddc_with(), make_body("beam:4x2").cut_into({1, 1, 1}).stiffness());
  Subdomains<> apart(2);
  apart.add(sparse_of(Dense<double>{{2}}), {1});
  apart.add(sparse_of(Dense<double>{{4}}), {0});
  check_agrees(bddc_with(), apart);
  AnySolver<> empty = bddc_with();
  empty.compute(Elements<>());
  CHECK(empty.solve(Vector<double>()).size() == 0);
  Elements<> bar(1000);
  for (Index i = 0; i < bar.rows(); ++i) {
    bar.add(std::array{i - 1, i}, Dense<double>{{0.3, -0.3}, {-0.3, 0.3}});
  }
  CHECK(check_agrees(bddc_with("PARTS=40, LEVELS=3"), bar).iterations.at(0) < 8);
}

TEST_CASE("child and coarse solver are any solvers, and levels nest to any depth") {
  const Elements<> cube = cube_in_boxes(2, 3);
  std::vector<std::string> others{
      "METHODE=LDLT",          "METHODE=GCPC",
      "METHODE=BDDC, PARTS=2", "METHODE=FETI, PARTS=2",
      "MIXER_PRECISION=OUI",   "METHODE=GCPC, PRE_COND=MULTIGRID, COARSEST_SIZE=40"};
  if (has_mumps) {
    others.emplace_back("METHODE=MUMPS");
  }
  for (const std::string& other : others) {
    CAPTURE(other);
    for (const char* role : {"CHILD_SOLVER=_F(", "COARSE_SOLVER=_F("}) {
      CHECK(check_agrees(bddc_with(role + other + ')'), cube).iterations.at(0) < 25);
    }
  }
  using Nested = Bddc<DefaultSolver<>, Bddc<DefaultSolver<>, Bddc<>>>;
  const Report deep =
      check_agrees(Nested({.options = {.resi_rela = 1e-9}, .coarse = {.options = {.parts = 8}}}),
                   cube_in_boxes(4, 2));
  const std::vector<Index> sizes = bddc_of(deep).coarse_unknowns;
  CHECK(sizes.size() == 3);
  CHECK(std::ranges::is_sorted(sizes, std::greater{}));
  CHECK(deep.iterations.at(0) < 35);
  check_agrees(Bddc<DefaultSolver<>, DefaultSolver<>>({.options = {.resi_rela = 1e-9}}), cube);
  check_agrees(Bddc<AnySolver<>>({.resi_rela = 1e-9}, [] { return from_keywords(""); }), cube);
}

TEST_CASE("a condensed child gives the preconditioner of two ordinary ones, in less memory") {
  const Elements<> matrix = make_body("cube:10").stiffness();
  const Report ordinary =
      check_agrees(bddc_with("PARTS=7, CHILD_SOLVER=_F(METHODE=MULT_FRONT)"), matrix);
  const Report exact = check_agrees(bddc_with("PARTS=7, MIXER_PRECISION=NON"), matrix);
  const Report rough = check_agrees(bddc_with("PARTS=7"), matrix);
  CHECK(exact.children.at(0).engine == "condensed multifrontal");
  for (std::size_t k = 0; k < 6; ++k) {
    const double residual = ordinary.residual_histories.at(0).at(k);
    CHECK(exact.residual_histories.at(0).at(k) / residual == doctest::Approx(1).epsilon(1e-6));
    CHECK(rough.residual_histories.at(0).at(k) / residual == doctest::Approx(1).epsilon(1e-2));
  }
  CHECK(bddc_of(exact).stored_bytes < bddc_of(ordinary).stored_bytes);
  CHECK(bddc_of(rough).stored_bytes < bddc_of(exact).stored_bytes);
}

TEST_CASE("adaptive constraints tame layers and rubber, and come by themselves when they pay") {
  const Elements<> layers =
      make_body("beam:60x30,e2=0.2,pattern=layers").cut_into({6, 2, 1}).stiffness();
  const Elements<> rubber = ElasticBody(box_mesh(CellKind::hex20, 6, 4, 4),
                                        {.materials = {{3, 0.49999}}, .supports = {{"start"}}})
                                .cut_into({3, 2, 2})
                                .stiffness();
  for (const Elements<>& matrix : {layers, rubber}) {
    const Report plain = check_agrees(bddc_with("ADAPTIVE=NON"), matrix, 1e-6);
    const Report adapted = check_agrees(bddc_with("ADAPTIVE=OUI"), matrix, 1e-6);
    CHECK(bddc_of(plain).adaptive_constraints == 0);
    CHECK(bddc_of(adapted).adaptive_constraints > 0);
    CHECK(adapted.iterations.at(0) <= 40);
    CHECK(adapted.iterations.at(0) < plain.iterations.at(0));
  }
  CHECK(bddc_of(check_agrees(bddc_with(), rubber, 1e-6)).adaptive_constraints > 0);
}

TEST_CASE("inclusions that are 1e8 times as stiff do not stall the iteration") {
  Mesh mesh = box_mesh(CellKind::hex20, 7, 7, 7);
  for (Index k = 0; const Index cell : mesh.body_cells()) {
    if (k % 7 % 2 == 1 && k / 7 % 7 % 2 == 1 && k / 49 % 2 == 1) {
      mesh.add_to_group("hard", cell);
    }
    ++k;
  }
  const double length = mesh.point(mesh.node_count() - 1)[0];
  mesh.add_node_group("end", [&](const Point& point) { return point[0] == length; });
  const ElasticBody body(mesh, {.materials = {{1, 0.3}, {1e8, 0.3, "hard"}},
                                .supports = {{"start"}},
                                .loads = {{Load::Kind::nodal, "end", {1, 1, 1}}}});
  DefaultSolver<> direct({.control = {.resi_rela = 1e-4}});
  direct.compute(body.stiffness().assembled());
  AnySolver<> solver = from_keywords("METHODE=BDDC");
  solver.compute(body.stiffness());
  CHECK(distance(solver.solve(body.load()), direct.solve(body.load())) < 1e-3);
  CHECK(solver.report().iterations.at(0) < 40);
}

TEST_CASE("deluxe scaling saves iterations on ragged cuts") {
  const Elements<> cube = make_body("cube:9").stiffness();
  CHECK(check_agrees(bddc_with("PARTS=11, SCALING=DELUXE"), cube).iterations <
        check_agrees(bddc_with("PARTS=11, SCALING=STIFFNESS"), cube).iterations);
}

TEST_CASE("a slender structure goes back to double precision") {
  const Report report = check_agrees(bddc_with("PARTS=40"),
                                     ElasticBody(box_mesh(CellKind::quad8, 600, 2),
                                                 {.materials = {{7, 0.3}}, .supports = {{"start"}}})
                                         .stiffness(),
                                     1e-4);
  CHECK(!bddc_of(report).single_precision);
  CHECK(report.warnings.empty());
}

TEST_CASE("BDDC gives an unsymmetric matrix to GMRES, and keeps CG just past a critical point") {
  const Elements<> beam = make_body("beam:12x4").cut_into({3, 2, 1}).stiffness();
  for (const bool skew : {false, true}) {
    const Elements<> matrix =
        Elements<>(beam.connectivity(), [&](Index element, Columns<double> k) {
          beam.matrix_of(element, k);
          k.diagonal() *= skew ? 1 : 0.99;
          k(0, 2) += skew ? 0.1 * k(0, 0) : 0;
        }).with_parts(beam.parts());
    const Vector<double> load = Random(2).dense<double>(matrix.rows(), 1);
    const Vector<double> exact = dense_solution(dense_of(matrix.assembled()), load);
    for (const char* keywords : {"", "ADAPTIVE=OUI, LEVELS=3"}) {
      AnySolver<> solver = bddc_with(keywords);
      solver.compute(matrix);
      CHECK(distance(solver.solve(load), exact) < 1e-7);
      CHECK(bddc_of(solver.report()).method == (skew ? "GMRES" : "CG"));
    }
  }
}

/// K - shift I for a membrane on 5 x 5 subdomains of 6 x 6 cells, held along one edge.
Elements<> shifted_membrane(double shift) {
  constexpr Index side = 30;
  const auto node = [](Index i, Index j) { return i == 0 ? -1 : (i - 1) * (side + 1) + j; };
  const Dense<double> ring{{2, -1, 0, -1}, {-1, 2, -1, 0}, {0, -1, 2, -1}, {-1, 0, -1, 2}};
  Elements<> cells(side * (side + 1), Symmetry::symmetric);
  std::vector<Index> parts;
  for (Index i = 0; i < side; ++i) {
    for (Index j = 0; j < side; ++j) {
      cells.add(std::array{node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)},
                Dense<double>(ring / 2 - shift / 4 * Dense<double>::Identity(4, 4)));
      parts.push_back(i / 6 * 5 + j / 6);
    }
  }
  return cells.with_parts(parts);
}

TEST_CASE(
    "a shift neither empties the coarse problem, nor stops BDDC near an interior's resonance") {
  CHECK(check_agrees(bddc_with(), shifted_membrane(-1e-2)).iterations.at(0) < 15);
  const double resonance = 4 - 4 * std::cos(std::numbers::pi / 6);
  for (const double detuning : {1e-9, -1e-7}) {
    CAPTURE(detuning);
    const Elements<> matrix = shifted_membrane(resonance * (1 + detuning));
    const Vector<double> exact = Random(3).dense<double>(matrix.rows(), 1);
    AnySolver<> solver = bddc_with();
    solver.compute(matrix);
    CHECK(distance(solver.solve(matrix.assembled() * exact), exact) < 1e-6);
    CHECK(bddc_of(solver.report()).method == "GMRES");
  }
}

TEST_CASE("BDDC names the free modes of a structure that is not held, and serves again") {
  const Elements<> cube = make_body("cube:4,support=none").cut_into({2, 2, 2}).stiffness();
  for (const char* keywords : {"", "LEVELS=3", "COARSE_SOLVER=_F(METHODE=LDLT)"}) {
    CAPTURE(std::string(keywords));
    AnySolver<> solver = bddc_with(keywords);
    check_fails<SingularMatrix>([&] { solver.compute(beam_in_boxes(",support=none")); },
                                {"not held as a whole", "3 free modes", "node"});
    check_fails<SingularMatrix>([&] { solver.compute(subdomains_of(cube)); }, {"6 free modes"});
    check_fails<SingularMatrix>([&] { solver.compute(cube.with_parts(std::vector<Index>(64, 0))); },
                                {"6 free modes"});
    check_fails<InputError>([&] { solver.compute(cube.assembled()); }, {"BDDC needs the matrix"});
    check_agrees(std::move(solver), beam_in_boxes());
  }
  check_fails<InputError>([] { return bddc_with("LEVELS=1"); }, {"at least 2"});
  AnySolver<> hurried = bddc_with("NMAX_ITER=2");
  hurried.compute(beam_in_boxes());
  check_fails<NotConverged>([&] { return hurried.solve(Vector<double>::Ones(hurried.rows())); },
                            {"BDDC failed", "NMAX_ITER", "ADAPTIVE='OUI'"});
}

TEST_CASE("the piston takes at most 35 iterations in the parts that METIS cuts" *
          doctest::skip(!std::filesystem::exists(bench::z88_folder))) {
  const ElasticBody body = bench::part_body("piston");
  AnySolver<> solver = from_keywords("METHODE=BDDC, RESI_RELA=1e-8");
  AnySolver<> direct = from_keywords("");
  solver.compute(body.stiffness());
  direct.compute(body.stiffness());
  CHECK(distance(solver.solve(body.load()), direct.solve(body.load())) < 1e-7);
  CHECK(solver.report().iterations.at(0) <= 35);
}

}  // namespace
}  // namespace solveur::testing
