// The priority queue of the moves that improve a separator.
#pragma once

#include <cstdint>
#include <vector>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A heap of vertices whose gains only rise. The latest to change comes first among equals, which
/// makes a run of moves follow one step of a separator to its end.
class GainHeap {
 public:
  explicit GainHeap(Index vertices) : places_(vertices) {}

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  void clear() {
    entries_.clear();
    clock_ = 0;
  }

  void push(Index v, Index gain) {
    entries_.emplace_back();
    sift_up(count_of(entries_) - 1, {key_of(gain), v});
  }

  void raise(Index v, Index gain) {
    const Index place = places_[v];
    sift_up(place, {key_of((entries_[place].key >> 32) + gain), v});
  }

  Index pop() {
    const Index top = entries_.front().vertex;
    const Index last = count_of(entries_) - 1;
    Index place = 0;
    for (Index child = 1; child < last; child = 2 * place + 1) {
      child += entries_[child + 1].key > entries_[child].key ? 1 : 0;
      if (entries_[child].key <= entries_[last].key) {
        break;
      }
      put(place, entries_[child]);
      place = child;
    }
    put(place, entries_[last]);
    entries_.pop_back();
    return top;
  }

 private:
  struct Entry {
    Offset key;
    Index vertex;
  };

  Offset key_of(Offset gain) { return (gain << 32) + ++clock_; }

  void put(Index place, Entry entry) {
    entries_[place] = entry;
    places_[entry.vertex] = place;
  }

  void sift_up(Index place, Entry entry) {
    for (; place > 0 && entries_[(place - 1) / 2].key < entry.key; place = (place - 1) / 2) {
      put(place, entries_[(place - 1) / 2]);
    }
    put(place, entry);
  }

  std::vector<Entry> entries_;
  std::vector<Index> places_;
  std::uint32_t clock_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
