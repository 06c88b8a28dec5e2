// A priority queue of vertices with small keys.
#pragma once

#include <algorithm>
#include <vector>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Gives the least key first, and the latest among equals. Keys are rounded down, and those beyond
/// the last bucket are equal.
class BucketQueue {
 public:
  BucketQueue(Index items, Index buckets) : items_(items), links_(Offset{items} + buckets) {}

  void push(Index item, float key) {
    const Index last = count_of(links_) - 1;
    const Index head = items_ + std::min(static_cast<Index>(std::min(key, 1e9F)), last - items_);
    const Index next = links_[head].next;
    links_[item] = {head, next};
    links_[head].next = item;
    if (next >= 0) {
      links_[next].previous = item;
    }
    lowest_ = std::min(lowest_, head);
  }

  void remove(Index item) {
    const auto [previous, next] = links_[item];
    links_[previous].next = next;
    if (next >= 0) {
      links_[next].previous = previous;
    }
  }

  /// The queue must not be empty.
  Index pop() {
    while (links_[lowest_].next < 0) {
      ++lowest_;
    }
    const Index item = links_[lowest_].next;
    remove(item);
    return item;
  }

 private:
  struct Link {
    Index previous = -1;
    Index next = -1;
  };

  Index items_;
  Index lowest_ = items_;
  std::vector<Link> links_;  // of the items, then of the buckets' heads
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
