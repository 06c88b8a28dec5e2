// The consistent mass of one element, and its geometric stiffness. Both couple only equal axes.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "solveur/core/dense.hpp"
#include "solveur/fem/detail/element_stress.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The lower triangle of a matrix on the nodes.
using NodePairs = std::array<std::array<double, most_nodes>, most_nodes>;

template <int d>
void spread_over_axes(const NodePairs& pairs, int nodes, Columns<double> matrix) {
  for (int a = 0; a < nodes; ++a) {
    for (int b = 0; b <= a; ++b) {
      for (int axis = 0; axis < d; ++axis) {
        matrix(d * a + axis, d * b + axis) = matrix(d * b + axis, d * a + axis) = pairs[a][b];
      }
    }
  }
}

/// Where a folded element has a negative volume, it counts as positive: the mass stays definite.
template <int d>
void fill_element_mass(const Discretisation& body, Index element, Columns<double> matrix) {
  const Index cell = body.cells()[element];
  const int nodes = count_of(body.mesh().nodes(cell));
  const NodalVectors points = relative_points(body.mesh(), body.mesh().nodes(cell));
  NodePairs pairs{};
  for (const Shape& shape : ReferenceElement::of(body.mesh().kind(cell)).product_quadrature()) {
    const double mass = body.materials().density(element) * shape.weight *
                        std::abs(mapping_at<d>(shape, points, nodes).determinant);
    for (int a = 0; a < nodes; ++a) {
      for (int b = 0; b <= a; ++b) {
        pairs[a][b] += mass * shape.values[a] * shape.values[b];
      }
    }
  }
  spread_over_axes<d>(pairs, nodes, matrix);
}

/// The integral of a'S b, for the gradients a and b of two shape functions, and the stress S of a
/// small motion.
template <int d>
void fill_geometric_stiffness(const Discretisation& body, Index element, const Motion& motion,
                              Columns<double> matrix) {
  const auto own = body.mesh().nodes(body.cells()[element]);
  const int nodes = count_of(own);
  const NodalVectors points = relative_points(body.mesh(), own);
  const NodalVectors moves = motion.relative(body, own);
  NodePairs pairs{};
  NodalVectors gradients;
  for (const Shape& shape : body.quadrature(element)) {
    const Mapping mapping = mapping_at<d>(shape, points, nodes);
    const Frame s = point_stress(gradient_of<d>(shape, mapping, moves, nodes), body.lame(element),
                                 body.materials().is_plane_stress(), Strains::small)
                        .nominal;
    const double volume = shape.weight * mapping.determinant;
    for (int a = 0; a < nodes; ++a) {
      const Point& g = gradients[a] = shape_gradient<d>(shape, mapping, a);
      const Point pulled{volume * inner(s[0], g), volume * inner(s[1], g), volume * inner(s[2], g)};
      for (int b = 0; b <= a; ++b) {
        pairs[a][b] += inner(pulled, gradients[b]);
      }
    }
  }
  spread_over_axes<d>(pairs, nodes, matrix);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
