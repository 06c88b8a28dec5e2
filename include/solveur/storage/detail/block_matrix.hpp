// A Sparse as the iterative solvers keep it: both triangles, in node blocks, in their space.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/block_rows.hpp"
#include "solveur/storage/detail/compress.hpp"
#include "solveur/storage/detail/node_layout.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Calls visit(I, J) once for each block of this size that holds an entry.
template <std::invocable<Index, Index> Visit>
void for_each_block(const Pattern& pattern, int size, Visit visit) {
  with_block_size(size, [&](auto known) {
    std::vector<Index> seen_in(pattern.rows / known, -1);
    for (Index i = 0; i < pattern.rows; ++i) {
      for (const Index j : pattern.row(i)) {
        if (std::exchange(seen_in[j / known], i / known) != i / known) {
          visit(i / known, j / known);
        }
      }
    }
  });
}

/// The largest size whose blocks, zeros included, take no more memory than single entries would.
inline int best_block_size(const Pattern& pattern, bool one_triangle) {
  const Offset stored = std::ssize(pattern.columns);
  const Offset entries = one_triangle ? 2 * stored - pattern.rows : stored;
  for (const int size : {3, 2}) {
    if (pattern.rows % size == 0) {
      Offset blocks = 0;
      for_each_block(pattern, size,
                     [&](Index i, Index j) { blocks += one_triangle && i != j ? 2 : 1; });
      if (blocks * (2 * size * size + 1) <= entries * 3) {
        return size;
      }
    }
  }
  return 1;
}

/// From the nodes that the matrix names, or else from its pattern. Unless it may be `padded`, the
/// unknowns stay as they are.
template <RealScalar T>
NodeLayout block_layout_of(const Sparse<T>& matrix, bool padded) {
  const Unknowns& unknowns = matrix.unknowns();
  const int components = count_of(unknowns.component_names);
  // Five components, which only some shells have, do not repay kernels of their own.
  std::optional<NodeLayout> named = NodeLayout::of(unknowns, components == 5 ? 6 : components);
  if (named && (padded || named->is_identity())) {
    return std::move(*named);
  }
  const bool halved = matrix.symmetry() != Symmetry::general;
  return {matrix.rows(),
          unknowns.multipliers.empty() ? best_block_size(pattern_of(matrix), halved) : 1};
}

/// Its pattern is symmetric and has every diagonal block, whatever the matrix stores.
template <RealScalar T, ExecutionSpace Space>
class BlockMatrix {
 public:
  BlockMatrix() = default;

  /// Takes the pattern only.
  explicit BlockMatrix(const Sparse<T>& matrix)
      : BlockMatrix(matrix, block_layout_of(matrix, false).block_size()) {}

  BlockMatrix(const Sparse<T>& matrix, int size) {
    const Index nodes = matrix.rows() / size;
    std::vector<std::pair<Index, Index>> couplings;
    for_each_block(pattern_of(matrix), size, [&](Index i, Index j) {
      if (i != j) {
        couplings.emplace_back(i, j);
      }
    });
    // In this order the rows of a triangle come out sorted.
    const auto list = [&](auto& visit) {
      for (const auto& [i, j] : couplings) {
        visit(i, j, 0.0F);
      }
      for (Index i = 0; i < nodes; ++i) {
        visit(i, i, 0.0F);
      }
      for (const auto& [i, j] : couplings) {
        visit(j, i, 0.0F);
      }
    };
    pattern_ = compress<float>(listed_entries<float>(nodes, nodes, Symmetry::general, list),
                               Symmetry::general)
                   .first;
    rows_ = BlockRows<T, Space>(pattern_, size);
  }

  [[nodiscard]] const Pattern& pattern() const { return pattern_; }
  [[nodiscard]] const BlockRows<T, Space>& rows() const { return rows_; }
  [[nodiscard]] int block_size() const { return rows_.block_size(); }

  void set_values(const Sparse<T>& matrix) {
    with_block_size(block_size(), [&](auto size) {
      host_for(pattern_.rows, rows_.row_work(),
               [&](Index node) { copy_row<decltype(size)::value>(matrix, node); });
      if (matrix.symmetry() != Symmetry::general) {
        host_for(pattern_.rows, rows_.row_work(),
                 [&](Index node) { mirror_row<decltype(size)::value>(node); });
      }
    });
    rows_.publish();
  }

 private:
  template <int size>
  void copy_row(const Sparse<T>& matrix, Index node) {
    const Pattern& entries = pattern_of(matrix);
    for (int j = 0; j < size; ++j) {
      std::fill(&rows_.at(pattern_.starts[node], 0, j), &rows_.at(pattern_.starts[node + 1], 0, j),
                T{});
    }
    for (Index i = node * size; i < (node + 1) * size; ++i) {
      Offset place = pattern_.starts[node];
      for (Offset k = entries.starts[i]; k < entries.starts[i + 1]; ++k) {
        while (pattern_.columns[place] < entries.columns[k] / size) {
          ++place;
        }
        rows_.at(place, i % size, entries.columns[k] % size) = matrix.values()[k];
      }
    }
  }

  template <int size>
  void mirror_row(Index node) {
    for (Offset k = pattern_.find(node, node); k < pattern_.starts[node + 1]; ++k) {
      const Index other = pattern_.columns[k];
      const Offset source = pattern_.find(other, node);
      for (int i = 0; i < size; ++i) {
        for (int j = other == node ? i + 1 : 0; j < size; ++j) {
          rows_.at(k, i, j) = rows_.at(source, j, i);
        }
      }
    }
  }

  Pattern pattern_;
  BlockRows<T, Space> rows_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
