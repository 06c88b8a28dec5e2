// Sets of indices, as rising lists.
#pragma once

#include <algorithm>
#include <vector>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Sorts the list, and leaves each value once.
inline void make_distinct(std::vector<Index>& list) {
  std::ranges::sort(list);
  list.erase(std::ranges::unique(list).begin(), list.end());
}

inline Index place_in(const std::vector<Index>& rising, Index value) {
  return static_cast<Index>(std::ranges::lower_bound(rising, value) - rising.begin());
}

inline std::vector<Index> places_among(const std::vector<Index>& rising,
                                       std::vector<Index> values) {
  for (Index& value : values) {
    value = place_in(rising, value);
  }
  return values;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
