// Reads Matrix Market and Harwell/Rutherford-Boeing files, plain or gzip. The content tells the
// format. A file that cannot be read throws FileError, with its line.
#pragma once

#include <complex>
#include <filesystem>
#include <variant>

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

}  // namespace solveur
