// Finds which ranks hold the same unknowns. Each rank keeps the directory of one range of global
// numbers, so that none sees them all.
#pragma once

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "solveur/core/detail/routing.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/ranks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct Sharing {
  std::vector<Index> numbers{};
  Index global_size = 0;
  std::vector<char> owned{};
  std::vector<int> neighbours{};
  std::vector<std::vector<Index>> shared{};  ///< with each neighbour, by rising global number
  std::vector<Index> all_shared{};
};

/// An unknown as a rank knows it.
struct Holding {
  Index number;
  Index place;
  int rank;
};

/// For each rank, its shared unknowns, once for each other rank that holds them.
template <Deferred = void>
std::vector<Letter<Holding>> answers_of(const std::vector<Letter<Holding>>& claims, Offset first,
                                        Offset end) {
  std::vector<Holding> all(claims.size());
  std::ranges::transform(claims, all.begin(), &Letter<Holding>::item);
  std::ranges::sort(all, {}, [](Holding own) { return std::pair(own.number, own.rank); });
  std::vector<Letter<Holding>> answers;
  auto begin = all.begin();
  for (Offset number = first; number < end; ++number) {
    const auto stop = std::find_if(begin, all.end(), [&](Holding h) { return h.number != number; });
    if (stop == begin) {
      throw SingularMatrix(static_cast<Index>(number),
                           text("the system is singular: no rank holds unknown ", number + 1,
                                " (counting from 1); number the unknowns with no gaps"));
    }
    for (auto own = begin; own != stop; ++own) {
      for (auto other = begin; other != stop; ++other) {
        if (other != own && other->rank == own->rank) {
          throw InputError(
              text("rank ", own->rank, " lists unknown ", number + 1, " (counting from 1) twice"));
        }
        if (other != own) {
          answers.push_back({own->rank, {own->number, own->place, other->rank}});
        }
      }
    }
    begin = stop;
  }
  return answers;
}

template <Deferred D = void>
Sharing find_sharing(const Ranks& ranks, std::vector<Index> numbers) {
  Offset largest = -1;
  ranks.guard([&] {
    for (const Index number : numbers) {
      if (number < 0 || number == std::numeric_limits<Index>::max()) {
        throw InputError(text("an unknown has the global number ", number,
                              ", but they count from 0; leave out those that are held"));
      }
      largest = std::max<Offset>(largest, number);
    }
  });
  Sharing sharing{.numbers = std::move(numbers),
                  .global_size = static_cast<Index>(ranks.max(static_cast<double>(largest)) + 1)};
  const Offset range = std::max<Offset>(divide_up<Offset>(sharing.global_size, ranks.size()), 1);
  std::vector<Letter<Holding>> post;
  post.reserve(sharing.numbers.size());
  for (Index place = 0; const Index number : sharing.numbers) {
    post.push_back({static_cast<int>(number / range), {number, place++, ranks.rank()}});
  }
  post = delivered(ranks, std::move(post));
  ranks.together([&] {
    post = answers_of<D>(post, range * ranks.rank(),
                         std::min<Offset>(range * (ranks.rank() + 1), sharing.global_size));
  });

  sharing.owned.assign(sharing.numbers.size(), 1);
  post = delivered(ranks, std::move(post));
  std::ranges::sort(post, {}, [](const Letter<Holding>& letter) { return letter.item.number; });
  std::map<int, std::vector<Index>> shared;
  for (const Letter<Holding>& letter : post) {
    const Holding holding = letter.item;
    shared[holding.rank].push_back(holding.place);
    if (holding.rank < ranks.rank()) {
      sharing.owned[holding.place] = 0;
    }
    if (sharing.all_shared.empty() || sharing.all_shared.back() != holding.place) {
      sharing.all_shared.push_back(holding.place);
    }
  }
  for (auto& [other, places] : shared) {
    sharing.neighbours.push_back(other);
    sharing.shared.push_back(std::move(places));
  }
  return sharing;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
