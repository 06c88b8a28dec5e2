// Keeps an incomplete factorisation of a saddle-point matrix away from zero pivots.
#pragma once

#include <algorithm>
#include <vector>

#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// For each block of `size` unknowns, whether it has a zero on its diagonal, as a pressure does.
/// Empty if none has.
template <Scalar T>
std::vector<bool> zero_pivots_of(const Sparse<T>& matrix, int size) {
  const Vector<T> diagonal = diagonal_of(matrix);
  std::vector<bool> is_zero;
  for (Index i = 0; i < count_of(diagonal); ++i) {
    if (diagonal[i] == T{}) {
      is_zero.resize(count_of(diagonal) / size);
      is_zero[i / size] = true;
    }
  }
  return is_zero;
}

/// Such a row gets its pivot from its other neighbours, so it moves to just after the last of them.
inline void postpone_zero_pivots(const Pattern& pattern, const std::vector<bool>& is_zero,
                                 std::vector<Index>& order) {
  if (is_zero.empty()) {
    return;
  }
  const auto places = places_in(order, pattern.rows);
  KeyedVertices keyed(pattern.rows);
  for (Index i = 0; i < pattern.rows; ++i) {
    keyed[i] = {2 * Offset{places[i]}, places[i]};
  }
  for (Index i = 0; i < pattern.rows; ++i) {
    for (const Index j : pattern.row(i)) {
      if (is_zero[i] != is_zero[j]) {
        Offset& key = keyed[is_zero[i] ? i : j].first;
        key = std::max(key, 2 * Offset{places[is_zero[i] ? j : i]} + 1);
      }
    }
  }
  std::ranges::sort(keyed);
  const std::vector<Index> before = order;
  std::ranges::transform(keyed, order.begin(), [&](auto entry) { return before[entry.second]; });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
