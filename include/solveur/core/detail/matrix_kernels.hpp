// Level-3 kernels on the host: inline for blocks that sit in cache, where BLAS would spend its time
// on packing, and BLAS for the rest.
#pragma once

#include <algorithm>
#include <array>

#include "solveur/core/config.hpp"
#include "solveur/core/detail/blas.hpp"
#include "solveur/core/detail/block.hpp"
#include "solveur/core/detail/simd.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail {

/// The inline kernel takes this many columns of C at a time.
inline constexpr Index strip_width = 4;

/// B's entry (k, j) is data[k * depth_step + j * column_step].
template <Scalar T>
struct Strided {
  const T* data;
  Offset depth_step;
  Offset column_step;
};

/// One tile of C, of packs x lanes rows, held in registers.
template <int packs, int lanes, int columns, Scalar T>
[[gnu::always_inline]] inline void subtract_tile(Index depth, Block<const T> a, Strided<T> b,
                                                 Block<T> c) {
  using P = Pack<T, lanes>;
  std::array<std::array<P, packs>, columns> sums{};
  for (Index k = 0; k < depth; ++k, a.data += a.stride, b.data += b.depth_step) {
    std::array<P, packs> left;
    SOLVEUR_UNROLL
    for (int p = 0; p < packs; ++p) {
      left[p] = P::load_once(&a(p * lanes, 0));
    }
    SOLVEUR_UNROLL
    for (int j = 0; j < columns; ++j) {
      const T factor = b.data[j * b.column_step];
      SOLVEUR_UNROLL
      for (int p = 0; p < packs; ++p) {
        sums[j][p] = sums[j][p] + left[p] * factor;
      }
    }
  }
  SOLVEUR_UNROLL
  for (int j = 0; j < columns; ++j) {
    SOLVEUR_UNROLL
    for (int p = 0; p < packs; ++p) {
      (P::load(&c(p * lanes, j)) - sums[j][p]).store(&c(p * lanes, j));
    }
  }
}

template <int columns, Scalar T>
void subtract_strip(Index rows, Index depth, Block<const T> a, Strided<T> b, Block<T> c) {
  constexpr int lanes = lanes_of<T>;
  Index i = 0;
  if constexpr (RealScalar<T>) {
    for (; i + 3 * lanes <= rows; i += 3 * lanes) {
      subtract_tile<3, lanes, columns>(depth, a.from(i, 0), b, c.from(i, 0));
    }
    if (i + 2 * lanes <= rows) {
      subtract_tile<2, lanes, columns>(depth, a.from(i, 0), b, c.from(i, 0));
      i += 2 * lanes;
    }
    if (i + lanes <= rows) {
      subtract_tile<1, lanes, columns>(depth, a.from(i, 0), b, c.from(i, 0));
      i += lanes;
    }
    if (i + lanes / 2 <= rows) {
      subtract_tile<1, lanes / 2, columns>(depth, a.from(i, 0), b, c.from(i, 0));
      i += lanes / 2;
    }
  }
  for (; i < rows; ++i) {
    subtract_tile<1, 1, columns>(depth, a.from(i, 0), b, c.from(i, 0));
  }
}

/// With `lower`, each strip starts at its own diagonal.
template <Scalar T>
void subtract_small_product(ProductShape shape, Block<const T> a, Strided<T> b, Block<T> c,
                            bool lower) {
  for (Index j = 0; j < shape.columns;) {
    const Index top = lower ? j : 0;
    const Strided<T> strip{b.data + j * b.column_step, b.depth_step, b.column_step};
    if (j + strip_width <= shape.columns) {
      subtract_strip<strip_width>(shape.rows - top, shape.depth, a.from(top, 0), strip,
                                  c.from(top, j));
      j += strip_width;
    } else {
      subtract_strip<1>(shape.rows - top, shape.depth, a.from(top, 0), strip, c.from(top, j));
      ++j;
    }
  }
}

template <Scalar T>
bool is_small_product(ProductShape shape) {
  // BLAS picks its instructions at run time, so it wins early over a build for old processors.
  if (ComplexScalar<T> || simd_bytes < 32) {
    return Offset{shape.rows} * shape.columns * shape.depth < (ComplexScalar<T> ? 512 : 4096);
  }
  constexpr Offset cached_bytes = Offset{40} * 1024;
  return Offset{shape.rows} * shape.depth * Offset{sizeof(T)} <= cached_bytes;
}

/// C -= A B, or C -= A B' without conjugation.
template <Scalar T>
void subtract_product(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Operand b_is,
                      Block<T> c) {
  if (shape.rows == 0 || shape.columns == 0 || shape.depth == 0) {
    return;
  }
  if (!is_small_product<T>(shape) && blas_has_room()) {
    subtract_large_product(shape, a, b, b_is, c);
    return;
  }
  const bool turned = b_is == Operand::transposed;
  subtract_small_product(shape, a, {b.data, turned ? b.stride : 1, turned ? 1 : b.stride}, c,
                         false);
}

/// C -= A B' on and below the diagonal of C, which has at least as many rows as columns. It also
/// changes up to strip_width - 1 entries above each diagonal one.
template <Scalar T>
void subtract_lower_product(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Block<T> c) {
  const auto [rows, columns, depth] = shape;
  constexpr Index smallest_split = RealScalar<T> && simd_bytes >= 32 ? 32 : strip_width;
  if (is_small_product<T>(shape) || (rows == columns && columns <= smallest_split)) {
    subtract_small_product(shape, a, {b.data, b.stride, 1}, c, true);
    return;
  }
  const Index split = rows > columns ? columns : divide_up(columns / 2, strip_width) * strip_width;
  subtract_lower_product({split, split, depth}, a, b, c);
  subtract_product({rows - split, split, depth}, a.from(split, 0), b, Operand::transposed,
                   c.from(split, 0));
  if (split < columns) {
    subtract_lower_product({rows - split, columns - split, depth}, a.from(split, 0),
                           b.from(split, 0), c.from(split, split));
  }
}

/// X = X L'^-1 for a unit lower triangle L, of which only the part below the diagonal is read.
template <Scalar T>
void solve_unit_triangle_right(Index rows, Index columns, ConstBlock<T> triangle, Block<T> x) {
  if (columns <= strip_width) {
    for (Index j = 1; j < columns; ++j) {
      subtract_strip<1, T>(rows, j, x, {&triangle(j, 0), triangle.stride, 1}, x.from(0, j));
    }
    return;
  }
  const Index split = divide_up(columns / 2, strip_width) * strip_width;
  solve_unit_triangle_right(rows, split, triangle, x);
  subtract_product({rows, columns - split, split}, x, triangle.from(split, 0), Operand::transposed,
                   x.from(0, split));
  solve_unit_triangle_right(rows, columns - split, triangle.from(split, split), x.from(0, split));
}

}  // namespace solveur::detail
