// Fronts of several panels, where the packed update, shared tasks and blocked solves all run.
#include <doctest/doctest.h>

#include <complex>

#include "solveur/direct/default_solver.hpp"
#include "support/dense_peer.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

/// Two dense blocks that meet only through a third. Some large entries lie beside the diagonal, so
/// that steps of elimination end anywhere within a panel, and yet no pivot causes growth.
template <Scalar T>
Dense<T> arrow_of_blocks(Random& random, Symmetry symmetry) {
  constexpr Index first = 290;
  constexpr Index second = 61;
  constexpr Index size = first + second + 263;
  Dense<T> matrix = random.dense<T>(size, size);
  matrix.block(first, 0, second, first).setZero();
  matrix.block(0, first, first, second).setZero();
  for (Index j = 0; j < size; ++j) {
    matrix(j, j) = 100;
    if (j % 97 == 50) {
      matrix(j - 1, j - 1) = matrix(j, j) = 0;
      matrix(j - 1, j) = matrix(j, j - 1) = 100;
    }
    for (Index i = 0; i < j && symmetry != Symmetry::general; ++i) {
      matrix(i, j) = detail::conjugate_if(symmetry == Symmetry::hermitian, matrix(j, i));
    }
  }
  return matrix;
}

TEST_CASE_TEMPLATE("wide fronts solve any number of loads without refinement, and repeat", T, float,
                   double, std::complex<double>) {
  using Wide = std::complex<double>;
  Random random(7);
  for (const Symmetry symmetry :
       {Symmetry::general, ComplexScalar<T> ? Symmetry::hermitian : Symmetry::symmetric}) {
    const Dense<T> dense = arrow_of_blocks<T>(random, symmetry);
    const Sparse<T> matrix = sparse_of(dense);
    DefaultSolver<T> solver;
    solver.compute(matrix);
    DefaultSolver<T> again;
    again.compute(matrix);
    for (const Index cases : {1, 3, 13, 33}) {
      const Dense<T> loads = random.dense<T>(matrix.rows(), cases);
      Dense<T> x = loads;
      Dense<T> y = loads;
      solver.substitute(detail::columns_of(x));
      again.substitute(detail::columns_of(y));
      CHECK(x == y);
      // No row of the matrix is longer than 100 + 30.
      CHECK((dense_product(dense.template cast<Wide>(), x.template cast<Wide>()) -
             loads.template cast<Wide>())
                .norm() <= 100 * detail::epsilon<T> * 130 * x.norm());
    }
  }
}

}  // namespace
}  // namespace solveur::testing
