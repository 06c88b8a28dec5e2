#include "program/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "program/output.hpp"
#include "program/points.hpp"

namespace solveur::program {
namespace {

/// The translations, with the rotations of a beam or a shell, or one scalar.
std::vector<std::string> implied_components(const Dense<double>& points, Index unknowns) {
  const bool plane = points.cols() == 2;
  const Offset per_node = unknowns % points.rows() == 0 ? unknowns / points.rows() : 0;
  if (per_node == 1) {
    return {"TEMP"};
  }
  if (per_node == 2 && (plane || (points.col(2).array() == points(0, 2)).all())) {
    return {"DX", "DY"};
  }
  if (per_node == 3) {
    return {"DX", "DY", plane ? "DRZ" : "DZ"};
  }
  if (per_node == 6 && !plane) {
    return {"DX", "DY", "DZ", "DRX", "DRY", "DRZ"};
  }
  throw InputError(detail::text("it has ", detail::counted(points.rows(), "node"),
                                ", which do not share out the ", unknowns,
                                " unknowns: give a row for each node of the matrix, and none for "
                                "those that supports removed"));
}

}  // namespace

Unknowns with_components(const Unknowns& unknowns, const std::vector<std::string>& names, Index n) {
  const Index per_node = detail::count_of(names);
  Unknowns result{
      .component_names = names, .multipliers = unknowns.multipliers, .modes = unknowns.modes};
  Index physical = 0;
  for (const Index constraint : detail::constraint_of_unknowns(result, n)) {
    result.nodes.push_back(constraint < 0 ? physical / per_node + 1 : -1);
    result.components.push_back(constraint < 0 ? physical++ % per_node : -1);
  }
  if (physical % per_node != 0) {
    throw InputError(detail::text("--components names ", per_node,
                                  " for each node, which does not divide the ", physical,
                                  " unknowns"));
  }
  return result;
}

Unknowns with_coordinates(Unknowns unknowns, const std::string& path, Index n) {
  Dense<double> points = read_points(path);
  return detail::in_context("--coordinates " + path, [&] {
    if (points.rows() == 0 || points.cols() < 2 || points.cols() > 3) {
      throw InputError(detail::text("it is ", points.rows(), " x ", points.cols(),
                                    ", and must have a row of 2 or 3 coordinates for each node"));
    }
    if (unknowns.nodes.empty()) {
      const Index physical = n - 2 * detail::count_of(unknowns.multipliers);
      unknowns = with_components(unknowns, implied_components(points, physical), n);
    }
    if (const Index nodes = std::ranges::max(unknowns.nodes); nodes > points.rows()) {
      throw InputError(
          detail::text("it has ", detail::counted(points.rows(), "row"), " for ", nodes, " nodes"));
    }
    if (unknowns.component_names.size() == 2) {
      points.conservativeResize(Eigen::NoChange, 2);
    }
    if (unknowns.component_names.size() > 1) {
      unknowns.modes = std::make_shared<const Dense<double>>(rigid_modes(points, unknowns));
    }
    return unknowns;
  });
}

void warn_of_unfit_coordinates(const Sparse<double>& matrix, const std::string& path) {
  const auto& modes = matrix.unknowns().modes;
  if (!modes) {
    print_warning(
        path +
        " has a row for each unknown, so it is taken for a scalar problem, which has no rotations");
    return;
  }
  const detail::SystemMatrix<double> system(matrix);
  const Vector<double> none = Vector<double>::Zero(matrix.rows());
  for (Index c = 0; c < modes->cols(); ++c) {
    const auto forces =
        system.unmeasured_residual(none.data(), modes->col(c).data(), detail::Operand::plain);
    const Offset resisted = (forces.values.array().abs() > 1e-4 * forces.sizes.array()).count();
    if (2 * resisted > matrix.rows() || modes->col(c).isZero(0)) {
      print_warning(
          "the coordinates in " + path +
          " do not seem to be those of this matrix, which resists their rigid motions: check "
          "their order and their columns");
      return;
    }
  }
}

}  // namespace solveur::program
