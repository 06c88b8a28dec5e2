// Level-3 kernels on the host: inline for blocks that sit in cache, where BLAS would spend its time
// on packing, and BLAS for the rest.
#pragma once

#include <algorithm>
#include <array>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/blas.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/kernels/detail/simd.hpp"
#include "solveur/kernels/detail/tile_kernels.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// With `lower`, each strip starts at its own diagonal.
template <Scalar T>
void subtract_small_product(ProductShape shape, Block<const T> a, Strided<T> b, Block<T> c,
                            bool lower) {
  for (Index j = 0; j < shape.columns; j += strip_width) {
    const Index top = lower ? j : 0;
    subtract_strip<T>({shape.rows - top, std::min(strip_width, shape.columns - j), shape.depth},
                      a.from(top, 0), b.from(0, j), c.from(top, j));
  }
}

template <Scalar T>
bool is_small_product(ProductShape shape) {
  // BLAS picks its instructions at run time, so it wins early over a build for old processors.
  if (ComplexScalar<T> || simd_bytes < 32) {
    return Offset{shape.rows} * shape.columns * shape.depth < (ComplexScalar<T> ? 512 : 4096);
  }
  constexpr Offset cached_bytes = Offset{has_own_product<T> ? 256 : 40} * 1024;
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
    LargeProduct<T>::subtract(shape, a, b, b_is, c);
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

/// X = X U^-1 for a unit upper triangle U of at most strip_width columns, held in registers.
template <Scalar T>
void solve_strip(Index rows, Index columns, Strided<T> upper, Block<T> x) {
  for_each_pack<T>(0, rows, [=]<class P>(P, Index i) {
    std::array<P, strip_width> negated;
    SOLVEUR_UNROLL
    for (int j = 0; j < strip_width; ++j) {
      if (j >= columns) {
        break;
      }
      P value = P::load(&x(i, j));
      SOLVEUR_UNROLL
      for (int k = 0; k < j; ++k) {
        value.add_product(negated[k], *upper.from(k, j).data);
      }
      value.store(&x(i, j));
      negated[j] = {-value.value};
    }
  });
}

/// X = X L'^-1 for a unit lower triangle L, of which only the part below the diagonal is read.
template <Scalar T>
void solve_unit_triangle_right(Index rows, Index columns, ConstBlock<T> triangle, Block<T> x) {
  const Strided<T> upper{triangle.data, triangle.stride, 1};
  if (has_own_product<T> || columns <= strip_width) {
    for (Index j = 0; j < columns; j += strip_width) {
      const Index width = std::min(strip_width, columns - j);
      subtract_strip<T>({rows, width, j}, x, upper.from(0, j), x.from(0, j));
      solve_strip(rows, width, upper.from(j, j), x.from(0, j));
    }
  } else if constexpr (!has_own_product<T>) {
    const Index split = divide_up(columns / 2, strip_width) * strip_width;
    solve_unit_triangle_right(rows, split, triangle, x);
    subtract_product({rows, columns - split, split}, x, triangle.from(split, 0),
                     Operand::transposed, x.from(0, split));
    solve_unit_triangle_right(rows, columns - split, triangle.from(split, split), x.from(0, split));
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
