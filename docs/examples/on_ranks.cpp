// A bar of unit springs, held at one end and pulled at the other. Each rank has ten of them.
#include <iostream>
#include <numeric>
#include <solveur/solveur.hpp>

namespace sv = solveur;

int main() {
  const sv::Ranks ranks = sv::mpi_ranks(MPI_COMM_WORLD);
  const int held = ranks.rank() == 0 ? 1 : 0;  // the first node of all has no unknown

  std::vector<sv::Index> numbers(11 - held);
  std::iota(numbers.begin(), numbers.end(), 10 * ranks.rank() - 1 + held);
  const sv::Distribution distribution(ranks, numbers);

  sv::Elements<> springs(distribution.size(), sv::Symmetry::symmetric);
  for (sv::Index k = 0; k < 10; ++k) {
    springs.add(std::array{k - held, k + 1 - held}, Eigen::Matrix2d{{1, -1}, {-1, 1}});
  }
  Eigen::VectorXd f = Eigen::VectorXd::Zero(distribution.size());
  f[f.size() - 1] = ranks.rank() == ranks.size() - 1 ? 1 : 0;

  sv::Feti<sv::DefaultSolver<>> solver({.ranks = ranks});
  solver.compute(sv::distributed(springs, distribution));
  const double stretch = ranks.max(solver.solve(f).maxCoeff());
  if (ranks.rank() == 0) {
    std::cout << "the end moves by " << stretch << '\n';
  }
}
