// Adds element matrices into compressed rows, with no list of entries. A thread owns a range of
// rows and takes their elements in order, so the result has the same bits on any number of threads.
#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/storage/connectivity.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A row for each unknown, which lists the elements that it belongs to.
inline Pattern elements_of_unknowns(const Connectivity& connectivity) {
  Pattern result{.rows = connectivity.unknown_count(),
                 .cols = connectivity.size(),
                 .starts = Buffer<Offset>(connectivity.unknown_count() + Offset{2}, 0)};
  const auto for_each_pair = [&](const auto& visit) {
    for (Index element = 0; element < connectivity.size(); ++element) {
      for (const Index unknown : connectivity[element]) {
        if (unknown >= 0) {
          visit(element, unknown);
        }
      }
    }
  };
  for_each_pair([&](Index /*element*/, Index unknown) { ++result.starts[unknown + 2]; });
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.columns.resize(result.starts.back());
  for_each_pair([&](Index element, Index unknown) {
    result.columns[result.starts[unknown + 1]++] = element;
  });
  result.starts.pop_back();
  return result;
}

/// Calls visit(row, columns) on each row of the sum. The unknowns of a node share one search.
template <std::invocable<Index, std::span<const Index>> Visit>
void for_each_summed_row(const Connectivity& connectivity, const Pattern& incidence, bool lower,
                         const Visit& visit) {
  std::vector<Index> seen_from(incidence.rows, -1);
  std::vector<Index> line;
  for (Index row = 0; row < incidence.rows; ++row) {
    if (row == 0 || !std::ranges::equal(incidence.row(row), incidence.row(row - 1))) {
      line.clear();
      for (const Index element : incidence.row(row)) {
        for (const Index other : connectivity[element]) {
          if (other >= 0 && std::exchange(seen_from[other], row) != row) {
            line.push_back(other);
          }
        }
      }
      std::ranges::sort(line);
    }
    visit(row, std::span<const Index>(line.begin(),
                                      lower ? std::ranges::upper_bound(line, row) : line.end()));
  }
}

inline Pattern summed_pattern(const Connectivity& connectivity, bool lower) {
  const Pattern incidence = elements_of_unknowns(connectivity);
  Pattern pattern{.rows = incidence.rows, .cols = incidence.rows};
  pattern.starts.reserve(pattern.rows + 1);
  for_each_summed_row(connectivity, incidence, lower, [&](Index, std::span<const Index> line) {
    pattern.columns.insert(pattern.columns.end(), line.begin(), line.end());
    pattern.starts.push_back(std::ssize(pattern.columns));
  });
  pattern.columns.shrink_to_fit();
  return pattern;
}

/// Adds the elements into rows [begin, end) of the values.
template <Scalar T, std::invocable<Index, Columns<T>> MatrixOf>
void sum_into_rows(const Connectivity& connectivity, const MatrixOf& matrix_of,
                   const Pattern& pattern, bool lower, std::pair<Index, Index> rows, T* values) {
  const auto owned = [&](Index row) { return rows.first <= row && row < rows.second; };
  std::fill(values + pattern.starts[rows.first], values + pattern.starts[rows.second], T{});
  std::vector<T> matrix;
  std::vector<std::pair<Index, Index>> sorted;  // an unknown, and its place in the element
  for (Index element = 0; element < connectivity.size(); ++element) {
    const auto unknowns = connectivity[element];
    if (std::ranges::none_of(unknowns, owned)) {
      continue;
    }
    const Index size = count_of(unknowns);
    matrix.assign(Offset{size} * size, T{});
    matrix_of(element, Columns<T>(matrix.data(), size, size));
    sorted.clear();
    for (Index place = 0; place < size; ++place) {
      if (unknowns[place] >= 0) {
        sorted.emplace_back(unknowns[place], place);
      }
    }
    std::ranges::sort(sorted);
    for (const auto& [row, i] : sorted) {
      Offset k = pattern.starts[row];
      for (auto next = sorted.begin();
           owned(row) && next != sorted.end() && (!lower || next->first <= row); ++next) {
        while (pattern.columns[k] != next->first) {
          ++k;
        }
        values[k] += matrix[i + Offset{size} * next->second];
      }
    }
  }
}

template <Scalar T, std::invocable<Index, Columns<T>> MatrixOf>
Buffer<T> summed_values(const Connectivity& connectivity, const MatrixOf& matrix_of,
                        const Pattern& pattern, bool lower) {
  Buffer<T> values(pattern.columns.size());
  const int parts = threads_for(1e3 * connectivity.size());
  run_in_team(parts, [&] {
    for_each_task(parts, true, [&](Index part) {
      sum_into_rows<T>(
          connectivity, matrix_of, pattern, lower,
          {share_start(pattern.rows, part, parts), share_start(pattern.rows, part + 1, parts)},
          values.data());
    });
  });
  return values;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
