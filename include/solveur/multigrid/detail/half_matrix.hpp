// The matrix of a level: one triangle, in node blocks. Each block that is read serves both
// triangles.
#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>

#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/node_kernels.hpp"
#include "solveur/multigrid/detail/slabs.hpp"
#include "solveur/storage/detail/listed_rows.hpp"
#include "solveur/system/detail/buffer.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <int size>
using Size = std::integral_constant<int, size>;

/// The sizes that have kernels. A node of another size is padded to the next.
constexpr int kernel_size(int size) { return size <= 3 ? std::max(size, 1) : 6; }

template <std::invocable<Size<1>> Visit>
void with_node_size(int size, const Visit& visit) {
  if (size == 6) {
    visit(Size<6>{});
  } else if (size == 3) {
    visit(Size<3>{});
  } else if (size == 2) {
    visit(Size<2>{});
  } else {
    visit(Size<1>{});
  }
}

/// Threads touch the pages first, which costs more than the zeros do.
template <RealScalar T>
Buffer<T> zero_blocks(Offset count, int area) {
  Buffer<T> values(count * area + block_slack);
  const int parts = threads_for(static_cast<double>(values.size()));
  host_parts(parts, [&](int part) {
    std::fill(values.begin() + std::ssize(values) * part / parts,
              values.begin() + std::ssize(values) * (part + 1) / parts, T{});
  });
  return values;
}

/// Values that are too small for the new type become zeros.
template <RealScalar T>
Buffer<T> scaled_copy(const Buffer<double>& values, double factor) {
  Buffer<T> result(values.size());
  const int parts = threads_for(static_cast<double>(values.size()));
  host_parts(parts, [&](int part) {
    const DenormalMode mode(true);
    const Offset end = std::ssize(values) * (part + 1) / parts;
    for (Offset k = std::ssize(values) * part / parts; k < end; ++k) {
      result[k] = static_cast<T>(factor * values[k]);
    }
  });
  return result;
}

/// Several vectors of a level, one after the other.
template <class T>
struct Batch {
  T* data = nullptr;
  Offset length = 0;
  int count = 1;

  T* operator[](int vector) const { return data + vector * length; }
};

/// What a kernel holds of rows of blocks.
template <RealScalar T, int height, int width = height>
struct RowsOf {
  const Offset* starts;
  const Index* columns;
  const T* values;

  RowsOf(const Pattern& pattern, const Buffer<T>& blocks)
      : starts(pattern.starts.data()), columns(pattern.columns.data()), values(blocks.data()) {}

  [[gnu::always_inline]] BlockRow<T, height, width> operator[](Index i) const {
    return {values + starts[i] * height * width, columns + starts[i], starts[i + 1] - starts[i]};
  }

  /// As many columns as row i has, from a few rows before it.
  [[nodiscard, gnu::always_inline]] const Index* earlier(Index i) const {
    constexpr Offset distance = 64;
    return columns + starts[i] - std::min(distance, starts[i]);
  }
};

template <RealScalar T>
struct HalfMatrix {
  std::shared_ptr<const LevelShape> shape;
  int size = 1;
  Buffer<T> lower;
  Buffer<T> diagonal;

  HalfMatrix() = default;

  /// Of zeros.
  HalfMatrix(std::shared_ptr<const LevelShape> pattern, int block_size)
      : shape(std::move(pattern)),
        size(block_size),
        lower(zero_blocks<T>(shape->blocks(), area())),
        diagonal(zero_blocks<T>(nodes(), area())) {}

  HalfMatrix(const HalfMatrix<double>& other, double factor)
      : shape(other.shape),
        size(other.size),
        lower(scaled_copy<T>(other.lower, factor)),
        diagonal(scaled_copy<T>(other.diagonal, factor)) {}

  [[nodiscard]] Index nodes() const { return shape->nodes(); }
  [[nodiscard]] int area() const { return size * size; }
  [[nodiscard]] Offset vector_length() const { return Offset{nodes()} * stride_of(size); }
  /// That one pass over it reads.
  [[nodiscard]] Offset bytes() const {
    return shape->lower.bytes() + static_cast<Offset>((lower.size() + diagonal.size()) * sizeof(T));
  }

  [[nodiscard]] const T* block(Offset k) const { return lower.data() + k * area(); }
  [[nodiscard]] T* block(Offset k) { return lower.data() + k * area(); }
  [[nodiscard]] const T* diagonal_block(Index i) const {
    return diagonal.data() + Offset{i} * area();
  }
  [[nodiscard]] T* diagonal_block(Index i) { return diagonal.data() + Offset{i} * area(); }

  /// y = A x
  void multiply(Batch<T> x, Batch<T> y) const {
    with_node_size(size, [&]<int n>(Size<n>) {
      const RowsOf<T, n> rows(shape->lower, lower);
      const T* const blocks = diagonal.data();
      shape->slabs.template for_each<Sweep::forward>(std::same_as<T, float>, [=](Index i) {
        const Offset at = Offset{i} * stride_of(n);
        constexpr Offset ahead = 32;
        prefetch<Cache::first>(blocks, (i + ahead) * n * n);
        for (int v = 0; v < x.count; ++v) {
          prefetch<Cache::first>(x[v], at + ahead * stride_of(n));
          prefetch<Cache::first>(y[v], at + ahead * stride_of(n));
          const auto own = NodeValues<T, n>::load(x[v] + at);
          const auto sums = rows[i].gather_and_scatter(x[v], own, y[v]);
          (sums + symmetric_times<n>(blocks + Offset{i} * n * n, own)).store(y[v] + at);
        }
      });
    });
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
