// Boxes of unit cells in every kind of element.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <utility>
#include <vector>

#include "solveur/fem/detail/grid.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::testing {

inline constexpr std::array body_kinds{CellKind::quad4,     CellKind::quad8, CellKind::triangle3,
                                       CellKind::triangle6, CellKind::hex8,  CellKind::hex20,
                                       CellKind::tet4,      CellKind::tet10};

/// Each cell is cut along its diagonal, into a simplex for each order of the axes.
inline Mesh simplex_mesh(CellKind kind, const detail::Lattice& cells) {
  constexpr std::array<std::pair<int, int>, 6> edges{
      {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {2, 3}, {1, 3}}};
  const int d = dimension_of(kind);
  Mesh mesh;
  std::map<Point, Index> known;
  const auto between = [&](const Point& a, const Point& b) {
    const Point middle{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2};
    return known.contains(middle) ? known[middle] : known[middle] = mesh.add_node(middle);
  };
  for (Offset cell = 0; cell < cells.size(); ++cell) {
    std::array axes{0, 1, 2};
    for (bool more = true; more; more = std::next_permutation(axes.begin(), axes.begin() + d)) {
      const auto place = cells.place(cell);
      std::vector<Point> corners{{1.0 * place[0], 1.0 * place[1], 1.0 * place[2]}};
      for (int k = 0; k < d; ++k) {
        corners.push_back(corners.back());
        corners.back()[axes[k]] += 1;
      }
      if ((axes[1] - axes[0] + 3) % 3 != 1) {
        std::swap(corners[0], corners[1]);
      }
      std::vector<Index> nodes;
      for (int k = 0; k < node_count_of(kind); ++k) {
        const auto [a, b] = k <= d ? std::pair(k, k) : edges[k - d - 1];
        nodes.push_back(between(corners[a], corners[b]));
      }
      mesh.add_cell(kind, nodes);
    }
  }
  return mesh;
}

/// With the group "start" of the nodes at x = 0.
inline Mesh box_mesh(CellKind kind, Index nx, Index ny, Index nz = 1) {
  const detail::Lattice cells{{nx, ny, dimension_of(kind) == 2 ? 1 : nz}};
  Mesh mesh = detail::is_simplex(kind) ? simplex_mesh(kind, cells) : detail::grid_mesh(kind, cells);
  mesh.add_node_group("start", [](const Point& point) { return point[0] == 0; });
  return mesh;
}

}  // namespace solveur::testing
