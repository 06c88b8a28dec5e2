// A skyline as the solver keeps it: rows in strips of equal height, each a dense rectangle from its
// first column to the diagonal, so that level-3 kernels apply. Runs of strips form the pages.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/storage/detail/pattern.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class SkylineStrips {
 public:
  SkylineStrips() = default;

  /// `sides` is 2 if the upper triangle is stored too, transposed, after each strip of the lower.
  SkylineStrips(const Pattern& pattern, std::span<const Index> position_of, int sides,
                Offset page_entries)
      : sides_(sides) {
    std::vector<Index> lengths(pattern.rows, 0);
    for (Index i = 0; i < pattern.rows; ++i) {
      for (const Index j : pattern.row(i)) {
        const auto [column, row] = std::minmax(position_of[i], position_of[j]);
        lengths[row] = std::max(lengths[row], row - column);
      }
    }
    for (const Index length : lengths) {
      profile_ += length + 1;
      longest_row_ = std::max(longest_row_, length + 1);
      flops_ += sides * static_cast<double>(length) * length;
    }
    // A strip pads each row by about its height: at most a fifth of the mean row.
    for (const Index height : {8, 12, 24, 48, 96}) {
      height_ = 5 * Offset{height} * pattern.rows <= profile_ ? height : height_;
    }
    firsts_.assign(divide_up(pattern.rows, height_), pattern.rows);
    for (Index row = 0; row < pattern.rows; ++row) {
      firsts_[row / height_] = std::min(firsts_[row / height_], (row - lengths[row]) / height_);
    }
    cut_pages(page_entries);
  }

  [[nodiscard]] int sides() const { return sides_; }
  [[nodiscard]] Index height() const { return height_; }
  [[nodiscard]] Index count() const { return count_of(firsts_); }
  /// The strip whose rows match this one's first columns.
  [[nodiscard]] Index first(Index strip) const { return firsts_[strip]; }

  [[nodiscard]] Index page_count() const { return count_of(page_starts_) - 1; }
  [[nodiscard]] Index page_start(Index page) const { return page_starts_[page]; }
  [[nodiscard]] Index page_of(Index strip) const { return pages_[strip]; }
  [[nodiscard]] Offset page_entries(Index page) const {
    return offsets_[page_start(page + 1)] - offsets_[page_start(page)];
  }

  [[nodiscard]] Offset entries() const { return offsets_.back(); }
  /// Of one triangle, without the padding.
  [[nodiscard]] Offset profile() const { return profile_; }
  [[nodiscard]] Index longest_row() const { return longest_row_; }
  [[nodiscard]] double flops() const { return flops_; }

  /// The square in the rows of `strip` and the columns of `other`, and those to its right.
  template <class Value>
  Block<Value> tile(Value* page, int side, Index strip, Index other) const {
    const Offset start = offsets_[strip] - offsets_[page_start(page_of(strip))];
    return {page + start + side * side_entries(strip) +
                Offset{other - first(strip)} * height_ * height_,
            height_};
  }

 private:
  [[nodiscard]] Offset side_entries(Index strip) const {
    return Offset{strip - first(strip) + 1} * height_ * height_;
  }

  void cut_pages(Offset page_entries) {
    for (Index strip = 0; strip < count(); ++strip) {
      offsets_.push_back(offsets_.back() + sides_ * side_entries(strip));
      if (strip == 0 || offsets_.back() - offsets_[page_starts_.back()] > page_entries) {
        page_starts_.push_back(strip);
      }
      pages_.push_back(count_of(page_starts_) - 1);
    }
    page_starts_.push_back(count());
  }

  int sides_ = 1;
  Index height_ = 4;
  Index longest_row_ = 0;
  Offset profile_ = 0;
  double flops_ = 0;
  std::vector<Index> firsts_;
  std::vector<Offset> offsets_{0};
  std::vector<Index> page_starts_;
  std::vector<Index> pages_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
