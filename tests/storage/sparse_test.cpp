#include "solveur/storage/sparse.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

#include "solveur/storage/compressed.hpp"
#include "solveur/storage/triplets.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

TEST_CASE_TEMPLATE("Eigen matrices adapt in either order and from either triangle", Stored,
                   Eigen::SparseMatrix<double>,
                   Eigen::SparseMatrix<double, Eigen::RowMajor, std::int64_t>) {
  const Dense<double> half = Random(1).dense<double>(12, 12, 0.2);
  const Dense<double> dense = half + half.transpose();
  Stored full = dense.sparseView();
  const Stored below = full.template triangularView<Eigen::Lower>();
  const Stored above = full.template triangularView<Eigen::Upper>();

  CHECK(dense_of(Sparse<double>(full)) == dense);
  CHECK(dense_of(Sparse<double>(lower(below))) == dense);
  CHECK(dense_of(Sparse<double>(upper(above))) == dense);
  CHECK(dense_of(Sparse<double>(upper(full))) == dense);
  CHECK(dense_of(Sparse<double>(above.template selfadjointView<Eigen::Upper>())) == dense);
  CHECK(dense_of(Sparse<double>(full + full)) == 2 * dense);
  CHECK(Dense<double>(to_eigen(Sparse<double>(lower(below)))) == dense);
  full.reserve(Eigen::VectorXi::Constant(12, 3));
  CHECK(dense_of(Sparse<double>(full)) == dense);
  check_fails<InputError>([&] { Sparse<double>{lower(above)}; }, {"lower", "in the upper"});
}

TEST_CASE("an upper Hermitian triangle is conjugated into place") {
  using Complex = std::complex<double>;
  Triplets<Complex> entries(2, 2);
  entries.add(0, 1, {1, 2});
  CHECK(Sparse<Complex>(upper(entries, Symmetry::hermitian)).coeff(1, 0) == Complex(1, -2));
  CHECK(Sparse<Complex>(upper(entries, Symmetry::hermitian)).coeff(0, 1) == Complex(1, 2));
  CHECK(Sparse<Complex>(upper(entries)).coeff(1, 0) == Complex(1, 2));
  entries.add(1, 1, {1, 1});
  check_fails<InputError>([&] { Sparse<Complex>{upper(entries, Symmetry::hermitian)}; },
                          {"row 2", "not real"});
}

TEST_CASE("triplets add up, in any order") {
  Random random(2);
  Triplets<double> entries(7, 9);
  Dense<double> expected = Dense<double>::Zero(7, 9);
  for (int k = 0; k < 200; ++k) {
    const Index i = random.index(7);
    const Index j = random.index(9);
    const double value = random.real();
    entries.add(i, j, value);
    expected(i, j) += value;
  }
  const Sparse<double> matrix(entries);
  CHECK(dense_of(matrix) == expected);
  const Dense<double> x = random.dense<double>(9, 2);
  CHECK((matrix * x - expected * x).norm() < 1e-13);

  const std::vector<Eigen::Triplet<double>> listed{{0, 1, 2.0}, {0, 1, 3.0}};
  CHECK(Sparse<double>(Triplets<double>(2, 2, listed)).coeff(0, 1) == 5);
}

TEST_CASE("compressed arrays are read in place, in C or Fortran numbering") {
  const std::vector<int> starts{0, 2, 3};
  const std::vector<int> indices{2, 0, 1};
  std::vector<double> values{1, 2, 3};
  const auto view = compressed_rows(2, 3, starts, indices, values);
  values[0] = 7;
  const Dense<double> expected{{2, 0, 7}, {0, 3, 0}};
  CHECK(dense_of(Sparse<double>(view)) == expected);

  const std::vector<std::int64_t> fortran_starts{1, 3, 4};
  const std::vector<unsigned> fortran_indices{3, 1, 2};
  CHECK(dense_of(Sparse<double>(compressed_columns(3, 2, fortran_starts, fortran_indices,
                                                   values))) == expected.transpose());
}

TEST_CASE("bad arrays and entries are named") {
  const std::vector<int> indices{0, 5};
  const std::vector<double> values{1, 2};
  const auto build = [&](const std::vector<int>& starts) {
    return Sparse<double>(compressed_rows(2, 2, starts, indices, values));
  };
  check_fails<InputError>([&] { build({0, 1}); }, {"2 row starts for 2 rows"});
  check_fails<InputError>([&] { build({0, 2, 1}); }, {"row 2", "decrease"});
  check_fails<InputError>([&] { build({0, 1, 3}); }, {"announce 3 entries"});
  check_fails<InputError>([&] { build({2, 2, 2}); }, {"0 or 1"});
  check_fails<InputError>([&] { build({0, 1, 2}); }, {"row 2, column 6", "out of range"});

  Triplets<double> entries(2, 2);
  entries.add(1, 0, std::nan(""));
  check_fails<InputError>([&] { Sparse<double>{entries}; }, {"nan at row 2, column 1"});
  check_fails<InputError>([] { Sparse<double>{lower(Triplets<double>(2, 3))}; }, {"not square"});
  Triplets<double> huge(1, 1);
  huge.add(0, 0, 1e300);
  check_fails<InputError>([&] { Sparse<float>{huge}; }, {"inf at row 1"});
}

TEST_CASE("unknowns are checked against the matrix and give names") {
  const Sparse<double> matrix(Triplets<double>(4, 4));
  const auto labelled = matrix.with_unknowns(Unknowns::interleaved(2, {"DX", "DY"}));
  CHECK(labelled.unknowns().name(3) == "equation 4 (node 2, DY)");
  CHECK(Sparse<float>(labelled).unknowns().name(0) == "equation 1 (node 1, DX)");
  CHECK(matrix.unknowns().name(3) == "equation 4");
  check_fails<InputError>([&] { return matrix.with_unknowns({.nodes = {1, 2}}); }, {"lists 2"});
  check_fails<InputError>([&] { return matrix.with_unknowns({.multipliers = {{0, 1}, {1, 2}}}); },
                          {"constraint 2", "equation 2"});
}

TEST_CASE("a triangle of a matrix that stores only the other one has its own values") {
  using Complex = std::complex<double>;
  Triplets<Complex> entries(2, 2);
  entries.add(1, 0, {1, 2});
  const Sparse<Complex> hermitian(lower(entries, Symmetry::hermitian));
  CHECK(Sparse<Complex>(upper(hermitian)).coeff(0, 1) == Complex(1, -2));
  CHECK(dense_of(Sparse<Complex>(upper(hermitian, Symmetry::hermitian))) == dense_of(hermitian));
  const Sparse<Complex> symmetric(lower(entries));
  CHECK(Sparse<Complex>(upper(symmetric, Symmetry::hermitian)).coeff(0, 1) == Complex(1, 2));
}

}  // namespace
}  // namespace solveur::testing
