// Files with no header: a matrix as triplets, as CalculiX and most scripts write it, or by nodes
// and components, as Abaqus does; and loads as a table.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <limits>
#include <string>
#include <system_error>
#include <tuple>
#include <utility>
#include <vector>

#include "solveur/io/detail/listing.hpp"
#include "solveur/io/detail/table.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A node's label, and a component from 1.
using NodeComponent = std::pair<Offset, Offset>;

inline Unknowns unknowns_named(const std::vector<NodeComponent>& names) {
  Unknowns unknowns{.component_names = {"DX", "DY", "DZ", "DRX", "DRY", "DRZ"}};
  Offset most = 0;
  for (const auto& [node, component] : names) {
    const bool is_known = component >= 1 && component <= count_of(unknowns.component_names);
    unknowns.nodes.push_back(
        node > 0 && node <= std::numeric_limits<Index>::max() ? static_cast<Index>(node) : -1);
    unknowns.components.push_back(is_known ? static_cast<Index>(component - 1) : -1);
    most = std::max(most, is_known ? component : 0);
  }
  unknowns.component_names.resize(most);
  return unknowns;
}

class BareMatrix {
 public:
  /// Whether a first line starts one.
  static bool starts_with(const std::string& line) {
    const std::vector<std::string> cells = table_cells(line, false);
    return (cells.size() == 3 || cells.size() == 5) && std::ranges::all_of(cells, is_number);
  }

  /// `first` are the lines before the current one.
  BareMatrix(LineReader& lines, const std::vector<TableLine>& first)
      : lines_(&lines), first_line_(first[0].number) {
    const std::vector<std::string> cells = table_cells(first[0].words, false);
    width_ = count_of(cells);
    may_start_with_sizes_ = width_ == 3 && std::ranges::all_of(cells[2], is_digit);
    for (const TableLine& line : first) {
      add(line);
    }
    for (std::vector<TableLine> next; lines.next(); next.clear()) {
      keep_table_line(lines, next);
      if (!next.empty()) {
        add(next[0]);
      }
    }
  }

  Listing listing(Destination destination) {
    const Offset n = width_ == 3 ? number_triplets() : number_by_nodes();
    const auto any = [&](int sign) {
      return std::ranges::any_of(entries_, [&](const Entry& own) {
        return own.value != 0 && sign * (own.row.first - own.column.first) > 0;
      });
    };
    FileHeader header{.rows = n, .cols = n, .entries = std::ssize(entries_)};
    if (any(1) != any(-1)) {
      header.set_mirrored(false);
      assumptions_.emplace_back("it lists one triangle, so the matrix is taken to be symmetric");
    }
    Listing result(*lines_, header, destination, 1);
    for (const Entry& entry : entries_) {
      result.add_place(*lines_, entry.row.first, entry.column.first);
      result.add_value(*lines_, entry.value);
    }
    result.unknowns = names_.empty() ? Unknowns{} : unknowns_named(names_);
    result.assumptions = std::move(assumptions_);
    result.has_header = false;
    return result;
  }

 private:
  /// Once the entries are numbered, the first of each pair counts the equations from 1.
  struct Entry {
    NodeComponent row;
    NodeComponent column;
    double value;
  };

  void add(const TableLine& line) {
    constexpr double largest_index = std::numeric_limits<Index>::max();
    const std::vector<std::string> cells = table_cells(line.words, false);
    std::array<double, 5> numbers{};
    bool is_sound = count_of(cells) == width_;
    for (int k = 0; k < width_ && is_sound; ++k) {
      double& number = numbers.at(k);
      is_sound =
          parse(c_spelling(cells[k]), number) == std::errc{} && is_finite(number) &&
          (k + 1 == width_ || (number == std::floor(number) && std::abs(number) <= largest_index &&
                               (width_ == 5 || number >= 0)));
    }
    if (!is_sound) {
      throw FileError(
          lines_->file().path(), line.number,
          text("the file has no header, so each line must hold ",
               width_ == 3 ? "a row, a column" : "a node and its component twice",
               " and a finite value with a decimal point, unlike ", excerpt(line.words)));
    }
    const auto at = [&](int k) { return static_cast<Offset>(numbers.at(k)); };
    entries_.push_back(width_ == 3 ? Entry{{at(0), 0}, {at(1), 0}, numbers[2]}
                                   : Entry{{at(0), at(1)}, {at(2), at(3)}, numbers[4]});
  }

