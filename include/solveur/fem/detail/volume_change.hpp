// How far a displacement has crushed the elements of a body.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "solveur/fem/detail/geometry.hpp"
#include "solveur/fem/detail/motion.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct LeastVolume {
  double ratio = std::numeric_limits<double>::infinity();  ///< det F
  Offset element = -1;                                     ///< its label
  Point place{};                                           ///< its centre before it moved
};

/// The least det F over the Gauss points, where the material law is evaluated. The nodes would not
/// do: a curved or collapsed element may have no volume there from the start.
template <int d>
double least_volume_ratio(const Discretisation& body, Index cell, const Motion& motion) {
  const auto nodes = body.mesh().nodes(cell);
  const NodalVectors before = relative_points(body.mesh(), nodes);
  const NodalVectors after = motion.places(body, nodes);
  double least = std::numeric_limits<double>::infinity();
  for (const Shape& shape : ReferenceElement::of(body.mesh().kind(cell)).quadrature()) {
    if (const double volume = mapping_at<d>(shape, before, count_of(nodes)).determinant;
        volume > 0) {
      least = std::min(least, mapping_at<d>(shape, after, count_of(nodes)).determinant / volume);
    }
  }
  return least;
}

template <Deferred = void>
LeastVolume least_volume(const Discretisation& body, const Motion& motion) {
  const std::vector<Index>& cells = body.cells();
  if (cells.empty()) {  // a rank may have none
    return {};
  }
  std::vector<double> ratios(cells.size());
  host_for(count_of(cells), 1000, [&](Index k) {
    ratios[k] = body.dimension() == 2 ? least_volume_ratio<2>(body, cells[k], motion)
                                      : least_volume_ratio<3>(body, cells[k], motion);
  });
  const auto worst = std::ranges::min_element(ratios);
  const Index cell = cells[worst - ratios.begin()];
  LeastVolume result{*worst, body.mesh().cell_label(cell)};
  const auto nodes = body.mesh().nodes(cell);
  for (int axis = 0; axis < 3; ++axis) {
    for (const Index node : nodes) {
      result.place[axis] += body.mesh().point(node)[axis];
    }
    result.place[axis] /= count_of(nodes);
  }
  return result;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
