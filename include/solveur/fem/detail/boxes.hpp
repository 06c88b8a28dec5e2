// Cuts a body into a grid of equal boxes.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "solveur/fem/detail/discretisation.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The box that holds the centre of each element.
inline std::vector<Index> boxes_of(const Discretisation& body, const std::array<Index, 3>& boxes) {
  const Mesh& mesh = body.mesh();
  const Index count = count_of(body.cells());
  if (std::ranges::min(boxes) < 1 || 1.0 * boxes[0] * boxes[1] * boxes[2] > count ||
      (body.dimension() == 2 && boxes[2] > 1)) {
    throw InputError(text("a body of ", count, " elements in ", body.dimension(),
                          " dimensions cannot be cut into ", joined(boxes, " x "), " boxes"));
  }
  std::vector<Index> parts(count, 0);
  for (int axis = 0; axis < body.dimension(); ++axis) {
    double lowest = std::numeric_limits<double>::infinity();
    double highest = -lowest;
    for (Index node = 0; node < mesh.node_count(); ++node) {
      lowest = std::min(lowest, mesh.point(node)[axis]);
      highest = std::max(highest, mesh.point(node)[axis]);
    }
    for (Index element = 0; element < count; ++element) {
      const auto nodes = mesh.nodes(body.cells()[element]);
      double sum = 0;
      for (const Index node : nodes) {
        sum += mesh.point(node)[axis] - lowest;
      }
      const auto box =
          static_cast<Index>(sum * boxes.at(axis) / ((highest - lowest) * count_of(nodes)));
      parts[element] = parts[element] * boxes.at(axis) + std::min(box, boxes.at(axis) - 1);
    }
  }
  return parts;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
