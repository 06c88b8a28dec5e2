// The point whose displacement is reported.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "solveur/fem/detail/motion.hpp"
#include "solveur/storage/triplets.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline std::string probed_group(const BodySetup& setup) {
  if (!setup.probe.empty()) {
    return setup.probe;
  }
  for (const LoadCase& own : listed_loads(setup)) {
    if (!own.loads.empty()) {
      return own.loads[0].group;
    }
    if (!own.pressures.empty()) {
      return own.pressures[0].group;
    }
    if (!own.imposed.empty()) {
      return own.imposed[0].group;
    }
  }
  return {};
}

/// The node of a group nearest its centre, or all that are equally near.
inline std::vector<Index> probed_nodes(const Discretisation& body, const BodySetup& setup) {
  const Mesh& mesh = body.mesh();
  std::vector<Index> nodes = body.nodes_of(probed_group(setup));
  Point centre{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto along = [&](Index node) { return mesh.point(node)[axis]; };
    const auto [lowest, highest] = std::ranges::minmax(nodes, {}, along);
    centre[axis] = (along(lowest) + along(highest)) / 2;
  }
  const auto distance = [&](Index node) {
    const Point& point = mesh.point(node);
    return std::hypot(point[0] - centre[0], point[1] - centre[1], point[2] - centre[2]);
  };
  const double nearest = distance(std::ranges::min(nodes, {}, distance));
  std::erase_if(nodes, [&](Index node) { return distance(node) > (1 + 1e-9) * nearest; });
  nodes.shrink_to_fit();
  return nodes;
}

/// A row for each component.
inline Triplets<double> probe_of(const Discretisation& body, const std::vector<Index>& nodes) {
  Triplets<double> probe(body.dimension(), body.size());
  for (const Index node : nodes) {
    for (int axis = 0; axis < body.dimension(); ++axis) {
      if (const Index i = body.equation(node, axis); i >= 0) {
        probe.add(axis, i, 1.0 / count_of(nodes));
      }
    }
  }
  return probe;
}

inline Point mean_motion(const Discretisation& body, const std::vector<Index>& nodes,
                         const Motion& motion) {
  Point mean{};
  for (const Index node : nodes) {
    for (int axis = 0; axis < body.dimension(); ++axis) {
      mean.at(axis) += motion.of(body, node, axis) / count_of(nodes);
    }
  }
  return mean;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
