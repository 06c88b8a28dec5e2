// Which subdomain each element is in, and which rank has each subdomain.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "solveur/core/ranks.hpp"
#include "solveur/ordering/partition.hpp"
#include "solveur/storage/detail/index_sets.hpp"
#include "solveur/storage/elements.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct SubdomainRange {
  Index first = 0;
  Index end = 0;

  [[nodiscard]] bool holds(Index subdomain) const { return subdomain >= first && subdomain < end; }
};

/// Equal runs, of which some are empty if the ranks are more. Rank 0 gets `nb_sd_proc0` if that is
/// positive, and the others then need one each.
inline SubdomainRange own_subdomains(Index count, const Ranks& ranks, Index nb_sd_proc0 = 0) {
  const int rank = ranks.rank();
  if (nb_sd_proc0 <= 0 || !ranks.are_several()) {
    const auto start = [&](int r) {
      return count - share_start(count, ranks.size() - r, ranks.size());
    };
    return {start(rank), start(rank + 1)};
  }
  const int others = ranks.size() - 1;
  if (nb_sd_proc0 > count - others) {
    throw InputError(text("NB_SD_PROC0 is ", nb_sd_proc0, " of ", counted(count, "subdomain"),
                          ", which does not leave one to each of the ", others, " other ranks"));
  }
  const auto start = [&](int r) {
    return nb_sd_proc0 + share_start(count - nb_sd_proc0, r - 1, others);
  };
  return {rank == 0 ? 0 : start(rank), start(rank + 1)};
}

/// The unknowns of these maps, rising. Each map is renumbered by them.
inline std::vector<Index> renumber_together(std::vector<std::vector<Index>>& maps) {
  std::vector<Index> numbers;
  for (const auto& map : maps) {
    numbers.insert(numbers.end(), map.begin(), map.end());
  }
  make_distinct(numbers);
  for (auto& map : maps) {
    map = places_among(numbers, std::move(map));
  }
  return numbers;
}

/// The elements' own parts without gaps, or else `parts` new ones; 0 chooses by the size.
template <Scalar T>
std::vector<Index> parts_of(const Elements<T>& elements, Index parts) {
  if (!elements.parts().empty() || elements.count() == 0) {
    if (count_of(elements.parts()) != elements.count()) {
      throw InputError("elements were added after with_parts, so some have no part");
    }
    // The user's numbers may have gaps of any size.
    std::vector<std::vector<Index>> given(1, elements.parts());
    renumber_together(given);
    return std::move(given[0]);
  }
  constexpr Index unknowns_in_two_parts = 10000;
  const Index by_size = 2 * std::max(divide_up(elements.rows(), unknowns_in_two_parts), 1);
  return partition<Dependent<void, T>>(elements.connectivity(),
                                       parts > 0 ? parts : std::min(by_size, elements.count()));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
