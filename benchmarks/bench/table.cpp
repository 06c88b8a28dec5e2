#include "bench/table.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <vector>

#include "solveur/core/detail/text.hpp"

namespace solveur::bench {
namespace {

std::string cell_text(const Json& cell) {
  if (cell.is_number_float()) {
    const double value = cell;
    return std::abs(value) >= 999.5 && std::abs(value) < 1e7 ? detail::text(std::lround(value))
                                                             : detail::text(value);
  }
  if (cell.is_string()) {
    return cell;
  }
  return cell.is_null() ? "-" : cell.dump();
}

void print_table(const std::string& title, const Json& rows) {
  std::vector<std::string> lines(rows.size() + 1);
  Json columns = Json::object();
  for (const Json& row : rows) {
    columns.update(row);
  }
  for (const auto& column : columns.items()) {
    std::vector<std::string> cells{column.key()};
    for (const Json& row : rows) {
      cells.push_back(cell_text(row.value(column.key(), Json())));
    }
    const std::size_t width = std::ranges::max(cells, {}, &std::string::size).size();
    for (std::size_t k = 0; k < cells.size(); ++k) {
      lines[k] += std::string(2 + width - cells[k].size(), ' ') + cells[k];
    }
  }
  std::cout << '\n' << title << '\n' << detail::joined(lines, "\n") << '\n' << std::flush;
}

}  // namespace

Tables::Tables(const Options& options, const std::string& preface)
    : json_(options.json),
      all_{{"machine", measure_machine(options.threads, options.small)}, {"note", preface}} {
  if (!json_) {
    std::cout << machine_text(all_["machine"]) << '\n' << preface << '\n';
  }
}

void Tables::add(const std::string& key, const std::string& title, const Json& rows) {
  all_[key] = {{"title", title}, {"rows", rows}};
  if (!json_) {
    print_table(title, rows);
  }
}

void Tables::finish() const {
  if (json_) {
    std::cout << all_.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  }
}

}  // namespace solveur::bench
