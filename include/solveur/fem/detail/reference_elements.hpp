// Reference elements: shape functions and full Gauss rules.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "solveur/fem/mesh.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr int cell_kind_count = static_cast<int>(CellKind::tet4) + 1;
inline constexpr int most_nodes = 20;
inline constexpr int most_gauss_points = 27;

/// The shape functions at one point, with its weight if it belongs to a quadrature rule.
struct Shape {
  std::array<double, most_nodes> values{};
  std::array<Point, most_nodes> gradients{};
  double weight = 1;
};

/// The kind that has the same corners, which come first among the nodes, and no other node.
constexpr CellKind linear_kind_of(CellKind kind) {
  switch (kind) {
    case CellKind::line3:
      return CellKind::line2;
    case CellKind::triangle6:
      return CellKind::triangle3;
    case CellKind::quad8:
      return CellKind::quad4;
    case CellKind::tet10:
      return CellKind::tet4;
    case CellKind::hex20:
      return CellKind::hex8;
    default:
      return kind;
  }
}

constexpr int corner_count_of(CellKind kind) { return node_count_of(linear_kind_of(kind)); }

/// A triangle or a tetrahedron.
constexpr bool is_simplex(CellKind kind) {
  return linear_kind_of(kind) == CellKind::triangle3 || linear_kind_of(kind) == CellKind::tet4;
}

/// On [-1, 1]^d for a box, and on the unit simplex for the others.
inline std::vector<Point> node_places(CellKind kind) {
  // clang-format off
  std::vector<Point> places;
  if (linear_kind_of(kind) == CellKind::triangle3) {
    places = {{0, 0}, {1, 0}, {0, 1}, {.5, 0}, {.5, .5}, {0, .5}};
  } else if (linear_kind_of(kind) == CellKind::tet4) {
    places = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1},
              {.5, 0, 0}, {.5, .5, 0}, {0, .5, 0}, {0, 0, .5}, {0, .5, .5}, {.5, 0, .5}};
  } else if (dimension_of(kind) == 3) {
    places = {{-1, -1, -1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, -1},
              {-1, -1, 1}, {1, -1, 1}, {1, 1, 1}, {-1, 1, 1},
              {0, -1, -1}, {-1, 0, -1}, {-1, -1, 0}, {1, 0, -1}, {1, -1, 0}, {0, 1, -1},
              {1, 1, 0}, {-1, 1, 0}, {0, -1, 1}, {-1, 0, 1}, {1, 0, 1}, {0, 1, 1}};
  } else if (dimension_of(kind) == 2) {
    places = {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {0, -1}, {1, 0}, {0, 1}, {-1, 0}};
  } else {
    places = {{-1, 0}, {1, 0}, {0, 0}};
  }
  // clang-format on
  places.resize(node_count_of(kind));
  return places;
}

class ReferenceElement {
 public:
  explicit ReferenceElement(CellKind kind)
      : dimension_(dimension_of(kind)),
        degree_(kind == linear_kind_of(kind) ? 1 : 2),
        simplex_(is_simplex(kind)),
        places_(node_places(kind)) {
    simplex_ ? add_simplex_rule() : add_box_rule();
    for (const Point& place : places_) {
      at_nodes_.push_back(shape(place));
    }
    for (int node = corner_count_of(kind); node < node_count_of(kind); ++node) {
      edge_ends_.push_back(corners_around(places_[node], corner_count_of(kind)));
    }
  }

  static const ReferenceElement& of(CellKind kind) {
    static const std::vector<ReferenceElement> all = [] {
      std::vector<ReferenceElement> kinds;
      kinds.reserve(cell_kind_count);
      for (int k = 0; k < cell_kind_count; ++k) {
        kinds.emplace_back(static_cast<CellKind>(k));
      }
      return kinds;
    }();
    return all[static_cast<std::size_t>(kind)];
  }

  [[nodiscard]] int degree() const { return degree_; }
  [[nodiscard]] const std::vector<Point>& places() const { return places_; }
  [[nodiscard]] const std::vector<Shape>& quadrature() const { return rule_; }
  /// The rule of most other programs. It differs only for the 10-node tetrahedron: 4 points, which
  /// keep farther from the corners, but pass the patch test only with straight edges.
  [[nodiscard]] const std::vector<Shape>& usual_quadrature() const {
    return four_points_.empty() ? rule_ : four_points_;
  }
  [[nodiscard]] const std::vector<Shape>& at_nodes() const { return at_nodes_; }

  /// For each node that is no corner, the two corners that it lies between.
  [[nodiscard]] const std::vector<std::array<int, 2>>& edge_ends() const { return edge_ends_; }

