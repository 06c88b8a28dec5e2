// A Krylov method of your own: steepest descent.
#include <iostream>
#include <solveur/iterative.hpp>

namespace sv = solveur;

struct SteepestDescent {
  static constexpr sv::MethodTraits traits{.name = "steepest descent", .symmetric = true};

  static sv::Status cycle(sv::Iteration<double>& run, const sv::View<double>& x,
                          const sv::View<double>& r) {
    const sv::View<double> z = run.work(0);
    const sv::View<double> q = run.work(1);
    while (true) {
      run.precondition(r, z);  // z = M^-1 r
      run.multiply(z, q);      // q = A z
      const double curvature = run.dot(z, q);
      if (!(curvature > 0)) {
        return sv::Status::not_definite;
      }
      const double alpha = run.dot(r, z) / curvature;
      const double residual = run.advance(alpha, z, q, x, r);  // x += alpha z, r -= alpha q
      if (run.step(residual)) {
        return sv::Status::ok;  // the solver checks the true residual and the error
      }
    }
  }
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
  sv::Iterative<sv::Sparse<double>, sv::Jacobi, SteepestDescent> solver({.resi_rela = 1e-9});
  solver.compute(chain);
  const Eigen::VectorXd u = solver.solve(Eigen::VectorXd::Ones(n));
  std::cout << solver.report().engine << " finds " << u.maxCoeff() << '\n';
}
