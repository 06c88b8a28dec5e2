// Reads Matrix Market, Harwell/Rutherford-Boeing and bare files, plain or gzip. The content tells
// the format. A file that cannot be read throws FileError, with its line.
#pragma once

#include <complex>
#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/matrix_file.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

/// A symmetric or Hermitian file stays one triangle. Duplicates add up, and a pattern holds ones.
template <Scalar T = double>
Sparse<T> read_matrix(const std::filesystem::path& path) {
  return detail::read_file<T, Sparse<T>>(path);
}

/// Real or complex, as the file is.
template <detail::Deferred Later = void>
detail::Dependent<std::variant<Sparse<double>, Sparse<std::complex<double>>>, Later>
read_any_matrix(const std::filesystem::path& path) {
  return detail::read_any_file<detail::Dependent<Sparse<double>, Later>,
                               Sparse<std::complex<double>>>(path);
}

/// Right-hand sides or solutions, in array or coordinate form: a column for each load case.
template <Scalar T = double>
Dense<T> read_dense(const std::filesystem::path& path) {
  return detail::read_file<T, Dense<T>>(path);
}

/// Real or complex, as the file is.
template <detail::Deferred Later = void>
detail::Dependent<std::variant<Dense<double>, Dense<std::complex<double>>>, Later> read_any_dense(
    const std::filesystem::path& path) {
  return detail::read_any_file<detail::Dependent<Dense<double>, Later>,
                               Dense<std::complex<double>>>(path);
}

/// All that a file gives of a linear system. Each part is real or complex, as the file is.
struct SystemFile {
  using Matrix = std::variant<Sparse<double>, Sparse<std::complex<double>>>;
  using Loads = std::variant<Dense<double>, Dense<std::complex<double>>>;

  std::optional<Matrix> matrix{};
  std::optional<Loads> loads{};
  /// What the reader took for granted where the file left room for doubt, to show to the user.
  std::vector<std::string> assumptions{};
};

/// The matrix, and the right-hand sides if the file holds any.
template <detail::Deferred Later = void>
SystemFile read_system(const std::filesystem::path& path) {
  using Real = detail::Dependent<double, Later>;
  using Complex = std::complex<Real>;
  return detail::with_memory_check(path, "reading", [&] {
    const detail::Listing listing = detail::read_listing(path.string(), {});
    SystemFile file{
        .matrix = detail::any_from<Sparse<Real>, Sparse<Complex>>(listing, path.string()),
        .assumptions = listing.assumptions};
    if (listing.loads) {
      file.loads = detail::any_from<Dense<Real>, Dense<Complex>>(*listing.loads, path.string());
    }
    return file;
  });
}

/// Only loads. Of a file that holds both, they are its right-hand sides, and not its matrix.
template <detail::Deferred Later = void>
SystemFile read_loads(const std::filesystem::path& path) {
  using Real = detail::Dependent<double, Later>;
  return detail::with_memory_check(path, "reading", [&] {
    const detail::Listing listing =
        detail::read_listing(path.string(), {.dense = true, .takes_loads = true});
    return SystemFile{
        .loads = detail::any_from<Dense<Real>, Dense<std::complex<Real>>>(listing, path.string()),
        .assumptions = listing.assumptions};
  });
}

}  // namespace solveur
