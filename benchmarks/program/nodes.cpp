#include "program/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace solveur::program {
namespace {

/// Nothing unless every word is a number.
std::vector<double> numbers_in(std::string line) {
  std::ranges::replace_if(line, [](char c) { return c == ',' || c == ';'; }, ' ');
  std::istringstream words(line.substr(0, line.find('#')));
  std::vector<double> numbers;
  for (std::string word; words >> word;) {
    if (detail::parse(word, numbers.emplace_back()) != std::errc{} ||
        !std::isfinite(numbers.back())) {
      return {};
    }
  }
  return numbers;
}

/// Matrix Market, or a plain table, which may have a heading and a first column of node numbers.
Dense<double> read_points(const std::string& path) {
  detail::LineReader lines(path);
  std::vector<double> values;
  Index columns = 0;
  for (bool may_be_heading = true; lines.next();) {
    const std::string line(detail::trimmed(lines.line()));
    if (may_be_heading && detail::lower_case(line).starts_with("%%matrixmarket")) {
      return read_dense(path);
    }
    const std::vector<double> row = numbers_in(line);
    if (line.starts_with('#') || line.starts_with('%') ||
        (std::exchange(may_be_heading, false) && row.empty())) {
      continue;
    }
    columns = values.empty() ? detail::count_of(row) : columns;
    if (row.empty() || detail::count_of(row) != columns) {
      lines.reject("a node needs as many finite numbers as the first one has, and this line is ",
                   detail::excerpt(line));
    }
    values.insert(values.end(), row.begin(), row.end());
  }
  const Index rows = detail::count_of(values) / std::max(columns, 1);
  const Dense<double> table = ConstColumns<double>(values.data(), columns, rows).transpose();
  bool is_numbered = columns > 2;
  for (Index i = 1; i < rows && is_numbered; ++i) {
    is_numbered = table(i, 0) >= table(i - 1, 0) + 1 && table(i, 0) == std::round(table(i, 0));
  }
  return is_numbered ? Dense<double>(table.rightCols(columns - 1)) : table;
}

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

}  // namespace solveur::program
