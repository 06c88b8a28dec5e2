// A frontal matrix: the lower trapezoids of its column panels, so it takes half a square.
// An unsymmetric front has a second side of the same shape for its upper triangle, transposed.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/storage/source.hpp"
#include "solveur/system/detail/arena.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Columns in a panel, and pivots in a step of elimination: whole tiles of every kernel.
inline constexpr Index panel_width = 240;

inline int sides_of(Symmetry symmetry) { return symmetry == Symmetry::general ? 2 : 1; }

/// Of the panels that hold the first `columns` columns of a triangle of this size.
inline Offset trapezoid_entries(Index size, Index columns) {
  Offset entries = 0;
  for (Index j = 0; j < columns; j += panel_width) {
    entries += Offset{size - j} * std::min(panel_width, columns - j);
  }
  return entries;
}

/// The matrix as the fronts read it. The scales are by position, and empty if there are none.
template <Scalar T>
struct MatrixValues {
  std::span<const T> values;
  Symmetry symmetry;
  std::span<const double> row_scales;
  std::span<const double> column_scales;
};

/// Rows and columns: its own pivots, those that its children delayed, then its update rows.
template <Scalar T>
class Front {
 public:
  Front() = default;

  /// `summed` holds the position of each fully summed column. Panels have no memory yet.
  Front(Symmetry symmetry, std::vector<Index> summed, Index updates)
      : symmetry_(symmetry),
        size_(count_of(summed) + updates),
        summed_panels_(divide_up(count_of(summed), panel_width)),
        positions_(std::move(summed)),
        panels_(summed_panels_ + divide_up(updates, panel_width)) {}

  /// Each column takes whole registers of so many lanes. The values are not set.
  void allocate_panel(Arena& arena, Index p, Index lanes) {
    Panel& panel = panels_[p];
    panel.first = panel_start(p);
    panel.width = panel_end(p) - panel.first;
    panel.stride = divide_up(size_ - panel.first, lanes) * lanes;
    panel.values = Lease<T>(arena, sides() * Offset{panel.stride} * panel.width);
  }

  /// Frees the panels that hold only the first `count` columns of the update.
  void release_updates(Index count) {
    for (Index p = summed_panels_; p < panel_count() && panel_end(p) <= summed() + count; ++p) {
      panels_[p] = {};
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
    const Panel& panel = panels_[panel_of(column)];
    return Block<T>{panel.values.data(), panel.stride}.from(
        row - panel.first, column - panel.first + side * panel.width);
  }

  /// A column from its diagonal down.
  [[nodiscard]] T* column(int side, Index j) const { return from(side, j, j).data; }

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
  struct Panel {
    Lease<T> values{};
    Index first = 0;
    Index width = 0;
    Index stride = 0;  ///< whole registers
  };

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
  std::vector<Panel> panels_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
