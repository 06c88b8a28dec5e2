// Sorts the entries of a matrix into the columns in which the fronts will read them.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Where a matrix entry goes in the column of the earlier of its two unknowns.
struct EntryPlace {
  std::uint32_t source;
  std::uint32_t row : 31;      ///< within the front
  std::uint32_t mirrored : 1;  ///< it lies above the diagonal once permuted
};

/// Sorts a matrix's entries by the earlier of their two positions, a share of its rows at a time.
class EntrySorter {
 public:
  EntrySorter(const Pattern& pattern, std::span<const Index> unknown_at)
      : pattern_(pattern),
        unknown_at_(unknown_at),
        position_of_(places_in(unknown_at, pattern.rows)),
        parts_(pattern_parts(pattern)),
        cursors_(Offset{pattern.rows} * parts_) {
    if (pattern.columns.size() > std::numeric_limits<std::uint32_t>::max()) {
      throw ResourceError(text("the matrix stores ", pattern.columns.size(),
                               " entries, and the multifrontal solver takes fewer than 2^32"));
    }
  }

  [[nodiscard]] int parts() const { return parts_; }

  void count(int part) {
    std::fill_n(cursors_of(part), pattern_.rows, 0);
    advance(part, [](std::uint32_t /*slot*/, EntryPlace /*place*/) {});
  }

  /// Of each position's entries. Call once, between counting and scattering every part.
  Buffer<std::uint32_t> starts() {
    Buffer<std::uint32_t> result(pattern_.rows + 1);
    std::uint32_t total = 0;
    for (Index position = 0; position < pattern_.rows; ++position) {
      result[position] = total;
      for (int part = 0; part < parts_; ++part) {
        total += std::exchange(cursors_of(part)[unknown_at_[position]], total);
      }
    }
    result.back() = total;
    return result;
  }

  /// Each entry's `row` is left as the later position.
  void scatter(int part, std::span<EntryPlace> entries) {
    advance(part, [&](std::uint32_t slot, EntryPlace place) { entries[slot] = place; });
  }

 private:
  std::uint32_t* cursors_of(int part) { return cursors_.data() + Offset{pattern_.rows} * part; }

  /// Without a branch on which position is the earlier, since that would be a guess.
  template <std::invocable<std::uint32_t, EntryPlace> Visit>
  void advance(int part, const Visit& visit) {
    std::uint32_t* const cursors = cursors_of(part);
    const Index* const positions = position_of_.data();
    const Index last = share_start(pattern_.rows, part + 1, parts_);
    for (Index i = share_start(pattern_.rows, part, parts_); i < last; ++i) {
      const Index row = positions[i];
      std::uint32_t own = cursors[i];
      for (auto source = static_cast<std::uint32_t>(pattern_.starts[i]);
           const Index j : pattern_.row(i)) {
        const Index column = positions[j];
        const auto lower = static_cast<std::uint32_t>(column < row);
        const std::uint32_t other = std::exchange(cursors[j], cursors[j] + lower);
        visit(
            own + lower * (other - own),
            {source++, static_cast<std::uint32_t>(std::max(row, column)), row < column ? 1U : 0U});
        own += 1 - lower;
      }
      cursors[i] = own;
    }
  }

  const Pattern& pattern_;
  std::span<const Index> unknown_at_;
  std::vector<Index> position_of_;
  int parts_;
  Buffer<std::uint32_t> cursors_;  // for each part and unknown
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
