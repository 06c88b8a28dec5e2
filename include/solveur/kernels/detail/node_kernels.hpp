// Rows of small blocks against vectors that give each node whole registers. A block is stored by
// rows, so that the same loads serve its product and that of its transpose.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/simd.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// From one node of a vector to the next. The places beyond its size hold zeros.
constexpr int stride_of(int size) { return static_cast<int>(std::bit_ceil(unsigned(size))); }

/// A register's load passes the end of the last block by less than this. Zeros must lie there.
inline constexpr int block_slack = 8;

template <RealScalar T, int size>
struct NodeValues {
  static constexpr int stride = stride_of(size);
  static constexpr int lanes = std::min<int>(stride, 32 / sizeof(T));
  static constexpr int count = stride / lanes;
  using Part = Pack<T, lanes>;

  std::array<Part, count> parts;

  [[gnu::always_inline]] static NodeValues load(const T* from) {
    NodeValues values{};
    SOLVEUR_UNROLL
    for (int k = 0; k < count; ++k) {
      values.parts[k] = Part::load(from + k * lanes);
    }
    return values;
  }

  /// With zeros beyond the size, which cancel what a row's load takes from the next row.
  [[gnu::always_inline]] static NodeValues filled(T value, T factor = 1) {
    static constexpr std::array<T, stride> ones = [] {
      std::array<T, stride> mask{};
      std::fill_n(mask.begin(), size, T{1});
      return mask;
    }();
    NodeValues values = load(ones.data());
    SOLVEUR_UNROLL
    for (int k = 0; k < count; ++k) {
      values.parts[k] = values.parts[k] * factor * value;
    }
    return values;
  }

  [[gnu::always_inline]] void store(T* to) const {
    SOLVEUR_UNROLL
    for (int k = 0; k < count; ++k) {
      parts[k].store(to + k * lanes);
    }
  }

  [[gnu::always_inline]] void add_product(const NodeValues& left, const NodeValues& right) {
    SOLVEUR_UNROLL
    for (int k = 0; k < count; ++k) {
      parts[k].value += left.parts[k].value * right.parts[k].value;
    }
  }

  [[nodiscard, gnu::always_inline]] T operator[](int component) const {
    return parts[component / lanes].lane(component % lanes);
  }

  [[gnu::always_inline]] NodeValues operator+(NodeValues other) const {
    SOLVEUR_UNROLL
    for (int k = 0; k < count; ++k) {
      other.parts[k] = parts[k] + other.parts[k];
    }
    return other;
  }

  [[gnu::always_inline]] NodeValues operator-(NodeValues other) const {
    SOLVEUR_UNROLL
    for (int k = 0; k < count; ++k) {
      other.parts[k] = parts[k] - other.parts[k];
    }
    return other;
  }

  /// Each component is the sum of one row's values. They never leave the registers: in a sweep,
  /// the next node waits for them.
  template <int width>
  [[gnu::always_inline]] static NodeValues sums_of(
      const std::array<NodeValues<T, width>, size>& rows) {
    std::array<Part, stride> terms{};
    SOLVEUR_UNROLL
    for (int i = 0; i < size; ++i) {
      terms[i] = rows[i].template folded<lanes>();
    }
    SOLVEUR_UNROLL
    for (int left = stride / 2; left >= count; left /= 2) {
      if constexpr (lanes > 1) {
        SOLVEUR_UNROLL
        for (int k = 0; k < left; ++k) {
          terms[k] = terms[2 * k].pair_sums(terms[2 * k + 1]);
        }
      }
    }
    NodeValues sums{};
    std::copy_n(terms.begin(), count, sums.parts.begin());
    return sums;
  }

  /// A pack of all or half as many lanes, with the same sum.
  template <int wanted>
  [[nodiscard, gnu::always_inline]] Pack<T, wanted> folded() const {
    const Part all = count == 1 ? parts[0] : parts[0] + parts[count - 1];
    if constexpr (wanted == lanes) {
      return all;
    } else {
      return all.template half<0>() + all.template half<wanted>();
    }
  }
};

/// `count` blocks, each in the column of a node.
template <RealScalar T, int height, int width = height>
struct BlockRow {
  using Values = NodeValues<T, width>;
  using Sums = NodeValues<T, height>;

  const T* blocks;
  const Index* columns;
  Offset count;

  /// The hardware does not read far enough ahead by itself, least of all backwards.
  template <int direction>
  [[gnu::always_inline]] void ask_ahead(Offset k) const {
    SOLVEUR_UNROLL
    for (int e = 0; e < height * width; e += line_of<T>) {
      prefetch<Cache::first>(blocks, k * height * width + e + direction * Offset{2048 / sizeof(T)});
    }
  }

