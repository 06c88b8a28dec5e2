// Reads matrices from text, for the tests of the readers.
#pragma once

#include <doctest/doctest.h>

#include <complex>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>

#include "io/saving.hpp"
#include "solveur/io/read.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace solveur::testing {

using Complex = std::complex<double>;

inline std::string market(std::string_view kind, std::string_view body) {
  return detail::text("%%MatrixMarket matrix ", kind, '\n', body);
}

inline std::string general(std::string_view body) {
  return market("coordinate real general", body);
}

/// Eigen's own comparison takes equal sizes for granted.
template <Scalar T>
bool same(const Dense<T>& left, const Dense<T>& right) {
  return left.rows() == right.rows() && left.cols() == right.cols() && left == right;
}

/// The sparse and the dense reader must both give this matrix.
template <Scalar T = double>
void check_reads(const std::string& content, const std::type_identity_t<Dense<T>>& expected,
                 Symmetry symmetry = Symmetry::general) {
  INFO(content.substr(0, 400));
  const Scratch scratch;
  const std::string path = scratch.file(content);
  const auto matrix = read_matrix<T>(path);
  CHECK(matrix.symmetry() == symmetry);
  CHECK(same(dense_of(matrix), expected));
  CHECK(same(read_dense<T>(path), expected));
}

template <Scalar T = double>
void check_refused(const std::string& content, std::initializer_list<std::string_view> fragments) {
  INFO(content.substr(0, 400));
  const Scratch scratch;
  const std::string path = scratch.file(content);
  check_fails<FileError>([&] { return read_matrix<T>(path); }, fragments);
  check_fails<FileError>([&] { return read_dense<T>(path); }, fragments);
}

}  // namespace solveur::testing
