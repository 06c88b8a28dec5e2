// The stress at the Gauss points of one element, and what it gives at the nodes.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "solveur/fem/detail/motion.hpp"
#include "solveur/fem/results.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

enum class Strains : bool { small, large };

/// The gradient of a nodal field: a row for each component.
template <int d>
Frame gradient_of(const Shape& shape, const Mapping& mapping, const NodalVectors& field,
                  int nodes) {
  const Frame slopes = derivatives<d>(shape, field, nodes);
  Frame h{};
  for (int k = 0; k < d; ++k) {
    for (int entry = 0; entry < d * d; ++entry) {
      h[entry / d][entry % d] += slopes[k][entry / d] * mapping.inverse[k][entry % d];
    }
  }
  return h;
}

template <int d>
Point shape_gradient(const Shape& shape, const Mapping& mapping, int node) {
  Point gradient{};
  for (int k = 0; k < d * d; ++k) {
    gradient[k % d] += shape.gradients[node][k / d] * mapping.inverse[k / d][k % d];
  }
  return gradient;
}

/// A B'
inline Frame times_transposed(const Frame& a, const Frame& b) {
  Frame product{};
  for (int k = 0; k < 9; ++k) {
    product[k / 3][k % 3] = inner(a[k / 3], b[k % 3]);
  }
  return product;
}

/// At one point. In the plane, both are times the thickness.
struct PointStress {
  Frame nominal;  ///< the first Piola-Kirchhoff stress
  Frame cauchy;
};

inline PointStress point_stress(const Frame& h, const Lame& lame, bool is_plane_stress,
                                Strains strains) {
  const double large = strains == Strains::large ? 1 : 0;
  Frame s{};
  double trace = 0;
  for (int k = 0; k < 9; ++k) {
    const int i = k / 3;
    const int j = k % 3;
    const double twice_strain =
        h[i][j] + h[j][i] + large * (h[0][i] * h[0][j] + h[1][i] * h[1][j] + h[2][i] * h[2][j]);
    s[i][j] = lame.mu * twice_strain;
    trace += i == j ? twice_strain / 2 : 0;
  }
  Frame f = h;
  for (int i = 0; i < 3; ++i) {
    s[i][i] += i == 2 && is_plane_stress ? 0 : lame.lambda * trace;
    f[i][i] += 1;
  }
  if (strains == Strains::small) {
    return {s, s};
  }
  f[2][2] = is_plane_stress ? std::sqrt(1 - lame.lambda / lame.mu * trace) : f[2][2];
  const double volume = inner(f[0], cross(f[1], f[2]));
  f[2][2] = is_plane_stress ? 0 : f[2][2];
  PointStress result{times_transposed(f, s), {}};
  result.cauchy = times_transposed(result.nominal, f);
  for (int k = 0; k < 9; ++k) {
    // What is crushed to nothing has no stress to show.
    result.cauchy[k / 3][k % 3] *= std::isnormal(volume) ? 1 / volume : 0;
  }
  return result;
}

struct NodeState {
  Point force{};
  Stress stress{};
};

using ElementState = std::array<NodeState, most_nodes>;

template <int d>
void find_element_state(const Discretisation& body, Index element, const Motion& motion,
                        Strains strains, ElementState& state) {
  const Index cell = body.cells()[element];
  const auto nodes = body.mesh().nodes(cell);
  const int count = count_of(nodes);
  const NodalVectors points = relative_points(body.mesh(), nodes);
  const NodalVectors moves = motion.relative(body, nodes);
  const ElementMaterials& materials = body.materials();
  const Extrapolation& weights =
      ReferenceElement::of(body.mesh().kind(cell)).extrapolation(body.is_folded(element));
  std::fill_n(state.begin(), count, NodeState{});
  for (std::size_t g = 0; const Shape& shape : body.quadrature(element)) {
    const Mapping mapping = mapping_at<d>(shape, points, count);
    const auto [nominal, s] =
        point_stress(gradient_of<d>(shape, mapping, moves, count), body.lame(element),
                     materials.is_plane_stress(), strains);
    const Stress stress{s[0][0], s[1][1], s[2][2], s[0][1], s[1][2], s[2][0]};
    for (int a = 0; a < count; ++a) {
      const Point gradient = shape_gradient<d>(shape, mapping, a);
      for (int axis = 0; axis < d; ++axis) {
        state[a].force[axis] += shape.weight * mapping.determinant * inner(nominal[axis], gradient);
      }
      const double weight = weights[g][a] / materials.thickness();
      for (std::size_t k = 0; k < stress.size(); ++k) {
        state[a].stress[k] += weight * stress[k];
      }
    }
    ++g;
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
