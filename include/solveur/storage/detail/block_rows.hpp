// Compressed rows of small dense blocks, a block for each pair of nodes, in an execution space.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <concepts>
#include <type_traits>
#include <utility>

#include "solveur/core/detail/array.hpp"
#include "solveur/core/detail/buffer.hpp"
#include "solveur/core/loops.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/pattern.hpp"

namespace solveur::detail {

/// Calls visit with the block size as a constant, so that kernels unroll.
template <std::invocable<std::integral_constant<int, 1>> Visit>
void with_block_size(int size, const Visit& visit) {
  if (size == 3) {
    visit(std::integral_constant<int, 3>{});
  } else if (size == 2) {
    visit(std::integral_constant<int, 2>{});
  } else {
    visit(std::integral_constant<int, 1>{});
  }
}

/// What a kernel holds of the matrix. Each block is stored by rows.
template <RealScalar T, ExecutionSpace Space>
struct BlockRowViews {
  /// The values are followed by this many spare ones, so that a prefetch never points outside.
  static constexpr Offset ahead = 2048 / sizeof(T);

  View<Offset, Space> starts;
  View<Index, Space> columns;
  View<T, Space> values;

  /// Row `row` of blocks times x.
  template <int size>
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Kokkos::Array<T, size> product(
      Index row, const View<T, Space>& x) const {
    // A sum for each entry of the block: no addition waits for the one before.
    Kokkos::Array<T, size * size> sums{};
    const Offset end = starts(row + 1);
    for (Offset k = starts(row); k < end; ++k) {
      const T* block = values.data() + k * size * size;
      const T* part = x.data() + Offset{columns(k)} * size;
      if constexpr (size > 1) {
        prefetch(block + ahead);
      }
      add_terms<size>(block, part, sums, std::make_integer_sequence<int, size * size>{});
    }
    Kokkos::Array<T, size> result{};
    add_rows<size>(sums, result, std::make_integer_sequence<int, size * size>{});
    return result;
  }

 private:
  template <int size, int... entry>
  KOKKOS_FORCEINLINE_FUNCTION static void add_terms(const T* block, const T* part,
                                                    Kokkos::Array<T, size * size>& sums,
                                                    std::integer_sequence<int, entry...> /*all*/) {
    ((sums[entry] += block[entry] * part[entry % size]), ...);
  }

  template <int size, int... entry>
  KOKKOS_FORCEINLINE_FUNCTION static void add_rows(const Kokkos::Array<T, size * size>& sums,
                                                   Kokkos::Array<T, size>& result,
                                                   std::integer_sequence<int, entry...> /*all*/) {
    ((result[entry / size] += sums[entry]), ...);
  }
};

template <RealScalar T, ExecutionSpace Space>
class BlockRows {
 public:
  using Views = BlockRowViews<T, Space>;

  BlockRows() = default;

  /// The values are not set.
  BlockRows(const Pattern& pattern, int size)
      : size_(size),
        rows_(pattern.rows),
        starts_(pattern.starts),
        columns_(pattern.columns),
        values_(std::ssize(pattern.columns) * size * size + Views::ahead) {}

  [[nodiscard]] int block_size() const { return size_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Offset block_count() const { return columns_.size(); }
  [[nodiscard]] Views views() const { return {starts_.view(), columns_.view(), values_.view()}; }

  /// On the host; changes reach the space through `publish`.
  [[nodiscard]] T* block(Offset k) { return values_.host() + k * size_ * size_; }
  [[nodiscard]] const T* block(Offset k) const { return values_.host() + k * size_ * size_; }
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
      const auto sums = matrix.template product<size>(row, x);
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
  Array<T, Space> values_;
};

}  // namespace solveur::detail
