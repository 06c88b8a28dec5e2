// Reads Matrix Market and Harwell/Rutherford-Boeing files, plain or gzip. The content tells the
// format. A file that cannot be read throws FileError, with its line.
#pragma once

#include <complex>
#include <concepts>
#include <filesystem>
#include <new>
#include <string>
#include <utility>
#include <variant>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/harwell_boeing.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/listing.hpp"
#include "solveur/io/detail/matrix_market.hpp"
#include "solveur/storage/detail/compress.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {
namespace detail {

template <Deferred = void>
Listing read_listing(const std::string& path, Destination destination) {
  LineReader lines(path);
  if (!lines.next()) {
    throw FileError(path, 0, "the file is empty; check the program that wrote it");
  }
  const Offset first_number = lines.number();
  const std::string first = excerpt(lines.line());
  // Comments may come before a banner, and a title and the line counts before a type line.
  int others = 0;
  do {
    if (const auto banner = banner_words(lines.line())) {
      return MatrixMarketParser(lines, *banner).read(destination);
    }
    if (others > 0 && is_type_line(lines.line())) {
      return read_harwell_boeing(lines, destination);
    }
    others += is_comment(lines.line()) ? 0 : 1;
  } while (others < 3 && lines.next());
  throw FileError(path, first_number,
                  text("the file starts with ", first,
                       ", not with a Matrix Market banner such as '%%MatrixMarket matrix "
                       "coordinate real general' or a whole Harwell-Boeing header; add the "
                       "banner, or unpack the file if it is an archive"));
}

template <Scalar T>
Sparse<T> sparse_from(const Listing& listing, const std::string& path) {
  const FileHeader& header = listing.header();
  const auto list = [&](auto& visit) {
    listing.for_each_entry<T>([&](Index row, Index column, T value) {
      if (!header.array || value != T{}) {
        visit(row, column, value);
      }
    });
  };
  try {
    return Sparse<T>(listed_entries<T>(header.rows, header.cols, header.symmetry, list));
  } catch (const InputError& error) {  // duplicates whose sum overflows
    throw FileError(path, 0, error.what());
  }
}

template <Scalar T>
Dense<T> dense_from(const Listing& listing, const std::string& path) {
  const FileHeader& header = listing.header();
  Dense<T> result = Dense<T>::Zero(header.rows, header.cols);
  listing.for_each_entry<T>([&](Index i, Index j, T value) {
    T& sum = result(i, j);
    sum = sum == T{} ? value : sum + value;  // adding to zero would lose the sign of -0
    if (!is_finite(sum)) {
      throw FileError(path, 0,
                      text("the entries at row ", i + 1, ", column ", j + 1,
                           " overflow when added; scale the values"));
    }
    if (header.symmetry != Symmetry::general && i != j) {
      result(j, i) = conjugate_if(header.symmetry == Symmetry::hermitian, sum);
    }
  });
  return result;
}

template <std::invocable<const Listing&, const std::string&> Build>
auto read_file(const std::filesystem::path& path, Destination destination, Build build) {
  try {
    return build(read_listing(path.string(), destination), path.string());
  } catch (const std::bad_alloc&) {
    throw ResourceError(
        text(path.string(), ": memory ran out while reading; free some, or use a larger machine"));
  }
}

template <Scalar T>
Destination destination_of(bool dense) {
  return {.dense = dense,
          .takes_complex = ComplexScalar<T>,
          .single_precision = std::same_as<RealOf<T>, float>};
}

}  // namespace detail

/// A symmetric or Hermitian file stays one triangle. Duplicates add up, and a pattern holds ones.
template <Scalar T = double>
Sparse<T> read_matrix(const std::filesystem::path& path) {
  return detail::read_file(path, detail::destination_of<T>(false), detail::sparse_from<T>);
}

/// Real or complex, as the file is.
template <detail::Deferred = void>
std::variant<Sparse<double>, Sparse<std::complex<double>>> read_any_matrix(
    const std::filesystem::path& path) {
  using Any = std::variant<Sparse<double>, Sparse<std::complex<double>>>;
  return detail::read_file(path, {}, [](const detail::Listing& listing, const std::string& name) {
    return listing.is_complex() ? Any(detail::sparse_from<std::complex<double>>(listing, name))
                                : Any(detail::sparse_from<double>(listing, name));
  });
}

/// Right-hand sides or solutions, in array or coordinate form: a column for each load case.
template <Scalar T = double>
Dense<T> read_dense(const std::filesystem::path& path) {
  return detail::read_file(path, detail::destination_of<T>(true), detail::dense_from<T>);
}

/// Real or complex, as the file is.
template <detail::Deferred = void>
std::variant<Dense<double>, Dense<std::complex<double>>> read_any_dense(
    const std::filesystem::path& path) {
  using Any = std::variant<Dense<double>, Dense<std::complex<double>>>;
  return detail::read_file(
      path, {.dense = true}, [](const detail::Listing& listing, const std::string& name) {
        return listing.is_complex()
                   ? Any(std::in_place_index<1>,
                         detail::dense_from<std::complex<double>>(listing, name))
                   : Any(std::in_place_index<0>, detail::dense_from<double>(listing, name));
      });
}

}  // namespace solveur
