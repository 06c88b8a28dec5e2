// A frontal matrix: the lower trapezoids of its column panels, so it takes half a square.
// An unsymmetric front has a second side of the same shape for its upper triangle, transposed.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "solveur/core/detail/arena.hpp"
#include "solveur/core/detail/block.hpp"
#include "solveur/core/detail/matrix_kernels.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/source.hpp"

namespace solveur::detail {

/// Columns in a panel, and pivots in a step of elimination.
inline constexpr Index panel_width = 256;

inline int sides_of(Symmetry symmetry) { return symmetry == Symmetry::general ? 2 : 1; }

/// Of the panels that hold the first `columns` columns of a triangle of this size.
inline Offset trapezoid_entries(Index size, Index columns) {
  Offset entries = 0;
  for (Index j = 0; j < columns; j += panel_width) {
    entries += Offset{size - j} * std::min(panel_width, columns - j);
  }
  return entries;
}

/// Rows and columns: its own pivots, those that its children delayed, then its update rows.
template <Scalar T>
class Front {
 public:
  Front() = default;

  /// `summed` holds the position of each fully summed column. The values are not set.
  Front(Arena& arena, Symmetry symmetry, std::vector<Index> summed, Index updates)
      : symmetry_(symmetry),
        size_(count_of(summed) + updates),
        summed_panels_(divide_up(count_of(summed), panel_width)),
        positions_(std::move(summed)) {
    const Index count = summed_panels_ + divide_up(updates, panel_width);
    panels_.reserve(count);
    for (Index p = 0; p < count; ++p) {
      const Index first = panel_start(p);
      panels_.emplace_back(arena, sides() * Offset{size_ - first} * (panel_end(p) - first));
    }
  }

  [[nodiscard]] Symmetry symmetry() const { return symmetry_; }
  [[nodiscard]] int sides() const { return sides_of(symmetry_); }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index summed() const { return count_of(positions_); }
  [[nodiscard]] Index eliminated() const { return eliminated_; }
  Index& position(Index column) { return positions_[column]; }

  [[nodiscard]] Index panel_count() const { return count_of(panels_); }
  [[nodiscard]] Index panel_of(Index column) const {
    return column < summed() ? column / panel_width
                             : summed_panels_ + (column - summed()) / panel_width;
  }
  [[nodiscard]] Index panel_start(Index p) const {
    return p < summed_panels_ ? p * panel_width : summed() + (p - summed_panels_) * panel_width;
  }
  [[nodiscard]] Index panel_end(Index p) const {
    return std::min(panel_start(p) + panel_width, p < summed_panels_ ? summed() : size_);
  }

  /// From this entry to the end of its panel.
  [[nodiscard]] Block<T> from(int side, Index row, Index column) const {
    const Index p = panel_of(column);
    const Index first = panel_start(p);
    const Block<T> panel{panels_[p].data(), size_ - first};
    return panel.from(row - first, column - first + side * (panel_end(p) - first));
  }

  /// A column from its diagonal down.
  [[nodiscard]] T* column(int side, Index j) const { return from(side, j, j).data; }

  /// Also the entries just above the diagonal, which the strip kernels read.
  void zero_column(int side, Index j) const {
    const Index top = std::max(j - strip_width + 1, panel_start(panel_of(j)));
    std::fill_n(from(side, top, j).data, size_ - top, T{});
  }

  [[nodiscard]] T get(Index i, Index j) const { return mirror(i < j, entry(i, j)); }
  void set(Index i, Index j, T value) const { entry(i, j) = mirror(i < j, value); }
  void add(Index i, Index j, T value) const { entry(i, j) += mirror(i < j, value); }

  /// Frees the panels that hold only eliminated columns.
  void advance(Index pivots) {
    const Index first = panel_of(eliminated_);
    eliminated_ += pivots;
    for (Index p = first; p < summed_panels_ && panel_end(p) <= eliminated_; ++p) {
      panels_[p] = {};
    }
  }

 private:
  [[nodiscard]] T& entry(Index i, Index j) const {
    return i >= j ? *from(0, i, j).data : *from(sides() - 1, j, i).data;
  }
  [[nodiscard]] T mirror(bool upper, T value) const {
    return conjugate_if(upper && symmetry_ == Symmetry::hermitian, value);
  }

  Symmetry symmetry_ = Symmetry::symmetric;
  Index size_ = 0;
  Index summed_panels_ = 0;
  Index eliminated_ = 0;
  std::vector<Index> positions_;
  std::vector<Lease<T>> panels_;
};

}  // namespace solveur::detail
