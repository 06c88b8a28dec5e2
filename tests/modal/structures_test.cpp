// Frequencies and buckling loads of structures, against CalculiX, NAFEMS and closed forms.
#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "anm/problems.hpp"
#include "solveur/solveur.hpp"
#include "support/meshes.hpp"

namespace solveur::testing {
namespace {

double worst_ratio(const Vector<double>& found, const Vector<double>& expected) {
  REQUIRE(found.size() == expected.size());
  return (found.cwiseQuotient(expected).array() - 1).abs().maxCoeff();
}

Mesh stretched_box(const std::array<Index, 3>& cells, const Point& sizes) {
  Mesh mesh = faced_mesh(CellKind::hex20, cells);
  move_nodes(mesh, [&](const Point& p) {
    return Point{p[0] * sizes[0] / cells[0], p[1] * sizes[1] / cells[1],
                 p[2] * sizes[2] / cells[2]};
  });
  return mesh;
}

Modes buckling_modes(const ElasticBody& body, const std::string& keywords, Index count) {
  DefaultSolver<> direct;
  direct.compute(body.stiffness());
  AnySolver<> solver = from_keywords(keywords);
  return find_modes(buckling(body.stiffness(), body.geometric_stiffness(direct.solve(body.load()))),
                    solver, {.count = count});
}

TEST_CASE("a thin sheet has CalculiX's frequencies, with a factor and without") {
  const ElasticBody sheet(
      stretched_box({20, 10, 1}, {1000, 500, 5}),
      {.materials = {{210000, 0.3}}, .supports = {{"x0"}}, .densities = {{7.85e-9}}});
  const Vector<double> expected{{4.312787, 18.50209, 26.93876, 60.33179, 75.91916, 116.2734}};
  for (const std::string keywords : {"", "METHODE=MULT_FRONT", "MIXER_PRECISION=OUI",
                                     has_mumps ? "METHODE=MUMPS" : "METHODE=AUTO",
                                     "METHODE=BDDC, PARTS=4", "METHODE=GCPC, PRE_COND=MULTIGRID"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    const Modes modes =
        find_modes(vibration(sheet.stiffness(), sheet.mass()), solver, {.count = 6});
    CHECK(worst_ratio(modes.frequencies, expected) < 1e-5);
    // The first mode of a cantilever carries 61.3 % of its mass.
    CHECK(std::abs(modes.effective_masses(0, 2) / (7.85e-9 * 2.5e6) - 0.613) < 0.005);
  }
}

TEST_CASE("the free plate FV12 has six rigid modes, and two double ones") {
  const ElasticBody plate(stretched_box({16, 16, 1}, {10, 10, 0.05}),
                          {.materials = {{200e9, 0.3}}, .densities = {{8000}}});
  for (const std::string keywords : {"", "METHODE=BDDC, PARTS=4"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    const Modes modes =
        find_modes(vibration(plate.stiffness(), plate.mass()), solver, {.count = 14});
    CHECK(modes.frequencies.head(6).cwiseAbs().maxCoeff() < 1e-2);
    CHECK(worst_ratio(modes.frequencies.tail(8), Vector<double>{{1.622, 2.360, 2.922, 4.190, 4.190,
                                                                 7.356, 7.356, 7.668}}) < 0.01);
    CHECK(std::abs(modes.frequencies[9] / modes.frequencies[10] - 1) < 1e-5);
    CHECK(std::abs(modes.effective_masses.topRows(6).sum() / (3 * 40000) - 1) < 1e-6);
    check_mentions(detail::joined(modes.report.warnings), {"6 eigenvalues are zero"});
  }
}

TEST_CASE("a stiff block on a soft bar has the modes of a rigid one, despite its rounding") {
  Mesh mesh = stretched_box({20, 1, 1}, {200, 10, 10});
  for (Index cell = 10; cell < 20; ++cell) {
    mesh.add_to_group("block", cell);
  }
  const auto frequencies = [&](double contrast, const std::string& keywords) {
    const ElasticBody body(mesh, {.materials = {{1, 0.45}, {contrast, 0.3, "block"}},
                                  .supports = {{"x0"}},
                                  .densities = {{1}}});
    AnySolver<> solver = from_keywords(keywords);
    return find_modes(vibration(body.stiffness(), body.mass()), solver, {.count = 6}).frequencies;
  };
  const Vector<double> expected = frequencies(1e4, "");
  for (const std::string keywords :
       {"", "METHODE=BDDC, PARTS=4", "METHODE=GCPC, PRE_COND=MULTIGRID"}) {
    CAPTURE(keywords);
    CHECK(worst_ratio(frequencies(1e6, keywords), expected) < 1e-3);
  }
}

TEST_CASE("each solver tells the rigid modes of a free bar from its first bending") {
  const ElasticBody bar(stretched_box({20, 1, 1}, {200, 10, 10}),
                        {.materials = {{210000, 0.3}}, .densities = {{7.85e-9}}});
  for (const std::string keywords : {"", "METHODE=FETI, PARTS=4", "METHODE=GCPC"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    const Modes modes = find_modes(vibration(bar.stiffness(), bar.mass()), solver, {.count = 12});
    CHECK(modes.frequencies.head(6).cwiseAbs().maxCoeff() < 0.1);
    CHECK(std::abs(modes.frequencies[6] / 1318.4 - 1) < 1e-3);  // CalculiX's, on a finer mesh
  }
}

TEST_CASE("columns buckle at CalculiX's loads, and a square one twice") {
  for (const std::string keywords : {"", "METHODE=BDDC", "METHODE=FETI"}) {
    CAPTURE(keywords);
    const Modes modes = buckling_modes(steel_column(0), keywords, 3);
    CHECK(worst_ratio(modes.eigenvalues, Vector<double>{{1356.21, 5409.61, 12170.8}}) < 1e-3);
    CHECK(modes.shapes.col(0).maxCoeff() == 1);
  }
  const ElasticBody square(stretched_box({20, 2, 2}, {200, 10, 10}),
                           {.materials = {{210000, 0.3}},
                            .supports = {{"x0"}},
                            .loads = {{Load::Kind::total, "x1", {-1, 0, 0}}}});
  CHECK(worst_ratio(buckling_modes(square, "", 2).eigenvalues, Vector<double>{{10827, 10827}}) <
        1e-3);

  for (const std::string keywords : {"", "METHODE=BDDC, PARTS=4"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(square, solver);
    path.follow({.load = 15000});
    REQUIRE(path.branch().critical_points().size() == 1);
    const CriticalPoint& fork = path.branch().critical_points()[0];
    CHECK(std::abs(fork.point.load / 10827 - 1) < 2e-3);
    REQUIRE(fork.multiplicity() == 2);
    CHECK(std::abs(fork.mode.normalized().dot(fork.further_modes[0].normalized())) < 1e-6);
  }
}

TEST_CASE("BDDC and the multigrid switch to the buckled branch of the direct solver") {
  const ElasticBody column = steel_column(0);
  const auto buckled_load = [&](const std::string& keywords) {
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(column, solver);
    REQUIRE(path.follow({.load = 2000, .bifurcation = true}) == Ending::bifurcation);
    path.switch_branch(path.branch().critical_points()[0]);
    path.follow({.displacement = {{column.probe_weights(1), 50}}});
    return path.branch().end().load;
  };
  const double expected = buckled_load("");
  for (const std::string keywords : {"METHODE=BDDC", "METHODE=GCPC, PRE_COND=MULTIGRID"}) {
    CHECK(std::abs(buckled_load(keywords) / expected - 1) < 1e-5);
  }
}

TEST_CASE("a ring buckles at 3 E I / R^3 under a pressure that follows it") {
  Mesh mesh = faced_mesh(CellKind::quad8, {1, 40, 1});
  move_nodes(mesh, [](const Point& p) {
    const double angle = std::numbers::pi / 80 * p[1];
    return Point{(99.5 + p[0]) * std::cos(angle), (99.5 + p[0]) * std::sin(angle), 0};
  });
  const ElasticBody ring(mesh, {.materials = {{12e6, 0}},
                                .supports = {{"y0", {false, true}}, {"y1", {true, false}}},
                                .pressures = {{"x1", 1}}});
  CHECK(std::abs(buckling_modes(ring, "", 1).eigenvalues[0] / 3 - 1) < 0.01);
}

TEST_CASE("an imperfection in the shape of the mode grows as Southwell says") {
  const ElasticBody column = steel_column(0);
  const Modes modes = buckling_modes(column, "", 1);
  const ElasticBody bent = column.with_imperfection(0.01 * modes.shapes.col(0));
  DefaultSolver<> solver;
  Continuation path(bent, solver);
  path.follow({.load = 0.8 * modes.eigenvalues[0]});
  CHECK(std::abs((bent.probe() * path.branch().end().u)[1] / 0.04 - 1) < 0.01);
}

TEST_CASE("constraints give the modes of the supports that they stand for, under BDDC too") {
  const Mesh mesh = stretched_box({8, 1, 1}, {8, 1, 2});
  const ElasticBody unheld(mesh, {.materials = {{1, 0.3}}, .densities = {{1}}});
  const ElasticBody held(mesh, {.materials = {{1, 0.3}}, .supports = {{"x0"}}, .densities = {{1}}});
  Triplets<double> c(unheld.size() - held.size(), unheld.size());
  for (Index i = 0, row = 0; i < unheld.size(); ++i) {
    if (held.equation(i / 3, i % 3) < 0) {
      c.add(row++, i, 1);
    }
  }
  DefaultSolver<> direct;
  const Modes expected = find_modes(vibration(held.stiffness(), held.mass()), direct, {.count = 4});
  for (const std::string keywords : {"", "METHODE=BDDC, PARTS=2"}) {
    AnySolver<> solver = from_keywords(keywords);
    const Modes modes = find_modes(vibration(unheld.stiffness(), unheld.mass()).constrained_by(c),
                                   solver, {.count = 4});
    CHECK(worst_ratio(modes.eigenvalues, expected.eigenvalues) < 1e-5);
    CHECK((Sparse<double>(c) * modes.shapes).norm() == 0);
  }
}

}  // namespace
}  // namespace solveur::testing
