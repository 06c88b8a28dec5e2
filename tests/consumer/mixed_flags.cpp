// Compiled twice into one program: with AVX and AddressSanitizer, and with neither.
#include "chain.hpp"

void run_wide_unit();  // NOLINT(misc-use-internal-linkage): the other unit defines it

#ifdef __AVX__
void run_wide_unit() { pull_chain<solveur::DefaultSolver<>>("wide"); }
#else
int main() try {
  pull_chain<solveur::DefaultSolver<>>("plain");
  run_wide_unit();
} catch (const std::exception& error) {
  std::cout << error.what() << '\n';
}
#endif
