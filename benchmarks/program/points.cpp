#include "program/points.hpp"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace solveur::program {
namespace {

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
  std::vector<detail::TableLine> kept;
  while (lines.next()) {
    if (detail::banner_words(lines.line())) {
      return read_dense(path);
    }
    detail::keep_table_line(lines, kept);
  }
  const detail::Table table(lines, std::move(kept), 2);
  Dense<double> points(table.rows(), table.columns());
  for (Index k = 0; k < points.size(); ++k) {
    points(k / table.columns(), k % table.columns()) =
        table.at(k / table.columns(), k % table.columns());
  }
  return sorted_by_number(points, table.heading);
}

}  // namespace solveur::program
