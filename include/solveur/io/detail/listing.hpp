// The entries of a matrix file, with the checks that every format shares. It does not depend on the
// scalar, so the parsers are compiled once for all of them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <concepts>
#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/room.hpp"
#include "solveur/storage/detail/compress.hpp"
#include "solveur/storage/source.hpp"
#include "solveur/storage/unknowns.hpp"
#include "solveur/system/detail/buffer.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// What a file says of its matrix.
struct FileHeader {
  Offset rows = 0;
  Offset cols = 0;
  Offset entries = 0;
  /// Numbers in a value: 0 for a pattern, 1 for a real, 2 for a complex one.
  int parts = 1;
  Symmetry symmetry = Symmetry::general;
  /// The other triangle is the negative of the one listed. `symmetry` is then general.
  bool skew = false;
  /// Every entry is listed, by columns, without its indices.
  bool array = false;

  /// After `parts`: a real Hermitian matrix is a symmetric one.
  void set_mirrored(bool hermitian) {
    symmetry = hermitian && parts == 2 ? Symmetry::hermitian : Symmetry::symmetric;
  }

  [[nodiscard]] bool is_halved() const { return skew || symmetry != Symmetry::general; }
};

/// What the caller will make of the file.
struct Destination {
  bool dense = false;
  bool takes_complex = true;
  bool single_precision = false;
  /// Of one value, or 0 if the scalar follows the file.
  std::size_t scalar_bytes = 0;
  bool takes_loads = false;  ///< of a file that holds them beside a matrix
};

class Listing {
 public:
  Unknowns unknowns;                     ///< if the file names them
  std::vector<std::string> assumptions;  ///< where the file left room for doubt
  bool has_header = true;
  std::shared_ptr<const Listing> loads;  ///< that it holds beside its matrix

  /// Refuses, at the current line, a header that cannot be true or that memory cannot serve.
  /// An entry takes at least `entry_bytes` of the file.
  Listing(const LineReader& lines, const FileHeader& header, Destination destination,
          int entry_bytes)
      : header_(header), destination_(destination) {
    check_header(lines, entry_bytes);
    check_memory(lines);
    places_.reserve(header.entries);
    numbers_.reserve(header.entries * (is_complex() ? 2 : 1));
  }

  /// Also to be called before sizes are multiplied.
  static void check_sizes(const LineReader& lines, const FileHeader& header) {
    try {
      check_shape(header.rows, header.cols,
                  header.is_halved() ? Symmetry::symmetric : Symmetry::general);
    } catch (const InputError& error) {
      lines.reject(error.what());
    }
  }

  [[nodiscard]] const FileHeader& header() const { return header_; }
  [[nodiscard]] bool is_complex() const { return header_.parts == 2; }

  /// The next entry's row and column, counted from 1. Its value may come much later.
  void add_place(const LineReader& lines, Offset row, Offset column) {
    if (row < 1 || row > header_.rows || column < 1 || column > header_.cols) {
      lines.reject("row ", row, ", column ", column, " is out of range for a ", header_.rows, " x ",
                   header_.cols, " matrix; ",
                   row == 0 || column == 0
                       ? "indices count from 1, and these look 0-based: add 1 to each"
                       : "check the sizes in the header");
    }
    places_.push_back({static_cast<Index>(row - 1), static_cast<Index>(column - 1)});
  }

  /// The value of the first place that has none yet.
  void add_value(const LineReader& lines, double real, double imaginary = 0) {
    if (destination_.single_precision &&
        std::max(std::abs(real), std::abs(imaginary)) >= float_overflow) {
      lines.reject("the value overflows single precision; read the file as double");
    }
    if (header_.is_halved() && (real != 0 || imaginary != 0)) {
      check_triangle(lines, places_[numbers_.size() / (is_complex() ? 2 : 1)], real, imaginary);
    }
    numbers_.push_back(real);
    if (is_complex()) {
      numbers_.push_back(imaginary);
    }
  }

