// A preconditioner of your own: the inverse of each row's absolute sum.
#include <cmath>
#include <iostream>
#include <solveur/iterative.hpp>
#include <vector>

namespace sv = solveur;

struct RowSums {
  static constexpr sv::PreconditionerTraits traits{.name = "row sums"};  // optional

  void setup(const sv::Sparse<double>& a) {
    sums.assign(a.rows(), 0);
    a.for_each_in_full(
        [&](sv::Index i, sv::Index /*j*/, double value) { sums[i] += std::abs(value); });
  }

  void apply(const sv::View<double>& r, const sv::View<double>& z) const {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      z(i) = r(i) / sums[i];
    }
  }

  std::vector<double> sums;
};

int main() {
  constexpr sv::Index n = 20;
  sv::Triplets<double> chain(n, n);  // unit springs, held at both ends
  for (sv::Index i = 0; i < n; ++i) {
    chain.add(i, i, 2);
    if (i > 0) {
      chain.add(i, i - 1, -1);
      chain.add(i - 1, i, -1);
    }
  }
  sv::Iterative<sv::Sparse<double>, RowSums, sv::Cg> solver;
  solver.compute(chain);
  const Eigen::VectorXd u = solver.solve(Eigen::VectorXd::Ones(n));
  std::cout << solver.report().engine << " finds " << u.maxCoeff() << '\n';
}
