// A box of unit cells, as a mesh. Cells and nodes are numbered with x slowest, which keeps the
// profile of a long beam narrow.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/mesh.hpp"
#include "solveur/fem/detail/reference_elements.hpp"

namespace solveur::detail {

template <int dimension>
struct Lattice {
  using Place = std::array<Index, dimension>;
  Place extents;

  [[nodiscard]] Offset size() const {
    return std::accumulate(extents.begin(), extents.end(), Offset{1}, std::multiplies{});
  }

  [[nodiscard]] Offset number(const Place& place) const {
    Offset result = 0;
    for (int axis = 0; axis < dimension; ++axis) {
      result = result * extents[axis] + place[axis];
    }
    return result;
  }

  [[nodiscard]] Place place(Offset number) const {
    Place result{};
    for (int axis = dimension - 1; axis >= 0; --axis) {
      result[axis] = static_cast<Index>(number % extents[axis]);
      number /= extents[axis];
    }
    return result;
  }
};

template <ReferenceElement Element>
Mesh<Element> grid_mesh(const Lattice<Element::dimension>& cells) {
  constexpr int degree = Element::degree;
  auto sites = cells;
  for (Index& extent : sites.extents) {
    extent = degree * extent + 1;
  }

  Mesh<Element> mesh;
  std::vector<Index> node_at(sites.size(), -1);
  for (Offset site = 0; site < sites.size(); ++site) {
    const auto place = sites.place(site);
    // Serendipity elements have nodes on their edges only.
    if (std::ranges::count_if(place, [](Index step) { return step % degree != 0; }) <= 1) {
      node_at[site] = count_of(mesh.points);
      auto& point = mesh.points.emplace_back();
      for (int axis = 0; axis < Element::dimension; ++axis) {
        point[axis] = static_cast<double>(place[axis]) / degree;
      }
    }
  }

  mesh.cells.resize(cells.size());
  for (Offset cell = 0; cell < cells.size(); ++cell) {
    const auto corner = cells.place(cell);
    for (int node = 0; node < Element::node_count; ++node) {
      auto place = corner;
      for (int axis = 0; axis < Element::dimension; ++axis) {
        place[axis] = degree * (2 * corner[axis] + Element::places[node][axis] + 1) / 2;
      }
      mesh.cells[cell][node] = node_at[sites.number(place)];
    }
  }
  return mesh;
}

/// The face of a grid's cell that looks towards +x.
template <ReferenceElement Element>
Cell<typename Element::Face> far_face(const Cell<Element>& cell) {
  using Face = typename Element::Face;
  Cell<Face> face{};
  for (int node = 0; node < Face::node_count; ++node) {
    std::array<int, Element::dimension> place{1};
    std::ranges::copy(Face::places[node], place.begin() + 1);
    face[node] = cell[std::ranges::find(Element::places, place) - Element::places.begin()];
  }
  return face;
}

}  // namespace solveur::detail
