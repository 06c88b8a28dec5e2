// Forward and back substitution with one stored block, on the rows of its front.
#pragma once

#include <omp.h>

#include <algorithm>
#include <array>
#include <span>

#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/factor_block.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/kernels/detail/matrix_kernels.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// `rows` holds the load cases of each row side by side, from the block's first pivot on.
template <Scalar T>
class BlockSubstitution {
 public:
  /// Side 0 uses L and the row swaps, side 1 uses U' and the column swaps.
  BlockSubstitution(const FactorBlock<T>& block, const T* page, int side, T* rows, Index cases)
      : block_(&block),
        triangle_(page + side * block.side_entries()),
        rectangle_(block.rectangle(triangle_)),
        rows_{rows, cases},
        cases_(cases) {
    if (block.moves) {
      swaps_ = side == 0 ? block.moves->row_swaps : block.moves->column_swaps;
    }
  }

  /// x = D^-1 L^-1 P x. For a Hermitian matrix the result is conjugated: L' then serves for L^H.
  void forward(bool hermitian) const {
    for (Index j = 0; j < count_of(swaps_); ++j) {
      swap_rows(j);
    }
    cases_ == 1 ? forward_triangle() : forward_triangle_many();
    if (cases_ == 1 && !shared()) {
      forward_rows(0, block_->below);
    } else {
      // Long pieces of a column stream faster than short ones.
      const Index share = std::max(divide_up(block_->below, omp_get_num_threads()), 256);
      const Index tile = cases_ == 1 ? share : cached_rows;
      for_each_tile(0, block_->below, tile, shared(),
                    [&](Index first, Index count) { forward_rows(first, count); });
    }
    divide(hermitian);
  }

  /// x = P' L'^-1 x
  void backward() const {
    const Index width = block_->width;
    if (shared()) {
      for_each_tile(0, width, 64, true, [&](Index skipped, Index count) {
        backward_columns(width - skipped - count, count);
      });
    } else if (block_->below > 0) {
      backward_columns(0, width);
    }
    cases_ == 1 ? backward_triangle() : backward_triangle_many();
    for (Index j = count_of(swaps_) - 1; j >= 0; --j) {
      swap_rows(j);
    }
  }

 private:
  /// With many cases, so many rows stay in the second cache.
  static constexpr Index cached_rows = 512;
  static constexpr Offset triangle_ahead = 4096 / sizeof(T);
  using Strip = std::array<T, strip_width * panel_width>;

  [[nodiscard]] T* row(Index i) const { return rows_.column(i); }
  [[nodiscard]] bool shared() const { return Offset{block_->below} * block_->width >= 131072; }

  /// Column j of the triangle, to be indexed by row.
  [[nodiscard]] const T* column(Index j) const { return triangle_ + block_->diagonal(j) - j; }
  [[nodiscard]] FourColumns<T> under_four(Index j) const {
    return {column(j) + j + 4, column(j + 1) + j + 4, column(j + 2) + j + 4, column(j + 3) + j + 4};
  }

  void forward_triangle() const {
    const Index width = block_->width;
    T* x = row(0);
    Index j = 0;
    for (; j + 4 <= width; j += 4) {
      std::array<T, 4> known;
      SOLVEUR_UNROLL
      for (int i = 0; i < 4; ++i) {
        known[i] = x[j + i];
        SOLVEUR_UNROLL
        for (int k = 0; k < i; ++k) {
          known[i] -= times(column(j + k)[j + i], known[k]);
        }
      }
      std::ranges::copy(known, x + j);
      subtract_four_columns(width - j - 4, under_four(j), known, x + j + 4, triangle_ahead);
    }
    for (; j + 1 < width; ++j) {
      for (Index i = j + 1; i < width; ++i) {
        x[i] -= times(column(j)[i], x[j]);
      }
    }
  }

  void backward_triangle() const {
    const Index width = block_->width;
    const Index whole = width - width % 4;
    T* x = row(0);
    for (Index j = width - 2; j >= whole; --j) {
      for (Index i = j + 1; i < width; ++i) {
        x[j] -= times(column(j)[i], x[i]);
      }
    }
    for (Index j = whole - 4; j >= 0; j -= 4) {
      auto known = dot_four_columns(width - j - 4, under_four(j), x + j + 4, -triangle_ahead);
      SOLVEUR_UNROLL
      for (int k = 3; k >= 0; --k) {
        known[k] = x[j + k] - known[k];
        SOLVEUR_UNROLL
        for (int i = 3; i > k; --i) {
          known[k] -= times(column(j + k)[j + i], known[i]);
        }
      }
      std::ranges::copy(known, x + j);
    }
  }

