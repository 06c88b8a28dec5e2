// Items sorted into numbered groups, by a counting sort.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The items of each group are in rising order.
struct Groups {
  std::vector<Index> starts{0};
  std::vector<Index> items{};

  Groups() = default;
  /// An item whose group is negative is left out.
  Groups(std::span<const Index> group_of, Index count) : starts(count + 2, 0) {
    for (const Index group : group_of) {
      starts[group + 2] += group >= 0 ? 1 : 0;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    items.resize(starts.back());
    for (Index item = 0; item < count_of(group_of); ++item) {
      if (group_of[item] >= 0) {
        items[starts[group_of[item] + 1]++] = item;
      }
    }
    starts.pop_back();
  }

  [[nodiscard]] Index size() const { return count_of(starts) - 1; }
  std::span<const Index> operator[](Index group) const {
    return {items.data() + starts[group], items.data() + starts[group + 1]};
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
