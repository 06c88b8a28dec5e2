#include "solveur/storage/detail/symmetry.hpp"

#include <doctest/doctest.h>

#include <complex>

#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("symmetrising equals the dense (A + A') / 2 on unsymmetric patterns") {
  for (unsigned seed = 0; seed < 30; ++seed) {
    Random random(seed);
    const Index n = 1 + random.index(20);
    const auto dense = random.dense<std::complex<double>>(n, n, 0.3);
    const auto matrix = sparse_of(dense);
    CHECK(dense_of(detail::symmetrised(matrix, Symmetry::symmetric)) ==
          (dense + dense.transpose()) / 2);
    const auto hermitian = detail::symmetrised(matrix, Symmetry::hermitian);
    CHECK(dense_of(hermitian) == (dense + dense.adjoint()) / 2);
    CHECK(detail::folded_if_symmetric(detail::unfolded(hermitian)).symmetry() ==
          Symmetry::hermitian);
  }
}

TEST_CASE("rounding does not make a matrix unsymmetric, and a small true difference does") {
  Dense<double> dense{{4, 1 + 4e-16, 1e-17}, {1, 4, 0}, {0, 0, 4}};
  CHECK(detail::folded_if_symmetric(sparse_of(dense)).symmetry() == Symmetry::symmetric);
  dense(0, 2) = 1e-12;
  const auto matrix = detail::folded_if_symmetric(sparse_of(dense));
  CHECK(matrix.symmetry() == Symmetry::general);
  check_fails<InputError>([&] { detail::require_symmetric(matrix, "CG", "use GMRES"); },
                          {"not symmetric", "(3, 1)", "1e-12", "use GMRES"});
}

TEST_CASE("a penalty on a cleared row does not hide that the row was cleared") {
  const Dense<double> dense{{1e30, 0, 0}, {-1, 2, -1}, {0, -1, 2}};
  CHECK(detail::folded_if_symmetric(sparse_of(dense)).symmetry() == Symmetry::general);
}

}  // namespace
}  // namespace solveur::testing
