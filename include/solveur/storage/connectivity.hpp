// Which unknowns each element couples.
#pragma once

#include <span>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur {

class Connectivity {
 public:
  explicit Connectivity(Index unknown_count = 0) : unknown_count_(unknown_count) {
    if (unknown_count < 0) {
      throw InputError(detail::text("there cannot be ", unknown_count, " unknowns"));
    }
  }

  /// The unknown of each row of one more element, from 0; negative for one that is held.
  void add(std::span<const Index> unknowns) {
    for (const Index unknown : unknowns) {
      if (unknown >= unknown_count_) {
        throw InputError(detail::text("element ", size() + 1, " has unknown ", Offset{unknown} + 1,
                                      " (counting from 1), but there are only ", unknown_count_,
                                      ": check the size, and that indices start at 0"));
      }
    }
    unknowns_.insert(unknowns_.end(), unknowns.begin(), unknowns.end());
    starts_.push_back(std::ssize(unknowns_));
  }

  [[nodiscard]] Index unknown_count() const { return unknown_count_; }
  [[nodiscard]] Index size() const { return detail::count_of(starts_) - 1; }
  std::span<const Index> operator[](Index element) const {
    return {unknowns_.data() + starts_[element], unknowns_.data() + starts_[element + 1]};
  }

  bool operator==(const Connectivity&) const = default;

 private:
  Index unknown_count_;
  std::vector<Offset> starts_{0};
  std::vector<Index> unknowns_;
};

}  // namespace solveur
