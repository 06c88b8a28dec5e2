// Forward and back substitution with one stored block, on the rows of its front.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/detail/matrix_kernels.hpp"
#include "solveur/core/detail/tasks.hpp"
#include "solveur/core/detail/vector_kernels.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/front_elimination.hpp"

namespace solveur::detail {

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
    const Index width = block_->width;
    for (Index j = 0; j + 1 < width; ++j) {
      const T* column = triangle_ + block_->diagonal(j) + 1;
      if (cases_ == 1) {
        subtract_scaled(width - j - 1, column, *row(j), row(j + 1));
      } else {
        subtract_product({cases_, width - j - 1, 1}, rows_.from(0, j), {column, width},
                         Operand::transposed, rows_.from(0, j + 1));
      }
    }
    const Index tile = std::max(divide_up(block_->below, 8), shared() ? 512 : block_->below);
    for_each_tile(0, block_->below, std::max(tile, 1), shared(), [&](Index first, Index count) {
      if (cases_ == 1) {
        subtract_matrix_vector(count, width, rectangle_.from(first, 0), row(0), row(width + first));
      } else {
        subtract_product({cases_, count, width}, rows_, rectangle_.from(first, 0),
                         Operand::transposed, rows_.from(0, width + first));
      }
    });
    divide(hermitian);
  }

  /// x = P' L'^-1 x
  void backward() const {
    const Index width = block_->width;
    for_each_tile(0, width, shared() ? 32 : width, shared(), [&](Index first, Index count) {
      if (cases_ == 1) {
        subtract_transposed_matrix_vector(block_->below, count, rectangle_.from(0, first),
                                          row(width), row(first));
      } else {
        subtract_product({cases_, count, block_->below}, rows_.from(0, width),
                         rectangle_.from(0, first), Operand::plain, rows_.from(0, first));
      }
    });
    for (Index j = width - 2; j >= 0; --j) {
      const T* column = triangle_ + block_->diagonal(j) + 1;
      if (cases_ == 1) {
        *row(j) -= dot(width - j - 1, column, row(j + 1));
      } else {
        subtract_product({cases_, 1, width - j - 1}, rows_.from(0, j + 1), {column, width},
                         Operand::plain, rows_.from(0, j));
      }
    }
    for (Index j = count_of(swaps_) - 1; j >= 0; --j) {
      swap_rows(j);
    }
  }

 private:
  [[nodiscard]] T* row(Index i) const { return rows_.column(i); }
  [[nodiscard]] bool shared() const { return Offset{block_->below} * block_->width >= 131072; }

  void swap_rows(Index j) const {
    if (swaps_[j] != j) {
      std::swap_ranges(row(j), row(j) + cases_, row(swaps_[j]));
    }
  }

  void divide(bool hermitian) const {
    const auto inverse = [&](Index j) { return triangle_[block_->diagonal(j)]; };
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
      } else if (cases_ == 1) {
        *row(j) = times(*row(j), inverse(j));
      } else {
        scale_into(cases_, row(j), inverse(j), row(j));
      }
    }
    if (hermitian) {
      std::transform(row(0), row(block_->width), row(0), [](T x) { return conjugate_if(true, x); });
    }
  }

  const FactorBlock<T>* block_;
  const T* triangle_;
  Block<const T> rectangle_;
  Block<T> rows_;
  Index cases_;
  std::span<const Index> swaps_;
};

}  // namespace solveur::detail