  /// Returns the size.
  Offset number_triplets() {
    Offset least = 1;
    Offset most = 0;
    for (const Entry& entry : entries_) {
      least = std::min({least, entry.row.first, entry.column.first});
      most = std::max({most, entry.row.first, entry.column.first});
    }
    // Taken for an entry, a line of sizes would change the matrix in silence.
    if (may_start_with_sizes_ && entries_.size() > 1 &&
        std::max(entries_[0].row.first, entries_[0].column.first) == most) {
      throw FileError(lines_->file().path(), first_line_,
                      "this line may be an entry, or the sizes of a Matrix Market file; add "
                      "the banner, such as '%%MatrixMarket matrix coordinate real general', or "
                      "write that entry's value with a decimal point");
    }
    for (Entry& entry : entries_) {
      entry.row.first += 1 - least;
      entry.column.first += 1 - least;
    }
    assumptions_.push_back(text(
        "it has no header, so each line is taken for a row, a column and a value, counted from ",
        least));
    read_calculix_names(most + 1 - least);
    return most + 1 - least;
  }

  /// Internal nodes, whose labels are negative, come last.
  Offset number_by_nodes() {
    const auto key = [](const NodeComponent& name) {
      return std::tuple(name.first < 0, std::abs(name.first), name.second);
    };
    for (const Entry& entry : entries_) {
      names_.push_back(entry.row);
      names_.push_back(entry.column);
    }
    std::ranges::sort(names_, {}, key);
    names_.erase(std::ranges::unique(names_).begin(), names_.end());
    for (Entry& entry : entries_) {
      for (NodeComponent* name : {&entry.row, &entry.column}) {
        name->first = std::ranges::lower_bound(names_, key(*name), {}, key) - names_.begin() + 1;
      }
    }
    assumptions_.emplace_back(
        "it has no header, so each line is taken for a node and its component twice, and a value; "
        "the equations follow the nodes, and then the components");
    return std::ssize(names_);
  }

  /// Beside job.sti and job.mas, job.dof has a line such as 12.3 for each equation.
  void read_calculix_names(Offset n) {
    std::filesystem::path path = lines_->file().path();
    std::error_code ignored;
    if ((path.extension() != ".sti" && path.extension() != ".mas") ||
        !std::filesystem::is_regular_file(path.replace_extension(".dof"), ignored)) {
      return;
    }
    LineReader names(path.string());
    while (names.next()) {
      const std::string_view line = trimmed(names.line());
      const std::size_t point = line.find('.');
      if (point == std::string_view::npos) {
        names.reject("expected a node and its component, as 12.3, and found ", excerpt(line));
      }
      names_.emplace_back(read_integer(names, line.substr(0, point)),
                          read_integer(names, line.substr(point + 1)));
    }
    if (std::ssize(names_) != n) {
      throw FileError(path.string(), 0,
                      text("it names ", counted(std::ssize(names_), "equation"),
                           ", but the matrix beside it has ", n, "; are they from the same job?"));
    }
    assumptions_.push_back(path.filename().string() + " names its equations");
  }

  LineReader* lines_;
  Offset first_line_;
  int width_ = 3;
  bool may_start_with_sizes_ = false;
  std::vector<Entry> entries_;
  std::vector<NodeComponent> names_;
  std::vector<std::string> assumptions_;
};

/// A column for each load case. `kept` are the lines up to the current one.
inline Listing read_bare_table(LineReader& lines, std::vector<TableLine> kept,
                               Destination destination) {
  while (lines.next()) {
    keep_table_line(lines, kept);
  }
  const Table table(lines, std::move(kept), 1);
  bool is_numbered = !table.heading.empty() && table.columns() > 1;
  for (Index row = 0; row < table.rows(); ++row) {
    is_numbered = is_numbered && (table.at(row, 0) - table.at(0, 0) == row) &&
                  (table.at(0, 0) == 0 || table.at(0, 0) == 1) && table.rows() > 1;
  }
  const Index skipped =
      is_numbered || (table.has_unnamed_first_column && table.columns() > 1) ? 1 : 0;
  const Index columns = table.columns() - skipped;
  const bool is_turned = table.rows() == 1 && table.heading.empty();
  Listing listing(lines,
                  {.rows = is_turned ? columns : table.rows(),
                   .cols = is_turned ? 1 : columns,
                   .entries = Offset{table.rows()} * columns,
                   .array = true},
                  destination, 1);
  for (Index row = 0; row < table.rows(); ++row) {
    for (Index column = 0; column < columns; ++column) {
      listing.add_place(lines, 1 + (is_turned ? column : row), 1 + (is_turned ? row : column));
      listing.add_value(lines, table.at(row, skipped + column));
    }
  }
  const auto assume = [&](bool applies, const char* assumption) {
    if (applies) {
      listing.assumptions.emplace_back(assumption);
    }
  };
  assume(!table.heading.empty(), "its first line is taken for a heading");
  assume(table.has_decimal_commas, "its commas are taken for decimal points");
  assume(skipped > 0, "its first column is taken for the numbers of the rows");
  assume(is_turned && columns > 1, "its one row is taken for a column");
  return listing;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
