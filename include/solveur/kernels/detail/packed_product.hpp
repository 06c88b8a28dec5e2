// C -= A B' on operands copied into the order in which the tiles read them. Unlike with BLAS, the
// caller packs an operand once for all the products that use it.
// Goto and van de Geijn, Anatomy of high-performance matrix multiplication, ACM TOMS 34 (2008).
#pragma once

#include <algorithm>
#include <array>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/kernels/detail/simd.hpp"
#include "solveur/kernels/detail/tile_kernels.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// Cuts the rows into slivers of `height`, each column-major, one after another. A takes slivers of
/// tile_height and B of strip_width. The last takes as much room as the others.
template <Index height, RealScalar T>
void pack_slivers(Index rows, Index depth, ConstBlock<T> from, T* packed) {
  constexpr int lanes = std::min(height, lanes_of<T>);
  const Index whole = rows - rows % height;
  for (Index k = 0; k < depth; ++k, packed += height) {
    const T* column = from.column(k);
    prefetch_run(rows, column, 2 * from.stride);
    for (Index i = 0; i < whole; i += height) {
      SOLVEUR_UNROLL
      for (int p = 0; p < height; p += lanes) {
        Pack<T, lanes>::load(column + i + p).store(packed + Offset{i} * depth + p);
      }
    }
    copy_to(rows - whole, column + whole, packed + Offset{whole} * depth);
  }
}

/// Each tile prefetches this many lines of the next sliver of B beside each of its columns.
inline constexpr Index lines_ahead = 3;

/// A comes from the second cache and B from the first, while C and `upcoming` arrive from memory.
template <RealScalar T>
[[gnu::noinline]] void subtract_packed_tile(Index depth, const T* a, const T* b, Block<T> c,
                                            Offset upcoming) {
  constexpr Index height = tile_height<T>;
  constexpr Index line = line_of<T>;
  std::array<Offset, strip_width> offsets;
  SOLVEUR_UNROLL
  for (int j = 0; j < strip_width; ++j) {
    offsets[j] = j;
  }
  TileSums<T, 3, lanes_of<T>, strip_width> sums(height - lanes_of<T>);
  const T* const sliver = b;
  const T* const end = b + Offset{depth} * strip_width;
  if (depth % 2 == 1) {
    sums.add(a, b, offsets);
    a += height;
    b += strip_width;
  }
  // A column of C now and then: all at once, they would hold up the loads of A.
  const Offset stretch = Offset{depth} / (4 * strip_width) * 2 * strip_width;
  for (Index j = 0; j < strip_width; ++j) {
    prefetch_run(height + line, c.data, j * c.stride);
    prefetch_run(lines_ahead * line, sliver, upcoming + j * lines_ahead * line);
    for (const T* const pause = j + 1 < strip_width ? b + stretch : end; b != pause;) {
      SOLVEUR_UNROLL
      for (int step = 0; step < 2; ++step, a += height, b += strip_width) {
        SOLVEUR_UNROLL
        for (int p = 0; p < height; p += line) {
          prefetch<Cache::first>(a, 8 * height + p);
        }
        sums.add(a, b, offsets);
      }
    }
  }
  sums.subtract_from(c, strip_width);
}

/// With `lower`, each strip of C starts at its own diagonal.
template <RealScalar T>
void subtract_packed_product(ProductShape shape, const T* a, const T* b, Block<T> c, bool lower) {
  constexpr Index height = tile_height<T>;
  const auto [rows, columns, depth] = shape;
  for (Index j = 0; j < columns; j += strip_width) {
    const T* right = b + Offset{j} * depth;
    const Index width = std::min(strip_width, columns - j);
    Offset upcoming = Offset{depth} * strip_width;
    for (Index top = lower ? j : 0, end = 0; top < rows; top = end) {
      const Index start = top - top % height;
      end = std::min(start + height, rows);
      const T* left = a + Offset{start} * depth + (top - start);
      if (end - top == height && width == strip_width) {
        subtract_packed_tile(depth, left, right, c.from(top, j), upcoming);
        upcoming += strip_width * lines_ahead * line_of<T>;
      } else {
        subtract_strip<T>({end - top, width, depth}, {left, height}, {right, strip_width, 1},
                          c.from(top, j));
      }
    }
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
