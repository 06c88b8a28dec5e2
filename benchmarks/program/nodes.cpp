#include "program/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <string>
#include <unordered_map>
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

std::vector<MultiplierPair> read_multipliers(const std::string& path, Index n) {
  const Dense<double> table = read_dense(path);
  if (table.cols() != 2) {
    throw FileError(path, 0, "two columns are needed: the equations of each pair of multipliers");
  }
  std::vector<MultiplierPair> pairs;
  for (Index row = 0; row < table.rows(); ++row) {
    for (const double equation : table.row(row)) {
      if (equation != std::floor(equation) || equation < 1 || equation > n) {
        throw FileError(path, 0,
                        detail::text("row ", row + 1, " holds ", detail::exact_text(equation),
                                     ", which is not an equation from 1 to ", n));
      }
    }
    pairs.push_back({static_cast<Index>(table(row, 0)) - 1, static_cast<Index>(table(row, 1)) - 1});
  }
  return pairs;
}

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

Unknowns with_equations(const Unknowns& unknowns, const std::string& path, Index n) {
  const Dense<double> table = read_dense(path);
  Unknowns result{.multipliers = unknowns.multipliers, .modes = unknowns.modes};
  if (const Index physical = n - 2 * detail::count_of(result.multipliers);
      table.rows() != physical || table.cols() != 2) {
    throw FileError(path, 0,
                    detail::text("it is ", table.rows(), " x ", table.cols(),
                                 ", and must give a node and a component for each of the ",
                                 physical, " equations"));
  }
  result.component_names = {"DX", "DY", "DZ", "DRX", "DRY", "DRZ"};
  for (Index row = 0; const Index constraint : detail::constraint_of_unknowns(result, n)) {
    const auto whole_number = [&](int column, double most) {
      const double value = table(row, column);
      if (value != std::floor(value) || value < column || value > most) {
        throw FileError(
            path, 0,
            detail::text("row ", row + 1, " holds ", detail::exact_text(value), ", which is not ",
                         column == 0 ? "a node's number" : "a component from 1 to 6"));
      }
      return static_cast<Index>(value);
    };
    result.nodes.push_back(constraint < 0 ? whole_number(0, std::numeric_limits<Index>::max())
                                          : -1);
    result.components.push_back(constraint < 0 ? whole_number(1, 6) - 1 : -1);
    row += constraint < 0 ? 1 : 0;
  }
  const auto most = n > 0 ? std::ranges::max(result.components) + 1 : 0;
  result.component_names.resize(most > 3 ? 6 : most);
  return result;
}

/// With a row for each node that has an unknown, the rows follow the equations. Otherwise they go
/// by the nodes' numbers.
Unknowns by_rows(Unknowns unknowns, Offset rows) {
  std::unordered_map<Index, Index> row_of{{-1, -1}};
  for (const Index node : unknowns.nodes) {
    row_of.emplace(node, detail::count_of(row_of));
  }
  if (std::ssize(row_of) - 1 == rows) {
    std::ranges::for_each(unknowns.nodes, [&](Index& node) { node = row_of[node]; });
  }
  if (const Index nodes = std::ranges::max(unknowns.nodes); nodes > rows) {
    throw InputError(
        detail::text("it has ", detail::counted(rows, "row"), " for ", nodes, " nodes"));
  }
  return unknowns;
}

/// Adds the rigid modes and, unless they are named, the components that the counts imply.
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
    const Unknowns placed = by_rows(unknowns, points.rows());
    if (unknowns.component_names.size() == 2) {
      points.conservativeResize(Eigen::NoChange, 2);
    }
    if (unknowns.component_names.size() > 1) {
      unknowns.modes = std::make_shared<const Dense<double>>(rigid_modes(points, placed));
    }
    return unknowns;
  });
}

}  // namespace

Unknowns described_unknowns(const NodeOptions& options, Unknowns unknowns, Index n) {
  if (!options.multipliers.empty()) {
    unknowns.multipliers = read_multipliers(options.multipliers, n);
  }
  if (!options.components.empty()) {
    unknowns = with_components(unknowns, options.components, n);
  }
  if (!options.equations.empty()) {
    unknowns = with_equations(unknowns, options.equations, n);
  }
  return options.coordinates.empty() ? unknowns
                                     : with_coordinates(unknowns, options.coordinates, n);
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
