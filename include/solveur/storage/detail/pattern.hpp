// The positions of a matrix's entries, in compressed rows.
#pragma once

#include <algorithm>
#include <span>

#include "solveur/core/scalar.hpp"
#include "solveur/system/detail/buffer.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Each row's columns increase strictly.
struct Pattern {
  Index rows = 0;
  Index cols = 0;
  Buffer<Offset> starts = Buffer<Offset>(1, 0);
  Buffer<Index> columns{};

  [[nodiscard]] std::span<const Index> row(Index i) const {
    return {columns.data() + starts[i], columns.data() + starts[i + 1]};
  }

  /// The position of an entry, or -1 if it is not stored.
  [[nodiscard]] Offset find(Index i, Index j) const {
    const auto line = row(i);
    const auto place = std::ranges::lower_bound(line, j);
    return place != line.end() && *place == j ? starts[i] + (place - line.begin()) : -1;
  }

  [[nodiscard]] Offset bytes() const {
    return static_cast<Offset>(starts.size() * sizeof(Offset) + columns.size() * sizeof(Index));
  }

  bool operator==(const Pattern&) const = default;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
