// A box of unit cells, as a mesh. Cells and nodes are numbered with x slowest, which keeps the
// profile of a long beam narrow.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/reference_elements.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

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
  /// Whether a place is at least `depth` steps from each of the four sides that run along x.
  [[nodiscard]] bool is_inside(const Place& place, Index depth) const {
    return std::min({place[1], place[2], extents[1] - 1 - place[1], extents[2] - 1 - place[2]}) >=
           depth;
  }
};

/// Where a node of a cell lies, or one of its last face in x if that has the fewer `own_axes`.
inline Lattice::Place site_of(Lattice::Place cell, const Point& reference, int axes, int own_axes,
                              int degree) {
  const int shift = axes - own_axes;
  for (int axis = 0; axis < axes; ++axis) {
    const int side = axis < shift ? 1 : static_cast<int>(reference[axis - shift]);
    cell[axis] = degree * (2 * cell[axis] + side + 1) / 2;
  }
  return cell;
}

/// Of quadrilaterals (with one cell along z) or bricks. The group "end" is the last face in x.
/// With `label_start`, the nodes at x = 0 have labels; without, the others count from 1.
/// A `hollow` box is a tube along x, with a wall of one brick.
inline Mesh grid_mesh(CellKind kind, const Lattice& cells, bool label_start = true,
                      bool hollow = false) {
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
    if (hollow && sites.is_inside(place, degree + 1)) {
      continue;
    }
    // Serendipity elements have nodes on their edges only.
    if (kind == CellKind::quad9 || kind == CellKind::hex27 ||
        std::ranges::count_if(place, [&](Index step) { return step % degree != 0; }) <= 1) {
      label += label_start || place[0] > 0 ? 1 : 0;
      node_at[site] = mesh.add_node(
          {1.0 * place[0] / degree, 1.0 * place[1] / degree, 1.0 * place[2] / degree}, label);
    }
  }

  std::vector<Index> nodes;
  const auto add = [&](CellKind added, Offset cell) {
    nodes.clear();
    for (const Point& reference : ReferenceElement::of(added).places()) {
      const auto place = site_of(cells.place(cell), reference, d, dimension_of(added), degree);
      nodes.push_back(node_at[sites.number(place)]);
    }
    return mesh.add_cell(added, nodes);
  };
  const auto is_solid = [&](Offset cell) {
    return !hollow || !cells.is_inside(cells.place(cell), 1);
  };
  for (Offset cell = 0; cell < cells.size(); ++cell) {
    if (is_solid(cell)) {
      add(kind, cell);
    }
  }
  for (Offset cell = cells.number({cells.extents[0] - 1, 0, 0}); cell < cells.size(); ++cell) {
    if (is_solid(cell)) {
      mesh.add_to_group("end", add(ReferenceElement::of(kind).facets()[0].kind, cell));
    }
  }
  return mesh;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
