// Writes Matrix Market files that read back bit for bit. The old file is replaced atomically, and
// a name that ends in .gz is compressed. NaN and infinity are refused, as the readers would.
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
namespace detail::inline SOLVEUR_BUILD {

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

template <Scalar T>
void require_finite(const std::filesystem::path& path, T value, Offset row, Offset column) {
  if (!is_finite(value)) {
    throw FileError(path.string(), 0,
                    text("cannot write ", value, " at row ", row + 1, ", column ", column + 1,
                         ": every value must be finite"));
  }
}

}  // namespace detail::inline SOLVEUR_BUILD

/// In coordinate form, with the matrix's symmetry and its stored zeros.
template <Scalar T, class Space>
void write_matrix_market(const std::filesystem::path& path, const Sparse<T, Space>& matrix) {
  detail::write_file(path, [&](auto& file) {
    detail::write_banner<T>(file, "coordinate", matrix.symmetry());
    file.write(detail::text(matrix.rows(), ' ', matrix.cols(), ' ', matrix.values().size(), '\n'));
    matrix.for_each_entry([&](Index i, Index j, T value) {
      detail::require_finite(path, value, i, j);
      detail::write_entry(file, value, i + 1, j + 1);
    });
  });
}

/// In array form.
template <class Derived>
  requires Scalar<typename Derived::Scalar>
void write_matrix_market(const std::filesystem::path& path,
                         const Eigen::DenseBase<Derived>& dense) {
  detail::write_file(path, [&](auto& file) {
    const auto& values = dense.eval();
    detail::write_banner<typename Derived::Scalar>(file, "array", Symmetry::general);
    file.write(detail::text(values.rows(), ' ', values.cols(), '\n'));
    for (Eigen::Index j = 0; j < values.cols(); ++j) {
      for (Eigen::Index i = 0; i < values.rows(); ++i) {
        detail::require_finite(path, values(i, j), i, j);
        detail::write_entry(file, values(i, j));
      }
    }
  });
}

}  // namespace solveur
