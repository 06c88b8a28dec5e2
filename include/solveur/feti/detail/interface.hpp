// The interface: the signed Boolean matrix B of the paper's equation 9, plain or weighted.
// A slot is one subdomain's copy of a shared unknown. Each pair of copies has a multiplier, so a
// cross point has redundant ones, which keeps the weighting diagonal.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/storage/detail/node_blocks.hpp"

namespace solveur::detail {

class Interface {
 public:
  Interface() = default;

  Interface(const std::vector<std::vector<Index>>& maps, Index n) : copies_(n, 0) {
    for (const auto& map : maps) {
      for (const Index unknown : map) {
        ++copies_[unknown];
      }
    }
    std::vector<Index> numbers(n, -1);
    Index shared = 0;
    for (Index unknown = 0; unknown < n; ++unknown) {
      numbers[unknown] = copies_[unknown] > 1 ? shared++ : -1;
    }
    for (Index s = 0; s < count_of(maps); ++s) {
      for (Index place = 0; place < count_of(maps[s]); ++place) {
        if (const Index number = numbers[maps[s][place]]; number >= 0) {
          boundaries_.items.push_back(place);
          shared_of_.push_back(number);
          owners_.push_back(s);
        }
      }
      boundaries_.starts.push_back(count_of(owners_));
    }
    siblings_ = Groups(shared_of_, shared);
    for (Index number = 0; number < shared; ++number) {
      const auto slots = siblings_[number];
      for (Index a = 0; a < count_of(slots); ++a) {
        for (Index b = a + 1; b < count_of(slots); ++b) {
          links_.push_back({slots[a], slots[b]});
        }
      }
    }
  }

  [[nodiscard]] Index multipliers() const { return count_of(links_); }
  [[nodiscard]] Index slots() const { return count_of(owners_); }
  /// How many subdomains have each global unknown.
  [[nodiscard]] const std::vector<Index>& copies() const { return copies_; }

  /// A subdomain's slots are consecutive, and stand for these unknowns of its own, in rising order.
  [[nodiscard]] std::span<const Index> boundary(Index s) const { return boundaries_[s]; }
  [[nodiscard]] Index first_slot(Index s) const { return boundaries_.starts[s]; }
  [[nodiscard]] Index owner(Index slot) const { return owners_[slot]; }
  /// All the copies of a slot's unknown, itself included.
  [[nodiscard]] std::span<const Index> siblings(Index slot) const {
    return siblings_[shared_of_[slot]];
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

  /// Each slot's fraction of what its unknown has in all.
  template <RealScalar T>
  [[nodiscard]] Vector<T> shares(const Vector<T>& amounts) const {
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

  /// jumps = B x, with each copy weighted by the share of the other.
  template <RealScalar T>
  void jump(const Vector<T>& shares, const T* x, T* jumps) const {
    for (const auto [plus, minus] : links_) {
      *jumps++ = shares[minus] * x[plus] - shares[plus] * x[minus];
    }
  }

  /// x = B' forces, with the same weights.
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

  std::vector<Index> copies_;
  Groups boundaries_;
  std::vector<Index> shared_of_;
  std::vector<Index> owners_;
  Groups siblings_;
  std::vector<Link> links_;
};

}  // namespace solveur::detail
