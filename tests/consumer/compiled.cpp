// Built against solveur::compiled, with flags under which Eigen allocates in another way.
#include "chain.hpp"

namespace sv = solveur;

int main() try {
  pull_chain<sv::DefaultSolver<>>("double");
  pull_chain<sv::DefaultSolver<std::complex<float>>>("complex");
  pull_chain<sv::Direct<sv::Skyline<double>, sv::Crout>>("skyline");
  pull_chain<sv::Direct<sv::Sparse<double>, sv::MixedPrecision<sv::Multifrontal<>>>>("mixed");
} catch (const std::exception& error) {
  std::cout << error.what() << '\n';
}
