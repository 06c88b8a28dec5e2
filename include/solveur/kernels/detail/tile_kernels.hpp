// The innermost loops of the matrix product: a tile of C stays in registers while A and B pass.
#pragma once

#include <algorithm>
#include <array>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/kernels/detail/simd.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// Columns of a tile: with three registers in each, they fill three quarters of the registers.
inline constexpr Index strip_width = simd_bytes == 64 ? 8 : 4;

template <Scalar T>
inline constexpr Index tile_height = 3 * lanes_of<T>;

/// Whether these kernels are as fast as those of BLAS, which picks its instructions at run time.
template <Scalar T>
inline constexpr bool has_own_product = RealScalar<T> && has_wide_multiply_add;

/// B's entry (k, j) is data[k * depth_step + j * column_step].
template <Scalar T>
struct Strided {
  const T* data;
  Offset depth_step;
  Offset column_step;
  Offset ahead = 0;  ///< from each row of a strip to what is worth prefetching

  [[nodiscard]] Strided from(Index k, Index j) const {
    return {data + k * depth_step + j * column_step, depth_step, column_step, ahead};
  }
};

/// The sums of a tile of packs x lanes rows. Its last pack starts at row `last`, and may overlap
/// the one before it: no height needs a mask or a loop over a remainder.
template <Scalar T, int packs, int lanes, int columns>
class TileSums {
  using P = Pack<T, lanes>;

 public:
  [[gnu::always_inline]] explicit TileSums(Index last) : last_(last) {
    // One by one, or GCC would clear a copy on the stack.
    SOLVEUR_UNROLL
    for (int k = 0; k < columns * packs; ++k) {
      sums_[k / packs][k % packs] = P{};
    }
  }

  /// Adds a column of A times a row of B, whose entries are at these offsets.
  [[gnu::always_inline]] void add(const T* a, const T* b,
                                  const std::array<Offset, columns>& offsets) {
    std::array<P, packs> left;
    SOLVEUR_UNROLL
    for (int p = 0; p < packs; ++p) {
      left[p] = P::load_once(a + row(p));
    }
    SOLVEUR_UNROLL
    for (int j = 0; j < columns; ++j) {
      SOLVEUR_UNROLL
      for (int p = 0; p < packs; ++p) {
        sums_[j][p].add_product(left[p], b[offsets[j]]);
      }
    }
  }

  [[gnu::always_inline]] void subtract_from(Block<T> c, Index width) {
    SOLVEUR_UNROLL
    for (int j = 0; j < columns; ++j) {
      // Every load comes before the stores, so that both packs agree on the rows that they share.
      if (j < width) {
        std::array<P, packs> results;
        SOLVEUR_UNROLL
        for (int p = 0; p < packs; ++p) {
          results[p] = P::load(&c(row(p), j)) - sums_[j][p];
        }
        SOLVEUR_UNROLL
        for (int p = 0; p < packs; ++p) {
          results[p].store(&c(row(p), j));
        }
      }
    }
  }

 private:
  [[nodiscard]] Index row(int p) const { return p + 1 < packs ? p * lanes : last_; }

  Index last_;
  std::array<std::array<P, packs>, columns> sums_;
};

/// Columns beyond those of the shape repeat its last, and are dropped.
template <int packs, int lanes, int columns, Scalar T>
[[gnu::noinline]] void subtract_tile(Index rows, const ProductShape& shape, Block<const T> a,
                                     const Strided<T>& b, Block<T> c) {
  std::array<Offset, columns> offsets;
  SOLVEUR_UNROLL
  for (int j = 0; j < columns; ++j) {
    offsets[j] = std::min(j, shape.columns - 1) * b.column_step;
  }
  TileSums<T, packs, lanes, columns> sums(packs == 1 ? 0 : rows - lanes);
  const T* row = b.data;
  for (Index k = shape.depth; k > 0; --k, a.data += a.stride, row += b.depth_step) {
    prefetch<Cache::second>(row, b.ahead);
    sums.add(a.data, row, offsets);
  }
  sums.subtract_from(c, shape.columns);
}

/// Takes as many of the rows that are left as one tile can, and returns how many.
template <int lanes, int columns, Scalar T>
Index subtract_next_tile(Index left, const ProductShape& shape, Block<const T> a,
                         const Strided<T>& b, Block<T> c) {
  if constexpr (lanes == lanes_of<T> && lanes > 1) {
    // Two tiles of two packs, rather than one of three and a sliver.
    if (left > 2 * lanes && (left <= 3 * lanes || left > 4 * lanes)) {
      subtract_tile<3, lanes, columns>(std::min(left, 3 * lanes), shape, a, b, c);
      return std::min(left, 3 * lanes);
    }
  }
  // One whole register is two of half its width, where there are such.
  if (lanes > 1 && left >= (lanes > 4 ? lanes + 1 : lanes)) {
    subtract_tile<std::min(lanes, 2), lanes, columns>(std::min(left, 2 * lanes), shape, a, b, c);
    return std::min(left, 2 * lanes);
  }
  if constexpr (lanes > 4) {
    return subtract_next_tile<lanes / 2, columns>(left, shape, a, b, c);
  } else {
    subtract_tile<1, 1, columns>(1, shape, a, b, c);
    return 1;
  }
}

template <int columns, Scalar T>
void subtract_tiles(const ProductShape& shape, Block<const T> a, const Strided<T>& b, Block<T> c) {
  for (Index i = 0; i < shape.rows;) {
    i += subtract_next_tile<lanes_of<T>, columns>(shape.rows - i, shape, a.from(i, 0), b,
                                                  c.from(i, 0));
  }
}

/// C -= A B, for at most strip_width columns.
template <Scalar T>
void subtract_strip(const ProductShape& shape, Block<const T> a, const Strided<T>& b, Block<T> c) {
  if (shape.depth == 0) {
    return;
  }
  // Complex products are bound by their arithmetic, so a repeated column would not be free.
  constexpr Index narrow = RealScalar<T> ? strip_width / 4 : 1;
  if (shape.columns > (RealScalar<T> ? 2 * narrow : strip_width - 1)) {
    subtract_tiles<strip_width>(shape, a, b, c);
    return;
  }
  for (Index j = 0; j < shape.columns; j += narrow) {
    subtract_tiles<narrow>({shape.rows, std::min(narrow, shape.columns - j), shape.depth}, a,
                           b.from(0, j), c.from(0, j));
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
