// A box of unit cells, as a mesh. Cells and nodes are numbered with x slowest, which keeps the
// profile of a long beam narrow.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/reference_elements.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::detail {

struct Lattice {
  using Place = std::array<Index, 3>;
  Place extents;

  [[nodiscard]] Offset size() const { return Offset{extents[0]} * extents[1] * extents[2]; }
  [[nodiscard]] Offset number(const Place& place) const {
    return (Offset{place[0]} * extents[1] + place[1]) * extents[2] + place[2];
  }
  [[nodiscard]] Place place(Offset number) const {
    return {static_cast<Index>(number / extents[2] / extents[1]),
            static_cast<Index>(number / extents[2] % extents[1]),
            static_cast<Index>(number % extents[2])};
  }
};

inline CellKind face_of(CellKind box) {
  if (dimension_of(box) == 2) {
    return box == CellKind::quad4 ? CellKind::line2 : CellKind::line3;
  }
  return box == CellKind::hex8 ? CellKind::quad4 : CellKind::quad8;
}

/// Of quadrilaterals (with one cell along z) or bricks. The group "end" is the last face in x.
/// With `label_start`, the nodes at x = 0 have labels; without, the others count from 1.
inline Mesh grid_mesh(CellKind kind, const Lattice& cells, bool label_start = true) {
  const int d = dimension_of(kind);
  const int degree = ReferenceElement::of(kind).degree();
  Lattice sites = cells;
  for (int axis = 0; axis < d; ++axis) {
    sites.extents[axis] = degree * cells.extents[axis] + 1;
  }

  Mesh mesh;
  std::vector<Index> node_at(sites.size(), -1);
  Index label = 0;
  for (Offset site = 0; site < sites.size(); ++site) {
    const auto place = sites.place(site);
    // Serendipity elements have nodes on their edges only.
    if (std::ranges::count_if(place, [&](Index step) { return step % degree != 0; }) <= 1) {
      label += label_start || place[0] > 0 ? 1 : 0;
      node_at[site] = mesh.add_node(
          {1.0 * place[0] / degree, 1.0 * place[1] / degree, 1.0 * place[2] / degree}, label);
    }
  }

  std::vector<Index> nodes;
  const auto add = [&](CellKind added, Offset cell) {
    const int shift = d - dimension_of(added);
    nodes.clear();
    for (const Point& reference : ReferenceElement::of(added).places()) {
      auto place = cells.place(cell);
      for (int axis = 0; axis < d; ++axis) {
        const int side = axis < shift ? 1 : static_cast<int>(reference[axis - shift]);
        place[axis] = degree * (2 * place[axis] + side + 1) / 2;
      }
      nodes.push_back(node_at[sites.number(place)]);
    }
    return mesh.add_cell(added, nodes);
  };
  for (Offset cell = 0; cell < cells.size(); ++cell) {
    add(kind, cell);
  }
  for (Offset cell = cells.number({cells.extents[0] - 1, 0, 0}); cell < cells.size(); ++cell) {
    mesh.add_to_group("end", add(face_of(kind), cell));
  }
  return mesh;
}

}  // namespace solveur::detail
