// Compressed rows of small dense blocks, a block for each pair of nodes, in an execution space.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <concepts>
#include <numeric>
#include <type_traits>
#include <utility>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block_product.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/system/detail/array.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Calls visit with the block size as a constant, so that kernels unroll.
template <std::invocable<std::integral_constant<int, 1>> Visit>
void with_block_size(int size, const Visit& visit) {
  if (size == 6) {
    visit(std::integral_constant<int, 6>{});
  } else if (size == 4) {
    visit(std::integral_constant<int, 4>{});
  } else if (size == 3) {
    visit(std::integral_constant<int, 3>{});
  } else if (size == 2) {
    visit(std::integral_constant<int, 2>{});
  } else {
    visit(std::integral_constant<int, 1>{});
  }
}

/// What a kernel holds of the matrix.
template <RealScalar T, ExecutionSpace Space>
struct BlockRowViews {
  View<Offset, Space> starts;
  View<Index, Space> columns;
  View<T, Space> values;
  Offset plane;  ///< from one column of a block to the next

  /// Row `row` of blocks times x.
  template <int size, RealScalar Wide>
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Kokkos::Array<Wide, size> product(Index row,
                                                                              const Wide* x) const {
    const Offset first = starts(row);
    return block_product<size>(values.data() + first * size, plane, columns.data() + first,
                               starts(row + 1) - first, x);
  }

  /// Block k times the values of one node.
  template <int size>
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Kokkos::Array<T, size> block_times(Offset k,
                                                                               const T* x) const {
    const Index only = 0;
    return block_product<size>(values.data() + k * size, plane, &only, 1, x);
  }
};

inline Pattern diagonal_pattern(Index size) {
  Pattern pattern{size, size, Buffer<Offset>(size + 1), Buffer<Index>(size)};
  std::iota(pattern.starts.begin(), pattern.starts.end(), 0);
  std::iota(pattern.columns.begin(), pattern.columns.end(), 0);
  return pattern;
}

template <RealScalar T, ExecutionSpace Space>
class BlockRows {
 public:
  using Views = BlockRowViews<T, Space>;

  BlockRows() = default;

  /// The values are not set.
  BlockRows(const Pattern& pattern, int size)
      : size_(size),
        rows_(pattern.rows),
        starts_("block row starts", pattern.starts),
        columns_("block columns", pattern.columns),
        // Off a multiple of the page size, so that the planes do not share cache sets.
        plane_(divide_up<Offset>(block_count() * size + plane_padding, 1024) * 1024 + 176),
        values_("block values", plane_ * size) {
    for (int j = 0; j < size; ++j) {
      std::fill_n(&at(block_count(), 0, j), plane_padding, T{});
    }
  }

  [[nodiscard]] int block_size() const { return size_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Offset block_count() const { return columns_.size(); }
  [[nodiscard]] Views views() const {
    return {starts_.view(), columns_.view(), values_.view(), plane_};
  }

  [[nodiscard]] Offset start(Index row) const { return starts_.host()[row]; }

  /// Entry (i, j) of block k on the host. Changes reach the space through `publish`.
  T& at(Offset k, int i, int j) { return values_.host()[j * plane_ + k * size_ + i]; }

  /// To and from an array that holds the block by rows.
  template <int size>
  void read_block(Offset k, T* block) const {
    SOLVEUR_UNROLL
    for (int e = 0; e < size * size; ++e) {
      block[e] = values_.host()[e % size * plane_ + k * size + e / size];
    }
  }
  template <int size, RealScalar From>
  void write_block(Offset k, const From* block) {
    SOLVEUR_UNROLL
    for (int e = 0; e < size * size; ++e) {
      values_.host()[e % size * plane_ + k * size + e / size] = static_cast<T>(block[e]);
    }
  }

  void publish() { values_.publish(); }

  /// Flops in a mean row.
  [[nodiscard]] double row_work() const {
    return 2.0 * size_ * size_ * static_cast<double>(block_count()) / std::max(rows_, 1);
  }

  template <int size>
  struct Product {
    Views matrix;
    View<T, Space> x;
    View<T, Space> y;
    KOKKOS_FUNCTION void operator()(Index row) const {
      const auto sums = matrix.template product<size>(row, x.data());
      SOLVEUR_UNROLL
      for (int i = 0; i < size; ++i) {
        y(Offset{row} * size + i) = sums[i];
      }
    }
  };

  /// y = A x
  void multiply(const View<T, Space>& x, const View<T, Space>& y) const {
    with_block_size(size_, [&](auto size) {
      parallel_for<Space>("sv::multiply", rows_, Product<decltype(size)::value>{views(), x, y},
                          row_work());
    });
  }

 private:
  int size_ = 1;
  Index rows_ = 0;
  Array<Offset, Space> starts_;
  Array<Index, Space> columns_;
  Offset plane_ = 0;
  Array<T, Space> values_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
