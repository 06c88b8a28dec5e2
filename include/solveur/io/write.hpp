// Writes Matrix Market files that read back bit for bit. The old file is replaced atomically, and
// a name that ends in .gz is compressed. A full disk throws ResourceError, the rest FileError.
#pragma once

#include <Eigen/Core>
#include <array>
#include <charconv>
#include <complex>
#include <concepts>
#include <filesystem>
#include <string_view>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/output_file.hpp"
#include "solveur/storage/source.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {
namespace detail {

template <Scalar T>
void write_banner(OutputFile& file, std::string_view format, Symmetry symmetry) {
  const char* halved = symmetry == Symmetry::hermitian ? "hermitian" : "symmetric";
  file.write(text("%%MatrixMarket matrix ", format, ComplexScalar<T> ? " complex " : " real ",
                  symmetry == Symmetry::general ? "general" : halved, '\n'));
}

/// The shortest text that is exact. A float goes as the double that equals it, so that a reader in
/// either precision gets the same number.
template <Scalar T, std::integral... Indices>
void write_entry(OutputFile& file, T value, Indices... indices) {
  constexpr int widest = 31;
  std::array<char, 128> line{};
  char* end = line.data();
  const auto put = [&](auto number) {
    end = std::to_chars(end, end + widest, number).ptr;
    *end++ = ' ';
  };
  (put(indices), ...);
  put(static_cast<double>(std::real(value)));
  if constexpr (ComplexScalar<T>) {
    put(static_cast<double>(std::imag(value)));
  }
  end[-1] = '\n';
  file.write({line.data(), end});
}

}  // namespace detail

/// In coordinate form, with the matrix's symmetry and its stored zeros.
template <Scalar T, class Space>
void write_matrix_market(const std::filesystem::path& path, const Sparse<T, Space>& matrix) {
  detail::OutputFile file(path);
  detail::write_banner<T>(file, "coordinate", matrix.symmetry());
  file.write(detail::text(matrix.rows(), ' ', matrix.cols(), ' ', matrix.values().size(), '\n'));
  matrix.for_each_entry(
      [&](Index i, Index j, T value) { detail::write_entry(file, value, i + 1, j + 1); });
  file.commit();
}

/// In array form. NaN and infinity are refused, as the readers would refuse them.
template <class Derived>
  requires Scalar<typename Derived::Scalar>
void write_matrix_market(const std::filesystem::path& path,
                         const Eigen::DenseBase<Derived>& dense) {
  const auto& values = dense.eval();
  detail::OutputFile file(path);
  detail::write_banner<typename Derived::Scalar>(file, "array", Symmetry::general);
  file.write(detail::text(values.rows(), ' ', values.cols(), '\n'));
  for (Eigen::Index j = 0; j < values.cols(); ++j) {
    for (Eigen::Index i = 0; i < values.rows(); ++i) {
      if (!detail::is_finite(values(i, j))) {
        throw FileError(path.string(), 0,
                        detail::text("cannot write ", values(i, j), " at row ", i + 1, ", column ",
                                     j + 1, ": every value must be finite"));
      }
      detail::write_entry(file, values(i, j));
    }
  }
  file.commit();
}

}  // namespace solveur
