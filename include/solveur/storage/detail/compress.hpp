// Checks a list of entries and sorts it into compressed rows.
#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/storage/source.hpp"
#include "solveur/system/detail/buffer.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// An EntrySource whose entries come from list(visit).
template <Scalar T, std::copy_constructible List>
struct ListedEntries {
  using Scalar = T;
  Offset row_count;
  Offset column_count;
  Symmetry kind;
  List list;

  [[nodiscard]] Offset rows() const { return row_count; }
  [[nodiscard]] Offset cols() const { return column_count; }
  [[nodiscard]] Symmetry symmetry() const { return kind; }
  template <std::invocable<Offset, Offset, T> Visit>
  void for_each_entry(Visit visit) const {
    list(visit);
  }
};

template <Scalar T, std::copy_constructible List>
ListedEntries<T, List> listed_entries(Offset rows, Offset cols, Symmetry symmetry, List list) {
  return {rows, cols, symmetry, std::move(list)};
}

inline void check_shape(Offset rows, Offset cols, Symmetry symmetry) {
  constexpr Offset limit = std::numeric_limits<Index>::max() - 1;
  if (std::min(rows, cols) < 0 || std::max(rows, cols) > limit) {
    throw InputError(
        text("the matrix is ", rows, " x ", cols, ", but each size must be from 0 to ", limit));
  }
  if (symmetry != Symmetry::general && rows != cols) {
    throw InputError(
        text("the matrix is not square (", rows, " x ", cols, "), so it cannot be symmetric"));
  }
}

[[noreturn]] inline void reject_index(Offset row, Offset column, Offset rows, Offset cols) {
  throw InputError(text("an entry at row ", row + 1, ", column ", column + 1,
                        " (counting from 1) is out of range for a ", rows, " x ", cols,
                        " matrix: check the size, and whether indices start at 0 or 1"));
}

/// Sorts each row and adds up its duplicates, in the order in which they were listed.
template <Scalar T>
void merge_rows(Pattern& pattern, Buffer<T>& values) {
  std::vector<std::pair<Index, Index>> order;  // a column, and the entry's place in its row
  std::vector<T> line;
  Offset kept = 0;
  for (Index row = 0; row < pattern.rows; ++row) {
    order.clear();
    for (const Index column : pattern.row(row)) {
      order.emplace_back(column, count_of(order));
    }
    std::ranges::sort(order);
    line.assign(values.data() + pattern.starts[row], values.data() + pattern.starts[row + 1]);
    pattern.starts[row] = kept;
    for (const auto& [column, place] : order) {
      if (kept > pattern.starts[row] && pattern.columns[kept - 1] == column) {
        values[kept - 1] += line[place];
      } else {
        pattern.columns[kept] = column;
        values[kept++] = line[place];
      }
    }
  }
  pattern.starts.back() = kept;
  pattern.columns.resize(kept);
  pattern.columns.shrink_to_fit();
  values.resize(kept);
  values.shrink_to_fit();
}

template <Scalar T>
void check_values(const Pattern& pattern, const Buffer<T>& values, Symmetry symmetry) {
  for (Index row = 0; row < pattern.rows; ++row) {
    for (Offset k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
      const T value = values[k];
      if (!is_finite(value)) {
        throw InputError(text("the matrix holds ", value, " at row ", row + 1, ", column ",
                              pattern.columns[k] + 1,
                              ": every entry must be finite; look for NaN or an overflow in the "
                              "element that fills it"));
      }
      if (symmetry == Symmetry::hermitian && pattern.columns[k] == row &&
          std::abs(std::imag(value)) > 16 * epsilon<T> * std::abs(value)) {
        throw InputError(text("the matrix is declared Hermitian, but its diagonal holds ", value,
                              " at row ", row + 1, ", which is not real"));
      }
    }
  }
}

inline bool has_sorted_rows(const Pattern& pattern) {
  for (Index row = 0; row < pattern.rows; ++row) {
    const auto line = pattern.row(row);
    if (std::ranges::adjacent_find(line, std::greater_equal{}) != line.end()) {
      return false;
    }
  }
  return true;
}

/// A symmetric or Hermitian source lands in the lower triangle.
template <Scalar T, EntrySource Source>
std::pair<Pattern, Buffer<T>> compress(const Source& source, Symmetry symmetry) {
  using From = typename Source::Scalar;
  const auto rows = static_cast<Offset>(source.rows());
  const auto cols = static_cast<Offset>(source.cols());
  check_shape(rows, cols, symmetry);
  const bool fold = symmetry != Symmetry::general;

  Pattern pattern{.rows = static_cast<Index>(rows),
                  .cols = static_cast<Index>(cols),
                  .starts = Buffer<Offset>(rows + 2, 0)};
  source.for_each_entry([&](Offset row, Offset column, From /*value*/) {
    if (row < 0 || row >= rows || column < 0 || column >= cols) {
      reject_index(row, column, rows, cols);
    }
    ++pattern.starts[(fold ? std::max(row, column) : row) + 2];
  });
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());

  pattern.columns.resize(pattern.starts.back());
  Buffer<T> values(pattern.starts.back());
  source.for_each_entry([&](Offset row, Offset column, From value) {
    const bool mirrored = fold && column > row;
    const Offset place = pattern.starts[(mirrored ? column : row) + 1]++;
    pattern.columns[place] = static_cast<Index>(mirrored ? row : column);
    values[place] =
        conjugate_if(mirrored && symmetry == Symmetry::hermitian, static_cast<T>(value));
  });
  pattern.starts.pop_back();

  if (!has_sorted_rows(pattern)) {
    merge_rows(pattern, values);
  }
  check_values(pattern, values, symmetry);
  return {std::move(pattern), std::move(values)};
}

SOLVEUR_PREBUILT_FUNCTION(template void merge_rows(Pattern&, Buffer<double>&));
SOLVEUR_PREBUILT_FUNCTION(template void check_values(const Pattern&, const Buffer<double>&,
                                                     Symmetry));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
