// Ghosts: the subdomains of other ranks that share an unknown with this one, and the exchange of
// their values. Only neighbouring ranks take part.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/storage/detail/node_blocks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class Ghosts {
 public:
  struct Ghost {
    Index number;
    std::vector<Index> unknowns;  ///< of this rank, one for each of its slots here
  };

  Ghosts() = default;

  /// `slots_of` has this rank's slots for each unknown, and `owners` their subdomains.
  template <Deferred = void>
  Ghosts(const Distribution& distribution, const Groups& slots_of, const std::vector<Index>& owners,
         Index first_number)
      : ranks_(distribution.ranks()),
        peers_(distribution.neighbours().begin(), distribution.neighbours().end()) {
    std::vector<Message> announcements;
    for (std::size_t k = 0; k < peers_.size(); ++k) {
      std::vector<Copy> copies;
      for (Index place = 0; const Index unknown : distribution.shared_with(k)) {
        for (const Index slot : slots_of[unknown]) {
          copies.push_back({first_number + owners[slot], place, slot});
        }
        ++place;
      }
      std::ranges::sort(copies, {}, [](Copy copy) { return std::pair(copy.number, copy.place); });
      auto& seen = seen_by_.emplace_back();
      for (std::size_t c = 0; c < copies.size(); ++c) {
        seen.resize(seen.size() + (c == 0 || copies[c].number != copies[c - 1].number ? 1 : 0));
        seen.back().push_back(copies[c].slot);
      }
      announcements.push_back(packed(copies));
    }
    for (std::size_t k = 0; const Message& message : ranks_.exchange(peers_, announcements)) {
      for (const Copy copy : unpacked<Copy>(message)) {
        if (all_.empty() || all_.back().number != copy.number) {
          all_.push_back({copy.number, {}});
        }
        all_.back().unknowns.push_back(distribution.shared_with(k)[copy.place]);
      }
      ++k;
    }
  }

  [[nodiscard]] const std::vector<Ghost>& all() const { return all_; }

  /// Fills the values from `first_ghost` on.
  template <RealScalar T>
  void fetch(T* slots, Index first_ghost) const {
    std::vector<Message> sent;
    std::vector<T> values;
    for (const auto& seen : seen_by_) {
      values.clear();
      for (const auto& own : seen) {
        for (const Index slot : own) {
          values.push_back(slots[slot]);
        }
      }
      sent.push_back(packed(values));
    }
    T* next = slots + first_ghost;
    for (const Message& message : ranks_.exchange(peers_, sent)) {
      std::memcpy(next, message.data(), message.size());
      next += message.size() / sizeof(T);
    }
  }

  /// A matrix for each ghost, with a row for each of its slots here, made by its rank from those.
  template <RealScalar T, std::invocable<std::span<const Index>> Make>
  [[nodiscard]] std::vector<Dense<T>> blocks(const Make& make) const {
    std::vector<Message> sent(peers_.size());
    for (std::size_t k = 0; k < sent.size(); ++k) {
      for (const auto& own : seen_by_[k]) {
        const Dense<T> block = make(own);
        const auto columns = static_cast<T>(block.cols());
        append_bytes(sent[k], &columns, 1);
        append_bytes(sent[k], block.data(), block.size());
      }
    }
    std::vector<Dense<T>> result;
    for (const Message& message : ranks_.exchange(peers_, sent)) {
      const std::vector<T> values = unpacked<T>(message);
      for (std::size_t next = 0; next < values.size(); next += 1 + result.back().size()) {
        result.emplace_back(ConstColumns<T>(values.data() + next + 1,
                                            count_of(all_[result.size()].unknowns),
                                            static_cast<Index>(values[next])));
      }
    }
    return result;
  }

 private:
  struct Copy {
    Index number;  ///< of its subdomain
    Index place;   ///< among the unknowns that the two ranks share
    Index slot;
  };

  Ranks ranks_;
  std::vector<int> peers_;
  /// For each peer, and each subdomain of ours that it sees: those slots.
  std::vector<std::vector<std::vector<Index>>> seen_by_;
  std::vector<Ghost> all_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
