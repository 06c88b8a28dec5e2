// Parses assembled Harwell-Boeing and Rutherford-Boeing files. The header's line counts are often
// wrong and never needed, so they are not used.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/fortran_fields.hpp"
#include "solveur/io/detail/fortran_format.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/listing.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/room.hpp"
#include "solveur/io/detail/words.hpp"
#include "solveur/storage/source.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Whether this is a header's third line, such as "RSA 48 48 224 0".
inline bool is_type_line(std::string_view line) {
  const std::string type = lower_case(take_word(line));
  line = trimmed(line);
  return type.size() == 3 && is_one_of(type[0], "rcipq") && is_one_of(type[1], "suhzr") &&
         is_one_of(type[2], "ae") && !line.empty() && is_digit(line.front());
}

inline FileHeader read_type_line(const LineReader& lines) {
  std::string_view rest = lines.line();
  const std::string type = lower_case(take_word(rest));
  if (type[2] == 'e') {
    lines.reject(
        "this is an elemental Harwell-Boeing matrix, and only assembled ones can be read; "
        "assemble it, or get its Matrix Market form");
  }
  const auto size = [&] {
    const std::string_view word = take_word(rest);
    if (word.empty()) {
      lines.reject_incomplete("expected the numbers of rows, columns and entries after the type");
    }
    return read_integer(lines, word);
  };
  FileHeader header{.rows = size(), .cols = size(), .entries = size(), .skew = type[1] == 'z'};
  header.parts = type[0] == 'c' ? 2 : static_cast<int>(type[0] == 'r' || type[0] == 'i');
  if (type[1] == 's' || type[1] == 'h') {
    header.set_mirrored(type[1] == 'h');
  }
  return header;
}

inline std::vector<Offset> read_column_starts(const LineReader& lines, FieldReader& fields,
                                              const FileHeader& header) {
  std::vector<Offset> starts{fields.integer()};
  if (starts[0] != 1) {
    lines.reject("the first column pointer is ", starts[0], " but must be 1",
                 starts[0] == 0 ? "; the file looks 0-based: add 1 to pointers and indices" : "");
  }
  for (Offset column = 1; column <= header.cols; ++column) {
    starts.push_back(fields.integer());
    if (starts[column] < starts[column - 1]) {
      lines.reject("column ", column, " starts at ", starts[column - 1], " and ends at ",
                   starts[column], ": the pointers must not decrease");
    }
  }
  if (starts.back() - 1 != header.entries) {
    lines.reject("the column pointers count ", starts.back() - 1,
                 " entries, but the header announces ", header.entries);
  }
  return starts;
}

/// Full right-hand sides. A fault in them must not cost the matrix, so it only becomes a remark.
inline void read_own_loads(LineReader& lines, FieldReader& fields, const std::string& format_line,
                           const std::string& load_line, Listing& listing) {
  try {
    std::string_view rest = load_line;
    if (!is_one_of(take_word(rest)[0], "Ff") || listing.header().parts == 0) {
      lines.reject("they are in sparse form, or the matrix has no values");
    }
    FileHeader header{.rows = listing.header().rows,
                      .cols = read_integer(lines, take_word(rest)),
                      .parts = listing.header().parts,
                      .array = true};
    Listing::check_sizes(lines, header);
    header.entries = header.rows * header.cols;
    Listing loads(lines, header, {.dense = true}, 1);
    fields.start(read_formats(lines, format_line, 4)[3], header.entries * header.parts, "loads");
    for (Offset k = 0; k < header.entries; ++k) {
      loads.add_place(lines, 1 + k % header.rows, 1 + k / header.rows);
      const double real = fields.real();
      loads.add_value(lines, real, header.parts > 1 ? fields.real() : 0);
    }
    listing.loads =
        header.entries > 0 ? std::make_shared<const Listing>(std::move(loads)) : nullptr;
  } catch (const FileError& error) {
    listing.assumptions.push_back(
        text("its right-hand sides are passed over (", error.what(), ')'));
  }
}

/// `lines` is at the type line.
inline Listing read_harwell_boeing(LineReader& lines, Destination destination) {
  const FileHeader header = read_type_line(lines);
  Listing listing(lines, header, destination, 1 + header.parts);
  require_in_file(lines, header.cols, "columns", 1);
  if (!lines.next()) {
    lines.reject("the file is truncated: it ends before its formats");
  }
  const std::string format_line(lines.line());
  const auto formats = read_formats(lines, format_line, header.parts == 0 ? 2 : 3);
  const bool has_loads = lines.next() && is_one_of(trimmed(lines.line())[0], "FMfm");
  const std::string load_line(lines.line());
  if (has_loads) {
    lines.next();
  }

  FieldReader fields(lines);
  fields.start(formats[0], header.cols + 1, "column pointers");
  const std::vector<Offset> starts = read_column_starts(lines, fields, header);
  fields.start(formats[1], header.entries, "row indices");
  for (Offset column = 1; column <= header.cols; ++column) {
    for (Offset k = starts[column - 1]; k < starts[column]; ++k) {
      listing.add_place(lines, fields.integer(), column);
    }
  }
  fields.start(formats.back(), header.entries * header.parts, "values");
  for (Offset k = 0; k < header.entries; ++k) {
    const double real = header.parts > 0 ? fields.real() : 1;
    listing.add_value(lines, real, header.parts > 1 ? fields.real() : 0);
  }

  listing.finish(lines);
  if (has_loads) {
    read_own_loads(lines, fields, format_line, load_line, listing);
  }

  // Read to the end in any case, where gzip keeps its checksum.
  while (lines.next()) {
    if (!has_loads) {
      lines.reject("there are more entries than the ", header.entries,
                   " that the header announces; correct it, and keep one matrix in a file");
    }
  }
  return listing;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
