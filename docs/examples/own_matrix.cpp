// A bar that a program assembles itself: a missing support, a solve, and new values.
#include <Eigen/SparseCore>
#include <iostream>
#include <solveur/direct.hpp>
#include <vector>

namespace sv = solveur;

namespace {

constexpr int nodes = 101;

/// Bar elements of this stiffness, and a spring from the first node to the ground.
Eigen::SparseMatrix<double> assemble(double stiffness, double ground) {
  std::vector<Eigen::Triplet<double>> entries{{0, 0, ground}};
  for (int i = 0; i + 1 < nodes; ++i) {
    entries.insert(entries.end(), {{i, i, stiffness},
                                   {i + 1, i + 1, stiffness},
                                   {i, i + 1, -stiffness},
                                   {i + 1, i, -stiffness}});
  }
  Eigen::SparseMatrix<double> matrix(nodes, nodes);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

int main() {
  Eigen::VectorXd f = Eigen::VectorXd::Zero(nodes);
  f[nodes - 1] = 1000;

  sv::DefaultSolver<> solver;
  solver.compute(assemble(2e5, 1e20));
  std::cout << "the end moves by " << solver.solve(f)[nodes - 1] << '\n' << solver.report();

  solver.factorize(assemble(1e5, 1e20));
  std::cout << "half as stiff, it moves by " << solver.solve(f)[nodes - 1] << '\n';

  try {
    const sv::Unknowns names = sv::Unknowns::interleaved(nodes, {"DX"});
    solver.compute(sv::Sparse<double>(assemble(2e5, 0)).with_unknowns(names));
  } catch (const sv::SingularMatrix& error) {
    std::cout << error.what() << '\n';
  }
}
