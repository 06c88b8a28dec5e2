// Euclidean norms over several ranks.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "solveur/core/ranks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// From the norms of each rank's parts of several vectors, in one reduction. Squares are summed in
/// three ranges, so that none overflows or vanishes (Blue, ACM TOMS 4, 1978).
template <std::size_t count>
std::array<double, count> norms_over(const Ranks& ranks, std::array<double, count> own) {
  if (!ranks.are_several()) {
    return own;
  }
  constexpr std::array scales{0x1p600, 1.0, 0x1p-600};
  std::array<double, 3 * count> squares{};
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t range = (own[k] > 0x1p-400 ? 1 : 0) + (own[k] > 0x1p400 ? 1 : 0);
    squares[3 * k + range] = std::pow(own[k] * scales[range], 2);
  }
  ranks.reduce(squares, Combine::sum);
  for (std::size_t k = 0; k < count; ++k) {
    own[k] = 0;
    for (std::size_t range = 0; range < 3; ++range) {
      own[k] = std::hypot(own[k], std::sqrt(squares[3 * k + range]) / scales[range]);
    }
  }
  return own;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
