#include "program/points.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <sstream>
#include <string>
#include <vector>

namespace solveur::program {
namespace {

/// Between semicolons, a comma is a decimal point.
std::vector<std::string> cells_of(std::string line) {
  line = detail::lower_case(line.substr(0, line.find('#')));
  std::ranges::replace(line, ',', line.find(';') == std::string::npos ? ' ' : '.');
  std::ranges::replace_if(line, [](char c) { return c == ';' || c == '"'; }, ' ');
  std::istringstream words(line);
  return {std::istream_iterator<std::string>(words), {}};
}

/// Nothing unless every cell is a number.
std::vector<double> numbers_in(const std::vector<std::string>& cells) {
  std::vector<double> numbers;
  for (const std::string& cell : cells) {
    if (detail::parse(cell, numbers.emplace_back()) != std::errc{} ||
        !std::isfinite(numbers.back())) {
      return {};
    }
  }
  return numbers;
}

/// Without the column of node numbers, if there is one, and in their order. It is the first, unless
/// the heading starts with x.
Dense<double> sorted_by_number(const Dense<double>& table,
                               const std::vector<std::string>& heading) {
  const bool is_last = !heading.empty() && heading[0] == "x";
  const bool is_a_line = table.cols() == 3 && table.rightCols(2).isZero(0);
  if (table.cols() < 3 || is_a_line || (is_last && heading.back() == "z")) {
    return table;
  }
  const Vector<double> numbers = table.col(is_last ? table.cols() - 1 : 0);
  std::vector<Index> order(table.rows());
  std::iota(order.begin(), order.end(), 0);
  const auto number = [&](Index row) { return numbers[row]; };
  std::ranges::sort(order, {}, number);
  if (numbers != numbers.array().round().matrix() ||
      std::ranges::adjacent_find(order, {}, number) != order.end()) {
    return table;
  }
  return detail::rows_of(table.middleCols(is_last ? 0 : 1, table.cols() - 1), order);
}

}  // namespace

Dense<double> read_points(const std::string& path) {
  detail::LineReader lines(path);
  std::vector<std::string> heading;
  std::vector<double> values;
  Index columns = 0;
  while (lines.next()) {
    const std::string line(detail::trimmed(lines.line()));
    if (detail::lower_case(line).starts_with("%%matrixmarket")) {
      return read_dense(path);
    }
    if (line.starts_with('#') || line.starts_with('%')) {
      continue;
    }
    const std::vector<double> row = numbers_in(cells_of(line));
    if (row.empty() && values.empty() && heading.empty()) {
      heading = cells_of(line);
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
  return sorted_by_number(ConstColumns<double>(values.data(), columns, rows).transpose(), heading);
}

}  // namespace solveur::program
