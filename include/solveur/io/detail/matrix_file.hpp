// From a matrix file, in the format that its content shows, to a sparse or a dense matrix.
#pragma once

#include <complex>
#include <concepts>
#include <filesystem>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/bare_files.hpp"
#include "solveur/io/detail/foreign_formats.hpp"
#include "solveur/io/detail/harwell_boeing.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/listing.hpp"
#include "solveur/io/detail/matrix_market.hpp"
#include "solveur/io/detail/room.hpp"
#include "solveur/io/detail/words.hpp"
#include "solveur/storage/detail/compress.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline Listing read_listing(const std::string& path, Destination destination) {
  LineReader lines(path);
  if (!lines.next()) {
    throw FileError(path, 0, "the file is empty; check the program that wrote it");
  }
  refuse_foreign_format(lines);
  const Offset first_number = lines.number();
  const std::string first = excerpt(lines.line());
  // Comments may come before a banner, and a title and the line counts before a type line.
  int others = 0;
  std::vector<TableLine> kept;
  do {
    if (const auto banner = banner_words(lines.line())) {
      return MatrixMarketParser(lines, *banner).read(destination);
    }
    if (others > 0 && is_type_line(lines.line())) {
      Listing listing = read_harwell_boeing(lines, destination);
      if (destination.takes_loads && listing.loads) {
        Listing loads = *listing.loads;
        loads.assumptions.emplace_back("its right-hand sides are read, and not its matrix");
        return loads;
      }
      return listing;
    }
    keep_table_line(lines, kept);
    others += is_comment(lines.line()) ? 0 : 1;
  } while (others < 3 && lines.next());
  // A title above one line is more likely the start of a Harwell-Boeing file.
  if (destination.dense && !kept.empty() &&
      (starts_with_number(kept[0]) || (kept.size() > 2 && starts_with_number(kept[2])))) {
    return read_bare_table(lines, std::move(kept), destination);
  }
  if (!destination.dense && !kept.empty() && BareMatrix::starts_with(kept[0].words)) {
    return BareMatrix(lines, kept).listing(destination);
  }
  throw FileError(path, first_number,
                  text("the file starts with ", first,
                       ", not with a Matrix Market banner such as '%%MatrixMarket matrix "
                       "coordinate real general', a whole Harwell-Boeing header, or ",
                       destination.dense ? "a table of numbers" : "a row, a column and a value",
                       "; add the "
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
    return Sparse<T>(listed_entries<T>(header.rows, header.cols, header.symmetry, list))
        .with_unknowns(listing.unknowns);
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

template <class Matrix, class T>
concept MatrixOf = std::same_as<Matrix, Sparse<T>> || std::same_as<Matrix, Dense<T>>;

template <Scalar T, MatrixOf<T> Matrix>
Matrix matrix_from(const Listing& listing, const std::string& path) {
  if constexpr (std::same_as<Matrix, Dense<T>>) {
    return dense_from<T>(listing, path);
  } else {
    return sparse_from<T>(listing, path);
  }
}

template <Scalar T, MatrixOf<T> Matrix>
Matrix read_file(const std::filesystem::path& path) {
  return with_memory_check(path, "reading", [&] {
    const Destination destination{.dense = std::same_as<Matrix, Dense<T>>,
                                  .takes_complex = ComplexScalar<T>,
                                  .single_precision = std::same_as<RealOf<T>, float>,
                                  .scalar_bytes = sizeof(T)};
    return matrix_from<T, Matrix>(read_listing(path.string(), destination), path.string());
  });
}

template <MatrixOf<double> Real, MatrixOf<std::complex<double>> Complex>
std::variant<Real, Complex> any_from(const Listing& listing, const std::string& path) {
  using Any = std::variant<Real, Complex>;
  return listing.is_complex()
             ? Any(std::in_place_index<1>,
                   matrix_from<std::complex<double>, Complex>(listing, path))
             : Any(std::in_place_index<0>, matrix_from<double, Real>(listing, path));
}

template <MatrixOf<double> Real, MatrixOf<std::complex<double>> Complex>
std::variant<Real, Complex> read_any_file(const std::filesystem::path& path) {
  return with_memory_check(path, "reading", [&] {
    const std::string name = path.string();
    return any_from<Real, Complex>(read_listing(name, {.dense = std::same_as<Real, Dense<double>>}),
                                   name);
  });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
