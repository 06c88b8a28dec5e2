// The rigid motions of a structure, from the coordinates of its nodes.
#pragma once

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur {

/// The translations, then the rotations: 3 columns in the plane and 6 in space. `coordinates` has
/// node k of `unknowns` in row k - 1. A node's components are its translations and then any
/// rotations. With no `unknowns`, each node has its translations in turn.
inline Dense<double> rigid_modes(const Dense<double>& coordinates, const Unknowns& unknowns = {}) {
  const auto d = static_cast<Index>(coordinates.cols());
  if (d < 2 || d > 3 || unknowns.nodes.size() != unknowns.components.size()) {
    throw InputError(detail::text("rigid modes need 2 or 3 columns of coordinates (there are ", d,
                                  "), and both a node and a component for each unknown"));
  }
  const bool interleaved = unknowns.nodes.empty();
  const Index n =
      interleaved ? static_cast<Index>(coordinates.size()) : detail::count_of(unknowns.nodes);
  Dense<double> modes = Dense<double>::Zero(n, d == 2 ? 3 : 6);
  for (Index i = 0; i < n; ++i) {
    const Index node = interleaved ? i / d : unknowns.nodes[i] - 1;
    const Index component = interleaved ? i % d : unknowns.components[i];
    if (node >= coordinates.rows()) {
      throw InputError(detail::text("node ", node + 1, " has no coordinates: there are only ",
                                    detail::counted(coordinates.rows(), "row"), " of them"));
    }
    if (node < 0 || component < 0 || component >= modes.cols()) {
      continue;
    }
    // About the first node, so that a structure far from the origin loses no digits.
    const auto arm = [&](Index axis) { return coordinates(node, axis) - coordinates(0, axis); };
    modes(i, component) = 1;
    if (d == 2 && component < 2) {
      modes(i, 2) = component == 0 ? -arm(1) : arm(0);
    } else if (d == 3 && component < 3) {
      modes(i, 3 + (component + 1) % 3) = arm((component + 2) % 3);
      modes(i, 3 + (component + 2) % 3) = -arm((component + 1) % 3);
    }
  }
  return modes;
}

}  // namespace solveur
