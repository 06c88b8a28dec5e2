// Reference elements: shape functions and full Gauss rules. Nodes are in Gmsh's order.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <concepts>
#include <vector>

namespace solveur::detail {

template <int dimension>
using Point = Eigen::Matrix<double, dimension, 1>;

/// The shape functions at one point, with its weight if it belongs to a quadrature rule.
template <int dimension, int node_count>
struct Shape {
  Eigen::Matrix<double, node_count, 1> values;
  Eigen::Matrix<double, dimension, node_count> gradients;
  double weight = 1;
};

template <class E>
concept ReferenceElement = requires(Point<E::dimension> point) {
  { E::shape(point) } -> std::same_as<Shape<E::dimension, E::node_count>>;
  { E::quadrature() } -> std::same_as<std::vector<Shape<E::dimension, E::node_count>>>;
};

/// A linear or quadratic serendipity element on [-1, 1]^d, given by the places of its nodes.
template <auto node_places>
struct Box {
  static constexpr auto places = node_places;
  static constexpr int dimension = places[0].size();
  static constexpr int node_count = places.size();
  static constexpr int degree = node_count == (1U << places[0].size()) ? 1 : 2;

  static Shape<dimension, node_count> shape(const Point<dimension>& point) {
    Shape<dimension, node_count> result;
    for (int node = 0; node < node_count; ++node) {
      double value = 1;
      Point<dimension> gradient = Point<dimension>::Zero();
      const auto multiply = [&](double factor, const Point<dimension>& slope) {
        gradient = gradient * factor + value * slope;
        value *= factor;
      };
      Point<dimension> place;
      for (int axis = 0; axis < dimension; ++axis) {
        const double x = point[axis];
        const double side = place[axis] = places[node][axis];
        multiply(side == 0 ? 1 - x * x : (1 + side * x) / 2,
                 (side == 0 ? -2 * x : side / 2) * Point<dimension>::Unit(axis));
      }
      if (degree == 2 && place.prod() != 0) {  // a corner's function vanishes at the mid-sides
        multiply(place.dot(point) - (dimension - 1), place);
      }
      result.values[node] = value;
      result.gradients.col(node) = gradient;
    }
    return result;
  }

  /// degree + 1 Gauss points along each axis.
  static std::vector<Shape<dimension, node_count>> quadrature() {
    constexpr int order = degree + 1;
    const double reach = std::sqrt(degree == 1 ? 1.0 / 3 : 3.0 / 5);
    const auto weights =
        degree == 1 ? std::array{1.0, 1.0, 0.0} : std::array{5.0 / 9, 8.0 / 9, 5.0 / 9};
    std::vector<Shape<dimension, node_count>> rule(std::lround(std::pow(order, dimension)));
    for (int number = 0; auto& sample : rule) {
      Point<dimension> point;
      double weight = 1;
      for (int axis = 0, rest = number++; axis < dimension; ++axis, rest /= order) {
        point[axis] = reach * (2.0 * (rest % order) / degree - 1);
        weight *= weights[rest % order];
      }
      sample = shape(point);
      sample.weight = weight;
    }
    return rule;
  }
};

template <int dimension, int node_count>
using Places = std::array<std::array<int, dimension>, node_count>;

// clang-format off
struct Line3 : Box<Places<1, 3>{{{-1}, {1}, {0}}}> {};

struct Quad4 : Box<Places<2, 4>{{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}}> {};

struct Quad8 : Box<Places<2, 8>{{{-1, -1}, {1, -1}, {1, 1}, {-1, 1},
                                 {0, -1}, {1, 0}, {0, 1}, {-1, 0}}}> {
  using Face = Line3;
};

struct Hex8 : Box<Places<3, 8>{{{-1, -1, -1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, -1},
                                {-1, -1, 1}, {1, -1, 1}, {1, 1, 1}, {-1, 1, 1}}}> {
  using Face = Quad4;
};
// clang-format on

}  // namespace solveur::detail
