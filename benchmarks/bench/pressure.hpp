// The consistent nodal forces of a uniform pressure on a face of a tetrahedron.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "solveur/fem/detail/geometry.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::bench {

/// Adds to the force at each node. The face is that opposite a corner, from 0 to 3, and a positive
/// pressure pushes on it.
inline void add_pressure(const Mesh& mesh, Index cell, Offset opposite_corner, double pressure,
                         std::span<Point> forces) {
  // Corners and then mid-sides, anticlockwise from outside.
  constexpr std::array<std::array<int, 6>, 4> faces{
      {{1, 2, 3, 5, 8, 9}, {0, 3, 2, 7, 8, 6}, {0, 1, 3, 4, 9, 7}, {0, 2, 1, 6, 5, 4}}};
  const CellKind kind =
      mesh.kind(cell) == CellKind::tet4 ? CellKind::triangle3 : CellKind::triangle6;
  const int count = node_count_of(kind);
  std::vector<Index> nodes(count);
  for (int a = 0; a < count; ++a) {
    nodes[a] = mesh.nodes(cell)[faces.at(opposite_corner).at(a)];
  }
  const detail::NodalVectors points = detail::relative_points(mesh, nodes);
  for (const detail::Shape& shape : detail::ReferenceElement::of(kind).quadrature()) {
    const detail::Frame tangents = detail::derivatives<3>(shape, points, count);
    const Point outward = detail::cross(tangents[0], tangents[1]);
    for (int a = 0; a < count; ++a) {
      for (int axis = 0; axis < 3; ++axis) {
        forces[nodes[a]][axis] -= pressure * shape.weight * shape.values[a] * outward[axis];
      }
    }
  }
}

}  // namespace solveur::bench
