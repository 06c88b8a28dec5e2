// When a pivot is large enough.
#pragma once

#include <algorithm>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct PivotRule {
  bool search = false;      ///< whether pivots may move at all
  double threshold = 0.01;  ///< least size of a pivot against its column
  double null_level = 0;    ///< a row and column with nothing larger are null
  double growth_limit = 0;  ///< see `accepts_symmetric`

  [[nodiscard]] bool accepts(double pivot, double column) const {
    return pivot >= threshold * column && std::max(pivot, column) > null_level;
  }
  /// A small pivot is stable too if its update is no larger than the matrix. That always holds for
  /// a definite matrix, which therefore never pivots.
  [[nodiscard]] bool accepts_symmetric(double pivot, double column) const {
    return accepts(pivot, column) ||
           (pivot > null_level && column * column <= growth_limit * pivot);
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
