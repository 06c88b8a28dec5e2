// The user's own compressed row or column arrays, read in place.
#pragma once

#include <concepts>
#include <cstdint>
#include <ranges>
#include <span>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/source.hpp"

namespace solveur {

enum class Compressed : std::uint8_t { by_rows, by_columns };

/// Copies nothing, so it sees later changes to the arrays and must not outlive them. The first
/// start, 0 or 1, tells C numbering from Fortran's. Indices may be in any order and may repeat.
template <Scalar T, std::integral Start, std::integral Position>
class CompressedView {
 public:
  using Scalar = T;

  CompressedView(Compressed order, Offset rows, Offset cols, std::span<const Start> starts,
                 std::span<const Position> indices, std::span<const T> values)
      : by_rows_(order == Compressed::by_rows),
        rows_(rows),
        cols_(cols),
        starts_(starts),
        indices_(indices),
        values_(values) {
    check_starts();
  }

  [[nodiscard]] Offset rows() const { return rows_; }
  [[nodiscard]] Offset cols() const { return cols_; }

  template <std::invocable<Offset, Offset, T> Visit>
  void for_each_entry(Visit visit) const {
    check_starts();
    const Offset base = start(0);
    for (Offset line = 0; line < lines(); ++line) {
      for (Offset k = start(line) - base; k < start(line + 1) - base; ++k) {
        const Offset other = static_cast<Offset>(indices_[k]) - base;
        visit(by_rows_ ? line : other, by_rows_ ? other : line, values_[k]);
      }
    }
  }

 private:
  [[nodiscard]] Offset lines() const { return by_rows_ ? rows_ : cols_; }
  [[nodiscard]] Offset start(Offset line) const { return static_cast<Offset>(starts_[line]); }

  void check_starts() const {
    using detail::text;
    const char* noun = by_rows_ ? "row" : "column";
    if (lines() < 0 || std::ssize(starts_) != lines() + 1) {
      throw InputError(text("there are ", starts_.size(), ' ', noun, " starts for ",
                            detail::counted(lines(), noun), ": one more than ", noun,
                            "s is needed"));
    }
    if (start(0) != 0 && start(0) != 1) {
      throw InputError(text("the first ", noun, " start is ", start(0), " but must be 0 or 1"));
    }
    for (Offset line = 0; line < lines(); ++line) {
      if (start(line + 1) < start(line)) {
        throw InputError(text(noun, ' ', line + 1, " starts at ", start(line), " and ends at ",
                              start(line + 1), ": the starts must not decrease"));
      }
    }
    const Offset count = start(lines()) - start(0);
    if (count > std::ssize(indices_) || count > std::ssize(values_)) {
      throw InputError(text("the ", noun, " starts announce ", count, " entries, but there are ",
                            indices_.size(), " indices and ", values_.size(), " values"));
    }
  }

  bool by_rows_;
  Offset rows_;
  Offset cols_;
  std::span<const Start> starts_;
  std::span<const Position> indices_;
  std::span<const T> values_;
};

namespace detail::inline SOLVEUR_BUILD {

/// An array that outlives the call: a span, or a container with a name.
template <class Array>
concept LastingArray = std::ranges::contiguous_range<Array> && std::ranges::borrowed_range<Array>;

template <std::ranges::contiguous_range Array>
auto const_span(const Array& array) {
  return std::span<const std::ranges::range_value_t<Array>>(array);
}

}  // namespace detail::inline SOLVEUR_BUILD

template <detail::LastingArray Starts, detail::LastingArray Indices, detail::LastingArray Values>
auto compressed_rows(Offset rows, Offset cols, Starts&& starts, Indices&& columns,
                     Values&& values) {
  return CompressedView(Compressed::by_rows, rows, cols, detail::const_span(starts),
                        detail::const_span(columns), detail::const_span(values));
}

template <detail::LastingArray Starts, detail::LastingArray Indices, detail::LastingArray Values>
auto compressed_columns(Offset rows, Offset cols, Starts&& starts, Indices&& row_indices,
                        Values&& values) {
  return CompressedView(Compressed::by_columns, rows, cols, detail::const_span(starts),
                        detail::const_span(row_indices), detail::const_span(values));
}

}  // namespace solveur
