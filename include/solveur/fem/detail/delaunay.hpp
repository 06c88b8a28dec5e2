// The Delaunay tetrahedra of points in a box, by inserting one point at a time.
// Bowyer, Computing Dirichlet tessellations, and Watson, Computing the n-dimensional Delaunay
// tessellation, both Comput. J. 24 (1981).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/geometry.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

using Tetrahedron = std::array<Index, 4>;

inline Point arrow(const Point& from, const Point& to) {
  return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}

inline double squared_length(const Point& a) { return inner(a, a); }

inline double triple_product(const Point& a, const Point& b, const Point& c) {
  return inner(a, cross(b, c));
}

/// Six times the signed volume.
inline double orientation(std::span<const Point> points, const Tetrahedron& cell) {
  const Point& apex = points[cell[0]];
  return triple_product(arrow(apex, points[cell[1]]), arrow(apex, points[cell[2]]),
                        arrow(apex, points[cell[3]]));
}

/// The points must be distinct, with whole coordinates below 2^16, which makes orientations exact.
/// The first eight are the box's corners: bit k of a corner's number tells its end of axis k.
class Delaunay {
 public:
  explicit Delaunay(std::span<const Point> points) : points_(points) {
    for (const auto& [a, b] : {std::pair(1, 3), {3, 2}, {2, 6}, {6, 4}, {4, 5}, {5, 1}}) {
      add({0, a, b, 7});
    }
    for (Index point = 8; point < count_of(points); ++point) {
      insert(point);
    }
  }

  /// Each has a positive volume.
  [[nodiscard]] std::vector<Tetrahedron> tetrahedra() const {
    std::vector<Tetrahedron> result;
    for (const Cell& cell : cells_) {
      if (!cell.removed) {
        result.push_back(cell.corners);
      }
    }
    return result;
  }

 private:
  struct Cell {
    Tetrahedron corners;
    std::array<Index, 4> across{-1, -1, -1, -1};  // the face opposite each corner
    bool removed = false;
  };
  using Face = std::array<Index, 3>;

  static Face face_without(const Tetrahedron& corners, int corner) {
    const Index a = corners[(corner + 1) % 4];
    const Index b = corners[(corner + 2) % 4];
    const Index c = corners[(corner + 3) % 4];
    const Index low = std::min({a, b, c});
    const Index high = std::max({a, b, c});
    return {low, a - low + b - high + c, high};
  }

  [[nodiscard]] Tetrahedron with_corner(Index cell, int corner, Index point) const {
    Tetrahedron corners = cells_[cell].corners;
    corners[corner] = point;
    return corners;
  }

  /// Joins a face to the cell that waits on its other side, or lets it wait.
  void link(Index cell, int corner) {
    const auto [other, first] =
        open_faces_.try_emplace(face_without(cells_[cell].corners, corner), cell, corner);
    if (!first) {
      cells_[cell].across[corner] = other->second.first;
      cells_[other->second.first].across[other->second.second] = cell;
    }
  }

  void add(const Tetrahedron& corners) {
    cells_.push_back({corners});
    for (int corner = 0; corner < 4; ++corner) {
      link(count_of(cells_) - 1, corner);
    }
  }

  /// False where rounding leaves a doubt.
  [[nodiscard]] bool sphere_holds(Index cell, Index point) const {
    std::array<Point, 4> to{};
    for (int k = 0; k < 4; ++k) {
      to[k] = arrow(points_[point], points_[cells_[cell].corners[k]]);
    }
    double sum = 0;
    double size = 0;
    for (int k = 0; k < 4; ++k) {
      const double term =
          squared_length(to[k]) * triple_product(to[(k + 1) % 4], to[(k + 2) % 4], to[(k + 3) % 4]);
      sum += k % 2 == 0 ? term : -term;
      size += std::abs(term);
    }
    return sum > 1e-14 * size;
  }

  /// Walks towards the point, which ends in a Delaunay mesh.
  [[nodiscard]] Index cell_holding(Index point) const {
    Index cell = count_of(cells_) - 1;
    for (int corner = 0; corner < 4;) {
      if (orientation(points_, with_corner(cell, corner, point)) < 0) {
        cell = cells_[cell].across[std::exchange(corner, 0)];
      } else {
        ++corner;
      }
    }
    return cell;
  }

  /// Removes the cells whose spheres hold the point, and any that hide a wall of the hole from it.
  std::vector<Index> dig(Index point) {
    std::vector<Index> hole{cell_holding(point)};
    cells_[hole[0]].removed = true;
    for (Index next = 0; next < count_of(hole); ++next) {
      for (int corner = 0; corner < 4; ++corner) {
        const Index other = cells_[hole[next]].across[corner];
        if (other >= 0 && !cells_[other].removed &&
            (sphere_holds(other, point) ||
             orientation(points_, with_corner(hole[next], corner, point)) <= 0)) {
          cells_[other].removed = true;
          hole.push_back(other);
        }
      }
    }
    return hole;
  }

  void insert(Index point) {
    open_faces_.clear();
    for (const Index cell : dig(point)) {
      for (int corner = 0; corner < 4; ++corner) {
        const Index other = cells_[cell].across[corner];
        const Tetrahedron corners = with_corner(cell, corner, point);
        if (other >= 0 && !cells_[other].removed) {
          const auto& back = cells_[other].across;
          link(other, static_cast<int>(std::ranges::find(back, cell) - back.begin()));
          add(corners);
        } else if (other < 0 && orientation(points_, corners) > 0) {
          add(corners);  // unless the point lies on this side of the box
        }
      }
    }
  }

  std::span<const Point> points_;
  std::vector<Cell> cells_;
  std::map<Face, std::pair<Index, int>> open_faces_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
