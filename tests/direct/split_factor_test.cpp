// The two factors of one elimination, against dense solves.
#include <doctest/doctest.h>

#include <algorithm>
#include <vector>

#include "solveur/direct/detail/split_factor.hpp"
#include "support/dense_peer.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

Dense<double> dense_block(const Dense<double>& matrix, const std::vector<Index>& rows,
                          const std::vector<Index>& columns) {
  return detail::rows_of(Dense<double>(detail::rows_of(matrix, rows).transpose()), columns)
      .transpose();
}

TEST_CASE_TEMPLATE("a split factor solves the interior and the Schur complement", Own, float,
                   double) {
  const double tolerance = 100 * detail::epsilon<Own>;
  Random random(11);
  for (int round = 0; round < 20; ++round) {
    CAPTURE(round);
    const Index n = round == 0 ? 600 : 2 + random.index(80);  // the first has several panels
    const double unit = round % 2 == 0 ? 1e-60 : 1e60;
    const Dense<double> dense =
        unit * random_matrix<double>(random, n, round == 0 ? 9 : 2, Symmetry::symmetric,
                                     Diagonal::dominant);
    std::vector<Index> interior{0};
    std::vector<Index> interface{1};
    for (Index i = n - 1; i > 1; --i) {
      (random.index(2) == 0 ? interior : interface).push_back(i);
    }
    const Dense<double> inner = dense_block(dense, interior, interior);
    const Dense<double> coupling = dense_block(dense, interior, interface);
    const Dense<double> schur = dense_block(dense, interface, interface) -
                                dense_product(coupling.transpose().cast<Complex>(),
                                              dense_solution(inner, coupling).cast<Complex>())
                                    .real();
    std::vector<Index> rows = detail::identity_order(detail::count_of(interface));
    std::erase_if(rows, [&](Index row) { return row > 0 && random.index(3) == 0; });
    std::ranges::reverse(rows);

    Dense<double> minor;
    const detail::SplitFactor<Own, double> factor(
        detail::folded_if_symmetric(sparse_of(dense)), interior, interface,
        [&](const auto& minors) { minor = minors(rows); });
    REQUIRE(factor.is_definite());
    CHECK(minor.isApprox(dense_block(schur, rows, rows), tolerance));
    for (const Index cases : {1, 5}) {
      const Dense<double> loads = random.dense<double>(n, cases);
      Dense<double> x = detail::rows_of(loads, interior);
      factor.solve_interior(detail::columns_of(x));
      CHECK(x.isApprox(dense_solution(inner, detail::rows_of(loads, interior)), tolerance));
      x = detail::rows_of(loads, interface);
      factor.solve_interface(detail::columns_of(x));
      CHECK(x.isApprox(dense_solution(schur, detail::rows_of(loads, interface)), tolerance));
    }
  }
}

TEST_CASE("a split factor tells a matrix that is not definite, in either part") {
  const std::vector<Index> ends{0, 29};
  std::vector<Index> middle(28);
  std::ranges::generate(middle, [next = 1]() mutable { return next++; });
  const auto is_definite = [&](double shift) {
    return detail::SplitFactor<double, double>(grid_laplacian(30, 1, shift), middle, ends,
                                               [](const auto& /*minors*/) {})
        .is_definite();
  };
  // The least eigenvalue of the chain is 0.01026, and that of its interior 0.01172.
  CHECK(is_definite(0.0102));
  CHECK(!is_definite(0.0103));
  CHECK(!is_definite(0.02));
}

}  // namespace
}  // namespace solveur::testing
