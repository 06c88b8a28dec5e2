// Boxes of unit cells in every kind of element.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/fem/detail/grid.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::testing {

inline constexpr std::array body_kinds{
    CellKind::quad4,     CellKind::quad8,    CellKind::quad9,     CellKind::triangle3,
    CellKind::triangle6, CellKind::hex8,     CellKind::hex20,     CellKind::hex27,
    CellKind::tet4,      CellKind::tet10,    CellKind::prism6,    CellKind::prism15,
    CellKind::prism18,   CellKind::pyramid5, CellKind::pyramid13, CellKind::pyramid14};

inline bool is_box(CellKind kind) {
  return detail::outline_of(kind) == detail::Outline::quad ||
         detail::outline_of(kind) == detail::Outline::brick;
}

/// The corners of the pieces of a cell. Corner k has the bits of k for x, y and z; 8 is the centre.
inline std::string_view pieces_of(CellKind kind) {
  switch (detail::outline_of(kind)) {
    case detail::Outline::triangle:
      return "013 203";
    case detail::Outline::tet:
      return "0137 1057 2037 0267 0457 4067";
    case detail::Outline::prism:
      return "013457 203647";
    default:
      return "01328 46758 04518 23768 02648 15738";
  }
}

inline Mesh cut_mesh(CellKind kind, const detail::Lattice& cells) {
  const detail::ShapeFunctions linear(detail::linear_kind_of(kind));
  std::vector<detail::Shape> at_nodes;
  for (const Point& place : detail::node_places(kind)) {
    at_nodes.push_back(linear.at({place}));
  }
  Mesh mesh;
  std::map<Point, Index> known;
  for (Offset cell = 0; cell < cells.size(); ++cell) {
    for (const std::string_view corners : detail::first_words(pieces_of(kind))) {
      std::vector<Index> nodes;
      for (const detail::Shape& shape : at_nodes) {
        Point point{};
        for (unsigned axis = 0; axis < 3; ++axis) {
          for (std::size_t k = 0; const unsigned char corner : corners) {
            point[axis] += shape.values[k++] * (corner == '8' ? 0.5 : (corner >> axis) & 1U);
          }
          point[axis] = cells.place(cell)[axis] + std::round(4 * point[axis]) / 4;
        }
        nodes.push_back(known.contains(point) ? known[point] : known[point] = mesh.add_node(point));
      }
      mesh.add_cell(kind, nodes);
    }
  }
  return mesh;
}

/// With the group "start" of the nodes at x = 0.
inline Mesh box_mesh(CellKind kind, Index nx, Index ny, Index nz = 1) {
  const detail::Lattice cells{{nx, ny, dimension_of(kind) == 2 ? 1 : nz}};
  Mesh mesh = is_box(kind) ? detail::grid_mesh(kind, cells) : cut_mesh(kind, cells);
  mesh.add_node_group("start", [](const Point& point) { return point[0] == 0; });
  return mesh;
}

/// A group of the facets whose nodes all lie at this value along an axis.
inline void add_face(Mesh& mesh, const std::string& group, int axis, double level) {
  for (const Index cell : mesh.body_cells()) {
    for (const detail::Facet& facet : detail::ReferenceElement::of(mesh.kind(cell)).facets()) {
      std::vector<Index> nodes(facet.nodes.size());
      std::ranges::transform(facet.nodes, nodes.begin(),
                             [&](int k) { return mesh.nodes(cell)[k]; });
      if (std::ranges::all_of(nodes, [&](Index node) { return mesh.point(node)[axis] == level; })) {
        mesh.add_to_group(group, mesh.add_cell(facet.kind, nodes));
      }
    }
  }
}

inline void move_nodes(Mesh& mesh, const std::function<Point(const Point&)>& map) {
  for (Index node = 0; node < mesh.node_count(); ++node) {
    mesh.point(node) = map(mesh.point(node));
  }
}

/// A box of cells with the faces "x0", "x1", "y0" and so on, and "skin" for them all.
inline Mesh faced_mesh(CellKind kind, const std::array<Index, 3>& cells) {
  Mesh mesh = box_mesh(kind, cells[0], cells[1], cells[2]);
  for (int side = 0; side < 2 * mesh.dimension(); ++side) {
    const std::string name = detail::text("xyz"[side / 2], side % 2);
    add_face(mesh, name, side / 2, side % 2 * cells.at(side / 2));
    for (const Index cell : mesh.group(name)) {
      mesh.add_to_group("skin", cell);
    }
  }
  return mesh;
}

}  // namespace solveur::testing
