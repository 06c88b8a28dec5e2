// The ranks that the program was started on.
#pragma once

#include <string>

#include "solveur/core/ranks.hpp"

namespace solveur::program {

const Ranks& world();

/// After an error. If the other ranks never learnt of it, this ends them rather than wait.
void leave_ranks_soon(const std::string& message);

/// While it lives, what other libraries print goes to standard error.
class ForeignOutput {
 public:
  ForeignOutput();
  ForeignOutput(const ForeignOutput&) = delete;
  ForeignOutput(ForeignOutput&&) = delete;
  ForeignOutput& operator=(const ForeignOutput&) = delete;
  ForeignOutput& operator=(ForeignOutput&&) = delete;
  ~ForeignOutput();

 private:
  int saved_;
};

}  // namespace solveur::program
