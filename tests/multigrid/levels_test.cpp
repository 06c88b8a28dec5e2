// The parts of a level, against dense arithmetic.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "multigrid/problems.hpp"

namespace solveur::testing {
namespace {

Dense<double> dense_level(const detail::HalfMatrix<double>& a) {
  const int size = a.size;
  Dense<double> dense = Dense<double>::Zero(Offset{a.nodes()} * size, Offset{a.nodes()} * size);
  const detail::Pattern& lower = a.shape->lower;
  for (Offset i = 0; i < a.nodes(); ++i) {
    dense.block(i * size, i * size, size, size) =
        ConstColumns<double>(a.diagonal_block(i), size, size);
    for (Offset k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
      const ConstColumns<double> turned(a.block(k), size, size);
      dense.block(Offset{lower.columns[k]} * size, i * size, size, size) = turned;
      dense.block(i * size, Offset{lower.columns[k]} * size, size, size) = turned.transpose();
    }
  }
  return dense;
}

Dense<double> dense_prolongation(const detail::Prolongation& p) {
  const detail::Pattern& pattern = *p.pattern;
  Dense<double> dense =
      Dense<double>::Zero(Offset{pattern.rows} * p.height, Offset{pattern.cols} * p.width);
  for (Offset i = 0; i < pattern.rows; ++i) {
    for (Offset k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
      dense.block(i * p.height, Offset{pattern.columns[k]} * p.width, p.height, p.width) =
          ConstColumns<double>(p.block(k), p.width, p.height).transpose();
    }
  }
  return dense;
}

TEST_CASE("the coarse matrix is P'A P, and a free body's rigid modes cost it no energy") {
  for (const CellKind kind : {CellKind::triangle3, CellKind::hex8}) {
    const Sparse<double> matrix =
        ElasticBody(box_mesh(kind, 7, 3, 2), {.materials = {{1, 0.3}}}).stiffness().assembled();
    detail::FineLevel fine(matrix);
    fine.set_values(matrix);
    const auto& a = fine.matrix();
    const detail::Active active = fine.free_unknowns();
    detail::LevelModes modes = fine.modes(matrix.unknowns().modes.get());
    const detail::LevelPlan plan = detail::aggregates_of(
        detail::completed(a.shape->lower), detail::strong_couplings(a, active), modes.count);
    const detail::Prolongation p =
        detail::smoothed_prolongation(plan, a, detail::inverse_diagonal(a, active), 2, modes);
    const Dense<double> coarse = dense_level(detail::coarse_matrix(a, p, plan.shape));
    const Dense<double> dense_p = dense_prolongation(p);
    CHECK(plan.shape->nodes() > 1);
    CHECK(coarse.isApprox(dense_p.transpose() * dense_level(a) * dense_p, 1e-12));
    const Dense<double> rigid =
        ConstColumns<double>(modes.of(0), modes.count, coarse.rows()).transpose();
    CHECK((coarse * rigid).norm() < 1e-12 * coarse.norm() * rigid.norm());
  }
}

TEST_CASE("the estimate of the largest eigenvalue is just below the closed form") {
  constexpr Index n = 200;
  Triplets<double> chain(n, n);
  for (Index i = 0; i < n; ++i) {
    chain.add(i, i, 2);
    chain.add(i, std::max(i - 1, 0), i > 0 ? -1 : 0);
  }
  const Sparse<double> matrix =
      Sparse<double>(lower(chain)).with_unknowns(Unknowns::interleaved(n, {"TEMP"}));
  detail::FineLevel fine(matrix);
  fine.set_values(matrix);
  const detail::Active active = fine.free_unknowns();
  const auto inverse = detail::inverse_diagonal(fine.matrix(), active);
  const double radius = detail::LevelMatrix{&fine.matrix(), &active, &inverse, 1}.radius();
  CHECK(radius > 1.9);
  CHECK(radius < 1 + std::cos(std::numbers::pi / (n + 1)));
}

TEST_CASE("an aggregate on a line loses the rotation about it, and no other mode") {
  const Dense<double> rigid = rigid_modes(Dense<double>{{0, 0, 0}, {1, 1, 1}, {3, 3, 3}});
  detail::LevelModes modes(3, 3, 6);
  Columns<double>(modes.of(0), 6, 9) = rigid.transpose();
  std::array<double, 36> factor{};
  detail::orthonormalise(std::array<Index, 3>{0, 1, 2}, modes, factor.data());
  const Dense<double> q = Columns<double>(modes.of(0), 6, 9).transpose();
  CHECK(std::abs((q.transpose() * q).squaredNorm() - 5) < 1e-12);
  CHECK((q * Columns<double>(factor.data(), 6, 6).transpose()).isApprox(rigid, 1e-12));
}

TEST_CASE("the threads of a sweep touch no node in common") {
  for (const CellKind kind : {CellKind::tet10, CellKind::hex8}) {
    const Sparse<double> matrix =
        clamped_box(kind, kind == CellKind::hex8 ? 70 : 24, 4, 4).stiffness().assembled();
    const ThreadCount threads(4);
    const detail::FineLevel fine(matrix);
    const detail::LevelShape& shape = *fine.matrix().shape;
    const int slabs = shape.slabs.count();
    REQUIRE(slabs > 2);
    // The owners rise through the slabs, and then again through the layers.
    std::vector<int> touched_by(shape.nodes(), -1);
    Index clashes = 0;
    for (Index i = 0; i < shape.nodes(); ++i) {
      const int owner = shape.slabs.owner(i);
      if (i > 0 && owner < shape.slabs.owner(i - 1)) {
        std::ranges::fill(touched_by, -1);
      }
      touched_by[i] = owner;
      for (const Index j : shape.lower.row(i)) {
        clashes += touched_by[j] >= 0 && touched_by[j] != owner ? 1 : 0;
        touched_by[j] = owner;
      }
    }
    CHECK(clashes == 0);
  }
}

TEST_CASE("the nodes of a bare matrix are found, even on rollers") {
  Mesh mesh = box_mesh(CellKind::hex8, 7, 7, 7);
  mesh.add_node_group("floor", [](const Point& point) { return point[1] == 0; });
  const double side = mesh.point(mesh.node_count() - 1)[0];
  const Sparse<double> matrix =
      ElasticBody(mesh, {.materials = {{1, 0.3}}, .supports = {{"floor", {false, true, false}}}})
          .stiffness()
          .assembled();
  for (const Unknowns& told : {Unknowns{}, Unknowns{.modes = matrix.unknowns().modes}}) {
    const detail::Nodes nodes = detail::nodes_of(matrix.with_unknowns(told));
    CHECK(nodes.count == 8 * 8 * 8);
    for (Index i = 0; i < matrix.rows(); ++i) {
      // With no modes, the components on the rollers are a guess, which their free rim can mislead.
      const Point& point = mesh.point(matrix.unknowns().nodes[i] - 1);
      const bool on_rim =
          point[1] == 0 && (point[0] * point[2] == 0 || std::max(point[0], point[2]) == side);
      if (told.modes || !on_rim) {
        CHECK(nodes.places[i] % 3 == matrix.unknowns().components[i]);
      }
    }
  }
}

}  // namespace
}  // namespace solveur::testing