 private:
  [[nodiscard]] std::array<int, 2> corners_around(const Point& middle, int corners) const {
    for (int first = 0; first < corners; ++first) {
      Point other{};
      std::ranges::transform(middle, places_[first], other.begin(),
                             [](double mean, double end) { return 2 * mean - end; });
      if (const auto second = std::ranges::find(places_, other) - places_.begin();
          second < corners) {
        return {first, static_cast<int>(second)};
      }
    }
    return {};
  }

  /// A product of factors, with its gradient.
  struct Product {
    double value = 1;
    Point gradient{};

    void multiply(double factor, const Point& slope) {
      for (int axis = 0; axis < 3; ++axis) {
        gradient[axis] = gradient[axis] * factor + value * slope[axis];
      }
      value *= factor;
    }
  };

  [[nodiscard]] Product box_function(const Point& place, const Point& point) const {
    Product product;
    double along = 0;
    bool corner = true;
    for (int axis = 0; axis < dimension_; ++axis) {
      const double x = point[axis];
      const double side = place[axis];
      Point slope{};
      slope[axis] = side == 0 ? -2 * x : side / 2;
      product.multiply(side == 0 ? 1 - x * x : (1 + side * x) / 2, slope);
      along += side * x;
      corner = corner && side != 0;
    }
    if (degree() == 2 && corner) {  // it vanishes at the mid-sides
      product.multiply(along - (dimension_ - 1), place);
    }
    return product;
  }

  /// L at a corner, times 2 L - 1 if the element is quadratic, and 2 L times 2 L' on an edge.
  [[nodiscard]] Product simplex_function(const Point& place, const Point& point) const {
    Product product;
    for (int k = 0; k <= dimension_; ++k) {
      const auto barycentric = [&](const Point& x) {
        return k < dimension_ ? x[k] : 1 - x[0] - x[1] - x[2];
      };
      Point twice{};
      for (int axis = 0; axis < dimension_; ++axis) {
        twice[axis] = k == dimension_ ? -2 : 2 * static_cast<int>(axis == k);
      }
      if (barycentric(place) > 0) {
        product.multiply(2 * barycentric(point), twice);
      }
      if (barycentric(place) == 1) {
        if (degree_ == 2) {
          product.multiply(2 * barycentric(point) - 1, twice);
        }
        product.multiply(0.5, {});
      }
    }
    return product;
  }

  [[nodiscard]] Shape shape(const Point& point, double weight = 1) const {
    Shape result{.weight = weight};
    for (std::size_t node = 0; node < places_.size(); ++node) {
      const Product product =
          simplex_ ? simplex_function(places_[node], point) : box_function(places_[node], point);
      result.values[node] = product.value;
      result.gradients[node] = product.gradient;
    }
    return result;
  }

  /// degree + 1 Gauss points along each axis.
  void add_box_rule() {
    const int order = degree() + 1;
    const double reach = std::sqrt(order == 2 ? 1.0 / 3 : 3.0 / 5);
    const auto weights = order == 2 ? Point{1, 1} : Point{5.0 / 9, 8.0 / 9, 5.0 / 9};
    for (int number = 0; number < std::pow(order, dimension_); ++number) {
      Point point{};
      double weight = 1;
      for (int axis = 0, rest = number; axis < dimension_; ++axis, rest /= order) {
        point[axis] = reach * (2.0 * (rest % order) / degree() - 1);
        weight *= weights[rest % order];
      }
      rule_.push_back(shape(point, weight));
    }
  }

  /// Exact to the degree that a curved element needs to pass the patch test: the second in the
  /// plane, and the third in space.
  void add_simplex_rule() {
    if (degree_ == 1) {
      const double centre = 1.0 / (dimension_ + 1);
      rule_.push_back(dimension_ == 2 ? shape({centre, centre, 0}, 1.0 / 2)
                                      : shape({centre, centre, centre}, 1.0 / 6));
    } else if (dimension_ == 2) {
      add_towards_corners(rule_, 1.0 / 6, 1.0 / 6);
    } else {
      add_towards_corners(rule_, 0.32816330251638168679, 0.18162379004944980942 / 8);
      add_towards_corners(rule_, 0.10804724989842860412, 0.15170954328388352391 / 8);
      add_towards_corners(four_points_, (5 - std::sqrt(5.0)) / 20, 1.0 / 24);
    }
  }

  /// Each of these points has every barycentric coordinate but one at `near`.
  void add_towards_corners(std::vector<Shape>& rule, double near, double weight) const {
    for (int corner = 0; corner <= dimension_; ++corner) {
      Point point{};
      for (int axis = 0; axis < dimension_; ++axis) {
        point[axis] = axis == corner ? 1 - dimension_ * near : near;
      }
      rule.push_back(shape(point, weight));
    }
  }

  int dimension_;
  int degree_;
  bool simplex_;
  std::vector<Point> places_;
  std::vector<Shape> rule_;
  std::vector<Shape> four_points_;
  std::vector<Shape> at_nodes_;
  std::vector<std::array<int, 2>> edge_ends_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