  /// After the last value. If both triangles are listed under a symmetry, they must agree, and the
  /// upper one is dropped.
  void finish(const LineReader& lines) {
    if (!has_lower_ || !has_upper_) {
      return;
    }
    const std::size_t parts = is_complex() ? 2 : 1;
    std::map<std::pair<Index, Index>, std::array<std::complex<double>, 2>> pairs;
    std::size_t kept = 0;
    for (std::size_t k = 0; k < places_.size(); ++k) {
      const auto [row, column] = places_[k];
      const std::complex<double> value(numbers_[k * parts], is_complex() ? numbers_[2 * k + 1] : 0);
      if (row > column) {
        pairs[{row, column}][0] += value;
      } else if (row < column) {
        pairs[{column, row}][1] += (header_.skew ? -1.0 : 1.0) *
                                   conjugate_if(header_.symmetry == Symmetry::hermitian, value);
        continue;
      }
      places_[kept] = places_[k];
      for (std::size_t part = 0; part < parts; ++part) {
        numbers_[kept * parts + part] = numbers_[k * parts + part];
      }
      ++kept;
    }
    for (const auto& [place, values] : pairs) {
      if (!(std::abs(values[0] - values[1]) <= 16 * epsilon<double> * std::abs(values[0]))) {
        throw FileError(
            lines.file().path(), line_of_both_,
            text(
                "the file has values in both triangles, and entry (", place.first + 1, ", ",
                place.second + 1,
                ") does not agree with its mirror, though the header declares a symmetry; list one "
                "triangle, or declare the matrix general"));
      }
    }
    places_.resize(kept);
    numbers_.resize(kept * parts);
    assumptions.emplace_back("it lists both triangles under a symmetry, so each pair counts once");
  }

  /// Visits what was listed, and the other half of a skew-symmetric matrix.
  template <Scalar T, std::invocable<Index, Index, T> Visit>
  void for_each_entry(Visit visit) const {
    const double* number = numbers_.data();
    for (const auto [row, column] : places_) {
      T value(static_cast<RealOf<T>>(*number++));
      if constexpr (ComplexScalar<T>) {
        value.imag(static_cast<RealOf<T>>(is_complex() ? *number++ : 0));
      }
      visit(row, column, value);
      if (header_.skew && row != column) {
        visit(column, row, -value);
      }
    }
  }

 private:
  struct Place {
    Index row;
    Index column;
  };

  /// Halfway from the largest float to 2^128: anything less rounds to a finite float.
  static constexpr double float_overflow = 0x1.ffffffp127;

  void check_header(const LineReader& lines, int entry_bytes) const {
    check_sizes(lines, header_);
    require_in_file(lines, header_.entries, "entries", entry_bytes);
    if (is_complex() && !destination_.takes_complex) {
      lines.reject(
          "the values are complex, but real ones were asked for; read the file with a complex "
          "scalar type");
    }
  }

  void check_memory(const LineReader& lines) const {
    const auto rows = static_cast<double>(header_.rows);
    const auto cols = static_cast<double>(header_.cols);
    const auto entries = static_cast<double>(header_.entries);
    const double listed = is_complex() ? 16 : 8;
    const double value =
        destination_.scalar_bytes > 0 ? static_cast<double>(destination_.scalar_bytes) : listed;
    // A sparse matrix is of no use without room for a vector on either side.
    const double result = destination_.dense
                              ? rows * cols * value
                              : (header_.skew ? 2 : 1) * entries * (value + sizeof(Index)) +
                                    rows * sizeof(Offset) + (rows + cols) * value;
    require_in_memory(lines, entries * (sizeof(Place) + listed) + result, "the header announces a ",
                      header_.rows, " x ", header_.cols, " matrix with ", header_.entries,
                      " entries");
  }

  void check_triangle(const LineReader& lines, Place place, double real, double imaginary) {
    const auto [row, column] = place;
    if (row != column) {
      (row > column ? has_lower_ : has_upper_) = true;
      line_of_both_ =
          line_of_both_ == 0 && has_lower_ && has_upper_ ? lines.number() : line_of_both_;
    } else if (header_.skew) {
      lines.reject("a skew-symmetric matrix has a zero diagonal, but row ", row + 1,
                   " has not; correct the entry or the header");
    } else if (header_.symmetry == Symmetry::hermitian &&
               std::abs(imaginary) > 16 * epsilon<double> * std::abs(real)) {
      lines.reject("a Hermitian matrix has a real diagonal, but row ", row + 1,
                   " has not; is the matrix complex symmetric?");
    }
  }

  FileHeader header_;
  Destination destination_;
  Buffer<Place> places_;
  Buffer<double> numbers_;
  bool has_lower_ = false;
  bool has_upper_ = false;
  Offset line_of_both_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
