#include "solveur/fem/detail/assembly.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "solveur/fem/detail/elasticity.hpp"
#include "solveur/fem/detail/grid.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

/// Three cells a side, with the inner nodes moved at random.
template <detail::ReferenceElement Element>
struct Patch {
  static constexpr int d = Element::dimension;
  detail::Mesh<Element> mesh;

  Patch() {
    detail::Lattice<d> cells{};
    cells.extents.fill(3);
    mesh = detail::grid_mesh<Element>(cells);
    Random random(1);
    for (Index node = 0; node < nodes(); ++node) {
      for (int axis = 0; axis < d && is_inner(node); ++axis) {
        mesh.points[node][axis] += random.real(-0.1, 0.1);
      }
    }
  }

  [[nodiscard]] Index nodes() const { return detail::count_of(mesh.points); }
  [[nodiscard]] bool is_inner(Index node) const {
    return mesh.points[node].minCoeff() > 0 && mesh.points[node].maxCoeff() < 3;
  }
  [[nodiscard]] Sparse<double> stiffness(const detail::Numbering& numbering) const {
    return detail::assemble(mesh, numbering, [&](Index cell) {
      return detail::element_stiffness<Element>(mesh.points_of(mesh.cells[cell]), {1, 0.25});
    });
  }
};

TEST_CASE_TEMPLATE("distorted elements pass the patch test", Element, detail::Quad4, detail::Quad8,
                   detail::Hex8) {
  constexpr int d = Element::dimension;
  const Patch<Element> patch;
  const Dense<double> gradient = Random(2).dense<double>(d, d);
  Vector<double> u(d * patch.nodes());
  for (Index node = 0; node < patch.nodes(); ++node) {
    u.segment(d * node, d) = gradient.lazyProduct(patch.mesh.points[node]);
  }
  const Vector<double> forces =
      patch.stiffness({patch.nodes(), d, [](Index, int) { return false; }}) * u;
  for (Index node = 0; node < patch.nodes(); ++node) {
    if (patch.is_inner(node)) {
      CHECK(forces.segment(d * node, d).norm() < 1e-13);
    }
  }
  // For E = 1 and nu = 1/4, mu is 2/5 and lambda 2/5, or 4/15 in plane stress.
  const Dense<double> strain = (gradient + gradient.transpose()) / 2;
  const double work =
      (d == 2 ? 4.0 / 15 : 0.4) * std::pow(strain.trace(), 2) + 0.8 * strain.squaredNorm();
  CHECK(std::abs(u.dot(forces) / (std::pow(3, d) * work) - 1) < 1e-13);
}

TEST_CASE("holding single components removes their rows and columns and nothing else") {
  const Patch<detail::Hex8> patch;
  const auto full = patch.stiffness({patch.nodes(), 3, [](Index, int) { return false; }});
  Random random(3);
  const detail::Numbering some(patch.nodes(), 3, [&](Index, int) { return random.index(2) == 0; });
  Dense<double> expected = Dense<double>::Zero(some.size(), some.size());
  full.for_each_in_full([&](Index i, Index j, double value) {
    const Index row = some.equation(i / 3, i % 3);
    const Index column = some.equation(j / 3, j % 3);
    if (row >= 0 && column >= 0) {
      expected(row, column) = value;
    }
  });
  CHECK(dense_of(patch.stiffness(some)) == expected);
}

}  // namespace
}  // namespace solveur::testing
