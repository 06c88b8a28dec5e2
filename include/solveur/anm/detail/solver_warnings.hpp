// Passes a solver's warnings on to a path. The solver forgets them at each factorisation, and most
// often gives them again with other figures.
#pragma once

#include <algorithm>
#include <iterator>
#include <string>
#include <vector>

#include "solveur/anm/detail/load_text.hpp"
#include "solveur/core/detail/text.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class SolverWarnings {
 public:
  /// Appends those that no earlier report had, whatever their figures.
  void pass_on(const std::vector<std::string>& given, double load, std::vector<std::string>& to) {
    const auto earlier = std::ssize(seen_);
    for (const std::string& warning : given) {
      std::string words = warning;
      std::erase_if(words, [](char letter) { return letter >= '0' && letter <= '9'; });
      if (std::count(seen_.begin(), std::next(seen_.begin(), earlier), words) == 0) {
        seen_.push_back(words);
        to.push_back(load == 0
                         ? warning
                         : text("the solver, first at load ", load_text(load), ": ", warning));
      }
    }
  }

 private:
  std::vector<std::string> seen_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
