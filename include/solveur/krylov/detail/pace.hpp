// How fast a run gains digits of its residual.
#pragma once

#include <algorithm>
#include <cmath>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class Pace {
 public:
  void add(double residual) {
    ++iterations_;
    least_ = std::min(least_, residual);
  }

  /// The residual of a structure rises at first, so the first digits are free.
  [[nodiscard]] bool is_slower_than(double iterations_per_digit) const {
    return iterations_ > iterations_per_digit * (free_digits - std::log10(least_));
  }

  static constexpr double free_digits = 3;

 private:
  int iterations_ = 0;
  double least_ = 1;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
