// The commands of the solveur program. Each prints its result, or throws.
#pragma once

#include <string>
#include <vector>

namespace solveur::program {

struct SolveOptions {
  std::string input;
  std::string solver;
  std::string rhs;
  std::string out;
  std::string plot;
  std::string constraints;
  std::string constraint_values;
  std::string multipliers;
  std::string reactions;
  std::vector<std::string> components;
  int threads = 0;
};

void solve(const SolveOptions& options, bool json);
void info(const std::string& input, bool json);
void config(const std::string& text, bool json);

/// Inside a catch block: prints the exception, and returns the exit status.
int report_failure(bool json);

}  // namespace solveur::program
