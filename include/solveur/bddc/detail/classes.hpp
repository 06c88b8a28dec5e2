// The interface in classes: the unknowns that the same subdomains share. On a regular grid they are
// its faces, edges and corners.
#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <vector>

#include "solveur/bddc/detail/messages.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/substructure/detail/interface.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class InterfaceClasses {
 public:
  /// One subdomain's part in a class.
  struct Side {
    Index subdomain;
    Index of_class;
    std::vector<Index> rows;  ///< of its interface, in the order of the class's unknowns
  };

  InterfaceClasses(const Interface& interface, const Distribution& distribution, Index subdomains)
      : distribution_(distribution), first_sides_{0} {
    const std::vector<Index> class_of = classify(interface);
    std::vector<Index> place(distribution.size());
    for (std::vector<Index>& own : unknowns_) {
      std::ranges::sort(own, {}, [&](Index i) { return distribution.number(i); });
      for (Index k = 0; k < count_of(own); ++k) {
        place[own[k]] = k;
      }
    }
    sides_of_.resize(count());
    on_several_ranks_.resize(count(), false);
    for (Index s = 0; s < subdomains; ++s) {
      for (Index row = 0; row < count_of(interface.boundary(s)); ++row) {
        const Index unknown = interface.unknown(interface.first_slot(s) + row);
        side_for(s, class_of[unknown]).rows[place[unknown]] = row;
      }
      first_sides_.push_back(count_of(sides_));
    }
    for (std::size_t k = 0; k < distribution.neighbours().size(); ++k) {
      auto& shared = shared_.emplace_back();
      for (const Index unknown : distribution.shared_with(k)) {
        if (place[unknown] == 0) {
          shared.push_back(class_of[unknown]);
          on_several_ranks_[shared.back()] = true;
        }
      }
    }
  }

  [[nodiscard]] Index count() const { return count_of(unknowns_); }
  /// Those of this rank, by their global numbers.
  [[nodiscard]] const std::vector<Index>& unknowns(Index c) const { return unknowns_[c]; }
  [[nodiscard]] bool owns(Index c) const { return distribution_.owns(unknowns_[c][0]); }

  [[nodiscard]] bool is_on_several_ranks(Index c) const { return on_several_ranks_[c]; }

  /// Of this rank's subdomains, one after the other.
  [[nodiscard]] const std::vector<Side>& sides() const { return sides_; }
  [[nodiscard]] std::span<const Side> sides(Index s) const {
    return {sides_.data() + first_side(s), sides_.data() + first_side(s + 1)};
  }
  [[nodiscard]] Index first_side(Index s) const { return first_sides_[s]; }
  [[nodiscard]] const std::vector<Index>& sides_of(Index c) const { return sides_of_[c]; }

  /// Collective. From this rank's matrices for each class, to those of all the ranks that share it,
  /// in the order of the ranks.
  template <RealScalar T>
  void collect(std::vector<std::vector<Dense<T>>>& matrices) const {
    std::vector<Message> sent(shared_.size());
    for (std::size_t k = 0; k < sent.size(); ++k) {
      for (const Index c : shared_[k]) {
        append_matrices(sent[k], matrices[c]);
      }
    }
    const auto peers = distribution_.neighbours();
    const std::vector<Message> received = distribution_.ranks().exchange(peers, sent);
    std::vector<Index> lower(count(), 0);
    for (std::size_t k = 0; k < received.size(); ++k) {
      MessageReader reader(received[k]);
      for (const Index c : shared_[k]) {
        for (Dense<T>& matrix : reader.matrices<T>()) {
          const Index place =
              peers[k] < distribution_.ranks().rank() ? lower[c]++ : count_of(matrices[c]);
          matrices[c].insert(matrices[c].begin() + place, std::move(matrix));
        }
      }
    }
  }

 private:
  /// Returns the class of each unknown, or -1.
  std::vector<Index> classify(const Interface& interface) {
    std::vector<Index> class_of(distribution_.size(), -1);
    std::map<std::vector<Index>, Index> known;
    std::vector<Index> sharers;
    for (Index slot = 0; slot < interface.own_slots(); ++slot) {
      if (const Index unknown = interface.unknown(slot); class_of[unknown] < 0) {
        sharers.clear();
        for (const Index other : interface.siblings(slot)) {
          sharers.push_back(interface.owner(other));
        }
        class_of[unknown] = known.try_emplace(sharers, count()).first->second;
        unknowns_.resize(known.size());
        unknowns_[class_of[unknown]].push_back(unknown);
      }
    }
    return class_of;
  }

  Side& side_for(Index s, Index c) {
    if (sides_of_[c].empty() || sides_[sides_of_[c].back()].subdomain != s) {
      sides_of_[c].push_back(count_of(sides_));
      sides_.push_back({s, c, std::vector<Index>(unknowns_[c].size())});
    }
    return sides_[sides_of_[c].back()];
  }

  Distribution distribution_;
  std::vector<std::vector<Index>> unknowns_;
  std::vector<bool> on_several_ranks_;
  std::vector<Side> sides_;
  std::vector<Index> first_sides_;
  std::vector<std::vector<Index>> sides_of_;
  std::vector<std::vector<Index>> shared_;  ///< with each neighbour, in an order that both know
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
