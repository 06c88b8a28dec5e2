// Numbers in rows and columns, as an editor, a spreadsheet or a script saves them.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/error.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A line of a table, kept until the whole file has shown what its commas mean.
struct TableLine {
  std::string words;
  Offset number = 0;
};

/// Without a comment, and in lower case. Nothing for a line of no data.
inline void keep_table_line(const LineReader& lines, std::vector<TableLine>& kept) {
  const std::string_view line = lines.line();
  std::string words = lower_case(line.substr(0, line.find_first_of("#%")));
  if (!std::ranges::all_of(words, [](char c) { return is_blank(c) || is_one_of(c, "\",;"); })) {
    kept.push_back({std::move(words), lines.number()});
  }
}

inline bool is_number(std::string_view word) {
  double value = 0;
  return parse(c_spelling(word), value) != std::errc::invalid_argument;
}

/// Between blanks and semicolons, and between commas unless they are decimal.
inline std::vector<std::string> table_cells(std::string line, bool decimal_commas) {
  std::ranges::replace(line, ',', decimal_commas ? '.' : ' ');
  std::ranges::replace_if(line, [](char c) { return c == ';' || c == '"'; }, ' ');
  std::vector<std::string> cells;
  for (std::string_view rest = line; !trimmed(rest).empty();) {
    cells.emplace_back(take_word(rest));
  }
  return cells;
}

inline bool starts_with_number(const TableLine& line) {
  return is_number(table_cells(line.words, false).at(0));
}

class Table {
 public:
  std::vector<std::string> heading;  ///< empty if there is none
  bool has_decimal_commas = false;
  bool has_unnamed_first_column = false;  ///< as a data frame's index has

  /// `least_columns` settles what a lone comma is.
  Table(const LineReader& file, std::vector<TableLine> lines, Index least_columns) {
    std::string first;
    has_unnamed_first_column = !lines.empty() && (is_one_of(lines[0].words[0], ",;") ||
                                                  lines[0].words.starts_with("\"\""));
    if (has_unnamed_first_column || (!lines.empty() && !starts_with_number(lines[0]))) {
      first = lines[0].words;
      heading = table_cells(first, false);
      lines.erase(lines.begin());
    }
    if (lines.empty()) {
      throw FileError(file.file().path(), 0, "it holds no numbers");
    }
    has_decimal_commas = commas_are_decimal(file, lines, first, least_columns);
    for (const TableLine& line : lines) {
      const std::vector<std::string> cells = table_cells(line.words, has_decimal_commas);
      columns_ = values_.empty() ? count_of(cells) : columns_;
      const auto reject = [&](const std::string& cause) {
        throw FileError(file.file().path(), line.number, cause);
      };
      if (count_of(cells) != columns_) {
        reject(text("the first row has ", counted(columns_, "number"), ", and ",
                    excerpt(line.words), " has ", cells.size()));
      }
      for (const std::string& cell : cells) {
        if (parse(c_spelling(cell), values_.emplace_back()) != std::errc{} ||
            !is_finite(values_.back())) {
          reject(excerpt(cell) + " is not a finite number");
        }
      }
    }
  }

  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index rows() const { return count_of(values_) / columns_; }
  [[nodiscard]] double at(Index row, Index column) const {
    return values_[Offset{row} * columns_ + column];
  }

 private:
  static bool can_be_decimal(std::string_view line) {
    const std::vector<std::string> cells = table_cells(std::string(line), true);
    return std::ranges::all_of(cells, [](const std::string& cell) {
      return is_number(cell) && !cell.starts_with('.') && !cell.ends_with('.');
    });
  }

  static bool commas_are_decimal(const LineReader& file, const std::vector<TableLine>& lines,
                                 const std::string& heading, Index least_columns) {
    const auto has = [](std::string_view marks) {
      return [marks](const TableLine& line) {
        return line.words.find_first_of(marks) != std::string::npos;
      };
    };
    if (std::ranges::none_of(lines, has(",")) || std::ranges::any_of(lines, has(";"))) {
      return std::ranges::any_of(lines, has(","));
    }
    if (std::ranges::any_of(lines, has(".")) || heading.find(',') != std::string::npos ||
        !std::ranges::all_of(lines, can_be_decimal, &TableLine::words)) {
      return false;
    }
    const auto columns = count_of(table_cells(lines[0].words, true));
    // No whole number is written with a leading zero, or in quotes with another.
    const auto shows_fraction = [](const TableLine& line) {
      const std::size_t zero = line.words.find(",0");
      return line.words.find(',') == std::string::npos || line.words.starts_with('"') ||
             (zero != std::string::npos && is_digit(line.words[zero + 2]));
    };
    if (columns > 1 || columns < least_columns || !heading.empty() ||
        std::ranges::any_of(lines, shows_fraction)) {
      return columns >= least_columns;
    }
    throw FileError(file.file().path(), lines[0].number,
                    excerpt(lines[0].words) +
                        " may be one number with a decimal comma, or two; write decimal points, "
                        "or put a heading above the columns");
  }

  Index columns_ = 1;
  std::vector<double> values_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
