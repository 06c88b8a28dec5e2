// A cube of unstructured 10-node tetrahedra: scattered points, their Delaunay mesh, and smoothing.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/delaunay.hpp"
#include "solveur/fem/detail/grid.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Works in whole coordinates, so that every compiler makes the same mesh.
class ScatteredCube {
 public:
  static constexpr Index resolution = 256;  ///< steps in a unit of length

  /// The side is at most 255.
  explicit ScatteredCube(Index side) : side_(side * resolution) {
    scatter(side);
    cells_ = Delaunay(points_).tetrahedra();
    smooth();
  }

  /// The group "end" is the last face in x. The nodes at x = 0 come first, and have labels only
  /// with `label_start`. Corners then precede mid-sides, as they do in a mesher's output.
  [[nodiscard]] Mesh mesh(bool label_start) const {
    std::vector<Point> places = points_;
    const auto cells = with_mid_sides(places);
    Mesh result;
    std::vector<Index> node_at(places.size());
    Index label = 0;
    for (const bool start : {true, false}) {
      for (Index k = 0; k < count_of(places); ++k) {
        if (const auto [x, y, z] = places[k]; (x == 0) == start) {
          label += label_start || !start ? 1 : 0;
          node_at[k] = result.add_node({x / resolution, y / resolution, z / resolution}, label);
        }
      }
    }
    for (auto nodes : cells) {
      for (Index& node : nodes) {
        node = node_at[node];
      }
      result.add_cell(CellKind::tet10, nodes);
    }
    add_end(result);
    return result;
  }

 private:
  /// A whole number from -reach to reach.
  double draw(Index reach) {
    return static_cast<double>(scrambled(draws_++) % (2 * reach + 1)) - reach;
  }

  /// A point on a face or an edge of the cube stays there.
  Point shaken(Point point, Index reach) {
    for (double& x : point) {
      x = x == 0 || x == side_ ? x : std::clamp(x + draw(reach), 1.0, side_ - 1);
    }
    return point;
  }

  /// One point near each site of the unit lattice, in a random order after the cube's corners.
  void scatter(Index side) {
    for (int corner = 0; corner < 8; ++corner) {
      const auto [z, y, x] = Lattice{{2, 2, 2}}.place(corner);
      points_.push_back({x * side_, y * side_, z * side_});
    }
    const Lattice sites{{side + 1, side + 1, side + 1}};
    for (Offset site = 0; site < sites.size(); ++site) {
      const auto [x, y, z] = sites.place(site);
      if (x % side + y % side + z % side > 0) {
        points_.push_back(shaken({1.0 * x * resolution, 1.0 * y * resolution, 1.0 * z * resolution},
                                 2 * resolution / 5));
        std::swap(points_.back(), points_[8 + scrambled(draws_++) % (points_.size() - 8)]);
      }
    }
  }

  /// The least ratio of volume to cubed mean edge: 1 for a regular tetrahedron, 0 for a flat one.
  [[nodiscard]] double worst_quality(const std::vector<Index>& cells) const {
    double worst = 1;
    for (const Index cell : cells) {
      double squares = 0;
      for (const auto& [a, b] : edges) {
        squares += squared_length(arrow(points_[cells_[cell][a]], points_[cells_[cell][b]]));
      }
      worst = std::min(
          worst, 12 * orientation(points_, cells_[cell]) / (squares * std::sqrt(squares / 3)));
    }
    return worst;
  }

  /// Delaunay meshes have slivers. Random moves of their corners, kept if they help, open them.
  void smooth() {
    constexpr double good_quality = 0.3;
    std::vector<std::vector<Index>> around(points_.size());
    for (Index cell = 0; cell < count_of(cells_); ++cell) {
      for (const Index corner : cells_[cell]) {
        around[corner].push_back(cell);
      }
    }
    for (int sweep = 0; sweep < 6; ++sweep) {
      for (Index k = 0; k < count_of(points_); ++k) {
        double quality = worst_quality(around[k]);
        for (int attempt = 0; attempt < 10 && quality < good_quality; ++attempt) {
          const Point before = std::exchange(points_[k], shaken(points_[k], resolution / 8));
          if (const double moved = worst_quality(around[k]); moved > quality) {
            quality = moved;
          } else {
            points_[k] = before;
          }
        }
      }
    }
  }

  [[nodiscard]] std::vector<std::array<Index, 10>> with_mid_sides(
      std::vector<Point>& places) const {
    std::vector<std::array<Index, 10>> cells;
    std::map<std::pair<Index, Index>, Index> middles;
    for (const Tetrahedron& corners : cells_) {
      std::array<Index, 10> nodes{corners[0], corners[1], corners[2], corners[3]};
      for (int next = 4; const auto& [a, b] : edges) {
        const auto [middle, added] =
            middles.try_emplace(std::minmax(corners[a], corners[b]), count_of(places));
        if (added) {
          const Point& p = points_[corners[a]];
          const Point& q = points_[corners[b]];
          places.push_back({(p[0] + q[0]) / 2, (p[1] + q[1]) / 2, (p[2] + q[2]) / 2});
        }
        nodes[next++] = middle->second;
      }
      cells.push_back(nodes);
    }
    return cells;
  }

  void add_end(Mesh& mesh) const {
    constexpr std::array<std::array<Index, 6>, 4> faces{
        {{0, 2, 1, 6, 5, 4}, {0, 1, 3, 4, 9, 7}, {0, 3, 2, 7, 8, 6}, {1, 2, 3, 5, 8, 9}}};
    for (Index cell = 0; cell < count_of(cells_); ++cell) {
      for (auto nodes : faces) {
        bool at_end = true;
        for (Index& node : nodes) {
          node = mesh.nodes(cell)[node];
          at_end = at_end && mesh.point(node)[0] * resolution == side_;
        }
        if (at_end) {
          mesh.add_to_group("end", mesh.add_cell(CellKind::triangle6, nodes));
        }
      }
    }
  }

  // In the order of their mid-side nodes.
  static constexpr std::array<std::pair<int, int>, 6> edges{
      {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {2, 3}, {1, 3}}};

  double side_;
  std::uint64_t draws_ = 0;
  std::vector<Point> points_;
  std::vector<Tetrahedron> cells_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