  /// The row times x. `later` may hold as many columns of the rows to come, where x and y will be
  /// needed.
  template <int direction = 1>
  [[nodiscard, gnu::always_inline]] Sums gather(const T* x, const Index* later = nullptr,
                                                const T* y = nullptr) const {
    prefetch<Cache::first>(columns, Offset{256} * direction);
    std::array<Values, height> sums{};
    for (Offset step = 0; step < count; ++step) {
      const Offset k = direction < 0 ? count - 1 - step : step;
      ask_ahead<direction>(k);
      if (later != nullptr) {
        prefetch<Cache::first>(x, Offset{later[k]} * Values::stride);
        prefetch<Cache::first>(y, Offset{later[k]} * Values::stride);
      }
      gather_block(k, x, sums);
    }
    return Sums::sums_of(sums);
  }

  /// y += factor (the row's transpose) own. Unless a `gather` has, it asks for the rows to come, in
  /// a direction of 1 or -1.
  template <int direction = 0>
  [[gnu::always_inline]] void scatter(const Sums& own, T factor, T* y) const {
    const std::array<Values, height> weights = spread(own, factor);
    for (Offset k = 0; k < count; ++k) {
      if constexpr (direction != 0) {
        ask_ahead<direction>(k);
      }
      scatter_block(k, weights, y);
    }
  }

  /// Both of those in one pass.
  [[nodiscard, gnu::always_inline]] Sums gather_and_scatter(const T* x, const Sums& own,
                                                            T* y) const {
    prefetch<Cache::first>(columns, 256);
    const std::array<Values, height> weights = spread(own, 1);
    std::array<Values, height> sums{};
    for (Offset k = 0; k < count; ++k) {
      ask_ahead<1>(k);
      gather_block(k, x, sums);
      scatter_block(k, weights, y);
    }
    return Sums::sums_of(sums);
  }

 private:
  [[gnu::always_inline]] static std::array<Values, height> spread(const Sums& own, T factor) {
    std::array<Values, height> weights{};
    SOLVEUR_UNROLL
    for (int i = 0; i < height; ++i) {
      weights[i] = Values::filled(own[i], factor);
    }
    return weights;
  }

  [[gnu::always_inline]] void gather_block(Offset k, const T* x,
                                           std::array<Values, height>& sums) const {
    const Values node = Values::load(x + Offset{columns[k]} * Values::stride);
    SOLVEUR_UNROLL
    for (int i = 0; i < height; ++i) {
      sums[i].add_product(Values::load(blocks + (k * height + i) * width), node);
    }
  }

  [[gnu::always_inline]] void scatter_block(Offset k, const std::array<Values, height>& weights,
                                            T* y) const {
    T* const target = y + Offset{columns[k]} * Values::stride;
    Values node = Values::load(target);
    SOLVEUR_UNROLL
    for (int i = 0; i < height; ++i) {
      node.add_product(Values::load(blocks + (k * height + i) * width), weights[i]);
    }
    node.store(target);
  }
};

/// A symmetric block times a node's values.
template <int size, RealScalar T>
[[gnu::always_inline]] inline NodeValues<T, size> symmetric_times(
    const T* block, const NodeValues<T, size>& values) {
  using Values = NodeValues<T, size>;
  Values result{};
  SOLVEUR_UNROLL
  for (int i = 0; i < size; ++i) {
    result.add_product(Values::load(block + i * size), Values::filled(values[i]));
  }
  return result;
}

/// c += a b, or a'b, for packed blocks of which c has `height` rows and b has `depth`.
template <int height, int depth, int width, bool transposed = false, int first = 0>
[[gnu::always_inline]] inline void add_block_product(const double* a, const double* b, double* c) {
  constexpr int lanes = std::min<int>(4, std::bit_floor(unsigned{width - first}));
  using Part = Pack<double, lanes>;
  std::array<Part, depth> rows{};
  SOLVEUR_UNROLL
  for (int k = 0; k < depth; ++k) {
    rows[k] = Part::load(b + k * width + first);
  }
  SOLVEUR_UNROLL
  for (int i = 0; i < height; ++i) {
    Part sum = Part::load(c + i * width + first);
    SOLVEUR_UNROLL
    for (int k = 0; k < depth; ++k) {
      sum.add_product(rows[k], transposed ? a[k * height + i] : a[i * depth + k]);
    }
    sum.store(c + i * width + first);
  }
  if constexpr (first + lanes < width) {
    add_block_product<height, depth, width, transposed, first + lanes>(a, b, c);
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