  /// Columns [first, end) of the triangle from row `first` down, evenly spaced for the kernels.
  Strided<T> unpack(Index first, Index end, Strip& strip, Offset ahead) const {
    const Index rows = block_->width - first;
    for (Index j = first; j < end; ++j) {
      copy_to(rows, column(j) + first, strip.data() + (j - first) * rows, ahead);
    }
    return {strip.data(), rows, 1};
  }

  void forward_triangle_many() const {
    const Index width = block_->width;
    Strip strip;
    for (Index j = 0; j < width; j += strip_width) {
      const Index end = std::min(j + strip_width, width);
      const Strided<T> upper = unpack(j, end, strip, 2 * triangle_ahead);
      solve_strip(cases_, end - j, upper, rows_.from(0, j));
      subtract_small_product<T>({cases_, width - end, end - j}, rows_.from(0, j),
                                upper.from(0, end - j), rows_.from(0, end), false);
    }
  }

  void backward_triangle_many() const {
    const Index width = block_->width;
    Strip strip;
    for (Index j = (width - 1) / strip_width * strip_width; j >= 0; j -= strip_width) {
      const Index end = std::min(j + strip_width, width);
      const Index count = end - j;
      const Strided<T> lower{strip.data(), 1,
                             unpack(j, end, strip, -2 * triangle_ahead).depth_step};
      subtract_strip<T>({cases_, count, width - end}, rows_.from(0, end), lower.from(count, 0),
                        rows_.from(0, j));
      // Read from its last corner, a lower triangle is an upper one.
      solve_strip<T>(cases_, count, {lower.from(count - 1, count - 1).data, -1, -lower.column_step},
                     {row(end - 1), -rows_.stride});
    }
  }

  void forward_rows(Index first, Index count) const {
    const Index width = block_->width;
    const Block<const T> factor = rectangle_.from(first, 0);
    const Block<T> target = rows_.from(0, width + first);
    if (cases_ == 1) {
      subtract_matrix_vector(count, width, factor, row(0), target.data);
    } else if constexpr (has_own_product<T>) {
      // Few enough columns at a time for their lines to stay in the first cache.
      const Index depth = divide_up(width, divide_up(width, 48));
      for (Index k = 0; k < width; k += depth) {
        subtract_small_product<T>({cases_, count, std::min(depth, width - k)}, rows_.from(0, k),
                                  {factor.column(k), factor.stride, 1, 3 * line_of<T>}, target,
                                  false);
      }
    } else {
      subtract_product({cases_, count, width}, rows_, factor, Operand::transposed, target);
    }
  }

  void backward_columns(Index first, Index count) const {
    const Index below = block_->below;
    const Block<const T> factor = rectangle_.from(0, first);
    const Block<T> known = rows_.from(0, block_->width);
    if (cases_ == 1) {
      subtract_transposed_matrix_vector(below, count, factor, known.data, row(first));
    } else if constexpr (has_own_product<T>) {
      for (Index k = 0; k < below; k += cached_rows) {
        subtract_small_product<T>({cases_, count, std::min(cached_rows, below - k)},
                                  known.from(0, k), {&factor(k, 0), 1, factor.stride},
                                  rows_.from(0, first), false);
      }
    } else {
      subtract_product({cases_, count, below}, known, factor, Operand::plain, rows_.from(0, first));
    }
  }

  void swap_rows(Index j) const {
    if (swaps_[j] != j) {
      std::swap_ranges(row(j), row(j) + cases_, row(swaps_[j]));
    }
  }

  void divide(bool hermitian) const {
    const auto inverse = [&](Index j) { return triangle_[block_->diagonal(j)]; };
    if (cases_ == 1 && !block_->moves && !hermitian) {
      T* x = row(0);
      const T* entry = triangle_;
      for (Index left = block_->width; left > 0; entry += left--, ++x) {
        *x = times(*x, *entry);
      }
      return;
    }
    for (Index j = 0; j < block_->width; ++j) {
      const T coupling = block_->moves ? block_->moves->couplings[j] : T{};
      if (coupling != T{}) {
        for (Index c = 0; c < cases_; ++c) {
          const T first = row(j)[c];
          const T second = row(j + 1)[c];
          row(j)[c] = inverse(j) * first + conjugate_if(hermitian, coupling) * second;
          row(j + 1)[c] = coupling * first + inverse(j + 1) * second;
        }
        ++j;
      } else {
        scale_into(cases_, row(j), inverse(j), row(j));
      }
    }
    if (hermitian) {
      conjugate(block_->width * cases_, row(0));
    }
  }

  const FactorBlock<T>* block_;
  const T* triangle_;
  Block<const T> rectangle_;
  Block<T> rows_;
  Index cases_;
  std::span<const Index> swaps_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
