// The interface: the signed Boolean matrix B of the paper's equation 9, plain or weighted.
// A slot is one subdomain's copy of a shared unknown. Each pair of copies has a multiplier, so a
// cross point has redundant ones, which keeps the weighting diagonal.
// A rank has the multipliers that touch its own slots. One between two ranks is on both, with the
// same bits, and counts in the products of the lower.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/substructure/detail/ghosts.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Its subdomains are those of this rank, and then the ghosts; so are its slots.
class Interface {
 public:
  /// Collective.
  template <Deferred D = void>
  Interface(const std::vector<std::vector<Index>>& maps, const Distribution& distribution)
      : own_count_(count_of(maps)) {
    const Ranks& ranks = distribution.ranks();
    first_number_ = count_before(ranks, own_count_);
    total_count_ = static_cast<Index>(ranks.sum(own_count_));
    std::vector<Index> unknown_of = list_own_slots(maps, distribution);
    own_slots_ = count_of(unknown_of);
    ghosts_ = Ghosts(distribution, Groups(unknown_of, distribution.size()), owners_, first_number_);
    for (const Ghosts::Ghost& ghost : ghosts_.all()) {
      unknown_of.insert(unknown_of.end(), ghost.unknowns.begin(), ghost.unknowns.end());
      owners_.resize(unknown_of.size(), count_of(starts_) - 1);
      starts_.push_back(count_of(unknown_of));
    }
    siblings_ = Groups(unknown_of, distribution.size());
    unknown_of_ = std::move(unknown_of);
    link();
  }

  [[nodiscard]] Index multipliers() const { return count_of(links_); }
  /// So many, the first ones, count on another rank.
  [[nodiscard]] Index foreign_multipliers() const { return foreign_; }
  [[nodiscard]] Index slots() const { return count_of(owners_); }
  [[nodiscard]] Index own_slots() const { return own_slots_; }

  /// The subdomains of all the ranks, which are numbered rank after rank.
  [[nodiscard]] Index total_count() const { return total_count_; }
  [[nodiscard]] Index first_number() const { return first_number_; }
  [[nodiscard]] Index number(Index s) const {
    return s < own_count_ ? first_number_ + s : ghosts_.all()[s - own_count_].number;
  }

  /// A subdomain's slots are consecutive, and stand for these unknowns of its own, in rising order.
  [[nodiscard]] std::span<const Index> boundary(Index s) const {
    return {places_.data() + starts_[s], places_.data() + starts_[s + 1]};
  }
  [[nodiscard]] Index first_slot(Index s) const { return starts_[s]; }
  [[nodiscard]] Index owner(Index slot) const { return owners_[slot]; }

  [[nodiscard]] Index unknown(Index slot) const { return unknown_of_[slot]; }

  /// All the copies of a slot's unknown, itself included, by the numbers of their subdomains.
  [[nodiscard]] std::span<const Index> siblings(Index slot) const {
    return siblings_[unknown_of_[slot]];
  }

  /// Those that share an unknown with s, and s itself, in rising order.
  [[nodiscard]] std::vector<Index> neighbours(Index s) const {
    std::vector<Index> found{s};
    for (Index slot = first_slot(s); slot < first_slot(s + 1); ++slot) {
      for (const Index other : siblings(slot)) {
        if (std::ranges::find(found, owners_[other]) == found.end()) {
          found.push_back(owners_[other]);
        }
      }
    }
    std::ranges::sort(found);
    return found;
  }

  /// For each ghost, what make(s, rows) returns on its own rank, where it is subdomain s and the
  /// slots that this rank sees are those rows of its boundary.
  template <RealScalar T, std::invocable<Index, std::span<const Index>> Make>
  [[nodiscard]] std::vector<Dense<T>> from_ghosts(const Make& make) const {
    return ghosts_.blocks<T>([&](std::span<const Index> seen) {
      std::vector<Index> rows(seen.begin(), seen.end());
      for (Index& row : rows) {
        row -= first_slot(owner(seen[0]));
      }
      return make(owner(seen[0]), rows);
    });
  }

  /// Each slot's fraction of what its unknown has in all.
  template <RealScalar T>
  [[nodiscard]] Vector<T> shares(Vector<T> amounts) const {
    ghosts_.fetch(amounts.data(), own_slots_);
    Vector<T> result(slots());
    for (Index slot = 0; slot < slots(); ++slot) {
      T total = 0;
      for (const Index other : siblings(slot)) {
        total += amounts[other];
      }
      result[slot] = amounts[slot] / total;
    }
    return result;
  }

  /// jumps = B x, with each copy weighted by the share of the other. It fetches the ghosts' values
  /// into x, and is the only exchange of an iteration.
  template <RealScalar T>
  void jump(const Vector<T>& shares, T* x, T* jumps) const {
    ghosts_.fetch(x, own_slots_);
    for (const auto [plus, minus] : links_) {
      *jumps++ = shares[minus] * x[plus] - shares[plus] * x[minus];
    }
  }

  /// x = B' forces on the slots of this rank, with the same weights.
  template <RealScalar T>
  void spread(const Vector<T>& shares, const T* forces, T* x) const {
    std::fill_n(x, slots(), T{});
    for (const auto [plus, minus] : links_) {
      x[plus] += shares[minus] * *forces;
      x[minus] -= shares[plus] * *forces++;
    }
  }

 private:
  struct Link {
    Index plus;
    Index minus;
  };

  /// Returns the unknown of each.
  std::vector<Index> list_own_slots(const std::vector<std::vector<Index>>& maps,
                                    const Distribution& distribution) {
    std::vector<Index> copies(distribution.size(), 0);
    for (const auto& map : maps) {
      for (const Index unknown : map) {
        ++copies[unknown];
      }
    }
    for (std::size_t k = 0; k < distribution.neighbours().size(); ++k) {
      for (const Index unknown : distribution.shared_with(k)) {
        ++copies[unknown];
      }
    }
    std::vector<Index> unknown_of;
    for (Index s = 0; s < own_count_; ++s) {
      for (Index place = 0; place < count_of(maps[s]); ++place) {
        if (copies[maps[s][place]] > 1) {
          places_.push_back(place);
          unknown_of.push_back(maps[s][place]);
          owners_.push_back(s);
        }
      }
      starts_.push_back(count_of(owners_));
    }
    return unknown_of;
  }

  void link() {
    std::vector<Link> own;
    for (Index unknown = 0; unknown < siblings_.size(); ++unknown) {
      Index* slots = siblings_.items.data() + siblings_.starts[unknown];
      const Index count = count_of(siblings_[unknown]);
      std::sort(slots, slots + count,
                [&](Index a, Index b) { return number(owner(a)) < number(owner(b)); });
      for (Index a = 0; a < count; ++a) {
        for (Index b = a + 1; b < count; ++b) {
          if (std::min(slots[a], slots[b]) < own_slots_) {
            (slots[a] < own_slots_ ? own : links_).push_back({slots[a], slots[b]});
          }
        }
      }
    }
    foreign_ = count_of(links_);
    links_.insert(links_.end(), own.begin(), own.end());
  }

  Index own_count_;
  Index total_count_ = 0;
  Index first_number_ = 0;
  Index own_slots_ = 0;
  Index foreign_ = 0;
  std::vector<Index> starts_{0};
  std::vector<Index> places_;
  std::vector<Index> owners_;
  std::vector<Index> unknown_of_;
  Groups siblings_;
  Ghosts ghosts_;
  std::vector<Link> links_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
