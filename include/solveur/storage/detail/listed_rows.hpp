// Patterns that threads build a row at a time.
#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <numeric>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Calls body(part) for each part, a thread each. The body may throw.
inline void guarded_parts(int parts, IndexedWork body) {
  FirstError error;
  host_parts(parts, [&](int part) { error.guard([&] { body(part); }); });
  error.rethrow();
}

/// Calls body(begin, end) on a share of [0, count) for each thread. The body may throw.
inline void for_each_share(Index count, double work,
                           const std::function<void(Index, Index)>& body) {
  const int parts = threads_for(count * work);
  guarded_parts(parts, [&](Index part) {
    body(share_start(count, part, parts), share_start(count, part + 1, parts));
  });
}

/// Takes the columns of a row in any order, and each as often as it comes.
class RowList {
 public:
  RowList(Index cols, Offset expected) : seen_in_(cols, -1) { columns_.reserve(expected); }

  void add(Index column) {
    if (seen_in_[column] != row_) {
      seen_in_[column] = row_;
      columns_.push_back(column);
    }
  }

  /// Returns its length.
  Offset end_row() {
    if (!std::is_sorted(columns_.begin() + start_, columns_.end())) {
      std::sort(columns_.begin() + start_, columns_.end());
    }
    ++row_;
    const Offset start = std::exchange(start_, std::ssize(columns_));
    return start_ - start;
  }

  [[nodiscard]] const Buffer<Index>& columns() const { return columns_; }

 private:
  std::vector<Index> seen_in_;
  Buffer<Index> columns_;
  Offset start_ = 0;
  Index row_ = 0;
};

/// `list(row, columns)` adds the columns of a row, of which there are about `length`.
template <std::invocable<Index, RowList&> List>
Pattern listed_rows(Index rows, Index cols, double length, const List& list) {
  const int parts = threads_for(rows * length * 8);
  Pattern pattern{.rows = rows, .cols = cols, .starts = Buffer<Offset>(rows + 1, 0)};
  std::vector<RowList> lists(parts, RowList(0, 0));
  guarded_parts(parts, [&](Index part) {
    RowList own(cols, static_cast<Offset>(1.5 * length * rows / parts));
    const Index end = share_start(rows, part + 1, parts);
    for (Index row = share_start(rows, part, parts); row < end; ++row) {
      list(row, own);
      pattern.starts[row + 1] = own.end_row();
    }
    lists[part] = std::move(own);
  });
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  pattern.columns.resize(pattern.starts.back());
  host_parts(parts, [&](int part) {
    std::ranges::copy(lists[part].columns(),
                      pattern.columns.begin() + pattern.starts[share_start(rows, part, parts)]);
  });
  return pattern;
}

inline double mean_length(const Pattern& pattern) {
  return static_cast<double>(pattern.columns.size()) / std::max(pattern.rows, 1);
}

/// Each thread reads the whole pattern, and writes a share of the result's rows.
inline Pattern transposed(const Pattern& pattern) {
  Pattern result{pattern.cols, pattern.rows, Buffer<Offset>(pattern.cols + 2, 0),
                 Buffer<Index>(pattern.columns.size())};
  for (const Index column : pattern.columns) {
    ++result.starts[column + 2];
  }
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  for_each_share(pattern.cols, mean_length(pattern), [&](Index begin, Index end) {
    for (Index row = 0; row < pattern.rows; ++row) {
      const auto line = pattern.row(row);
      if (line.empty() || line.back() < begin || line.front() >= end) {
        continue;
      }
      for (const Index column : line) {
        if (column >= begin && column < end) {
          result.columns[result.starts[column + 1]++] = row;
        }
      }
    }
  });
  result.starts.pop_back();
  return result;
}

/// Of the product of two matrices.
inline Pattern product_pattern(const Pattern& left, const Pattern& right) {
  return listed_rows(left.rows, right.cols, mean_length(left) + mean_length(right),
                     [&](Index row, RowList& list) {
                       for (const Index k : left.row(row)) {
                         for (const Index column : right.row(k)) {
                           list.add(column);
                         }
                       }
                     });
}

/// With both triangles and the diagonal.
inline Pattern completed(const Pattern& half) {
  const Pattern other = transposed(half);
  return listed_rows(half.rows, half.rows, 2 * mean_length(half) + 1,
                     [&](Index row, RowList& list) {
                       for (const Index column : half.row(row)) {
                         list.add(column);
                       }
                       list.add(row);
                       for (const Index column : other.row(row)) {
                         list.add(column);
                       }
                     });
}

/// The position of an entry that is stored. It has no branch to mispredict.
inline Offset position_in(const Pattern& pattern, Index row, Index column) {
  const Index* first = pattern.columns.data() + pattern.starts[row];
  for (Offset left = pattern.starts[row + 1] - pattern.starts[row]; left > 1; left -= left / 2) {
    first += first[left / 2] <= column ? left / 2 : 0;
  }
  return first - pattern.columns.data();
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
