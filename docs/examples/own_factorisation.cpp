// A factorisation of your own: elimination of a tridiagonal matrix. The solver around it checks the
// input, refines each solution and estimates its error.
#include <iostream>
#include <solveur/direct.hpp>
#include <vector>

namespace sv = solveur;

struct Tridiagonal {
  static constexpr const char* name = "tridiagonal LDLT";  // optional

  void factorize(const sv::Sparse<double>& a) {
    pivots.assign(a.rows(), 0);
    factors.assign(a.rows(), 0);
    for (sv::Index i = 0; i < a.rows(); ++i) {
      const double coupling = i > 0 ? a.coeff(i, i - 1) : 0;
      factors[i] = i > 0 ? coupling / pivots[i - 1] : 0;
      pivots[i] = a.coeff(i, i) - factors[i] * coupling;
    }
  }

  void substitute(sv::Columns<double> x) const {
    const auto n = static_cast<sv::Index>(x.rows());
    for (sv::Index i = 1; i < n; ++i) {
      x.row(i) -= factors[i] * x.row(i - 1);
    }
    for (sv::Index i = n - 1; i >= 0; --i) {
      x.row(i) /= pivots[i];
      if (i + 1 < n) {
        x.row(i) -= factors[i + 1] * x.row(i + 1);
      }
    }
  }

  std::vector<double> pivots;
  std::vector<double> factors;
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
  sv::Direct<sv::Sparse<double>, Tridiagonal> solver;
  solver.compute(chain);
  const Eigen::VectorXd u = solver.solve(Eigen::VectorXd::Ones(n));
  std::cout << solver.report().engine << " finds " << u.maxCoeff() << '\n';
}
