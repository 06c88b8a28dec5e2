#include <iostream>
#include <solveur/solveur.hpp>

int main() {
  const solveur::Model beam = solveur::make_model("beam:100x10");
  solveur::DefaultSolver<> solver;
  solver.compute(beam.stiffness);  // or an Eigen::SparseMatrix, triplets, compressed arrays
  const Eigen::VectorXd u = solver.solve(beam.load);
  std::cout << solver.report() << "largest displacement " << u.maxCoeff() << '\n';
}
