// Threshold pivoting among all the fully summed rows of a front, with 1x1 and 2x2 pivots.
// Duff and Reid, The multifrontal solution of indefinite sparse symmetric linear equations, ACM
// TOMS 9 (1983). A candidate is brought up to date only when it is examined, so that the front
// itself is still updated by level-3 kernels.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/front.hpp"
#include "solveur/direct/detail/pivot_panel.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// Inside, rows and columns count from the first that the front has not eliminated.
template <Scalar T>
class PivotSearch {
 public:
  /// At a root no pivot can be delayed, so only the fully summed rows judge one.
  PivotSearch(Front<T>& front, PivotPanel<T>& panel, const PivotRule& rule, bool root)
      : front_(&front), panel_(&panel), rule_(rule), root_(root) {}

  /// Fills the panel, which stays empty if every remaining pivot must be delayed. Returns whether
  /// any pivot was other than the next diagonal entry.
  bool fill(Index width) {
    base_ = front_->eliminated();
    panel_->count = 0;
    panel_->moves = std::make_unique<PivotMoves<T>>();
    moved_ = false;
    while (count() < std::min(width, summed())) {
      if (failures_ >= summed() - count()) {
        if (!root_) {
          break;
        }
        take_null(count());  // with the whole matrix to choose from, only null rows can fail
        continue;
      }
      const Index candidate =
          cursor_ - base_ >= count() && cursor_ - base_ < summed() ? cursor_ - base_ : count();
      cursor_ = base_ + candidate + 1;
      const bool taken = general() ? try_unsymmetric(candidate) : try_symmetric(candidate);
      failures_ = taken ? 0 : failures_ + 1;
      moved_ |= !taken;
    }
    return moved_;
  }

 private:
  [[nodiscard]] bool general() const { return front_->symmetry() == Symmetry::general; }
  [[nodiscard]] bool hermitian() const { return front_->symmetry() == Symmetry::hermitian; }
  [[nodiscard]] Index count() const { return panel_->count; }
  [[nodiscard]] Index summed() const { return front_->summed() - base_; }
  [[nodiscard]] Index rows() const { return front_->size() - base_; }
  [[nodiscard]] Index judged_rows() const { return root_ ? summed() : rows(); }
  [[nodiscard]] T* slot(int side, Index ahead) const {
    return panel_->columns[side].column(count() + ahead);
  }

  /// The current values of a column (side 0) or a row (side 1), into a free column of the panel.
  [[nodiscard]] T* load(int side, Index line, Index ahead) const {
    T* values = slot(side, ahead);
    for (Index i = count(); i <= line; ++i) {
      values[i] =
          side == 0 ? front_->get(base_ + i, base_ + line) : front_->get(base_ + line, base_ + i);
    }
    std::copy_n(front_->column(side, base_ + line) + 1, rows() - line - 1, values + line + 1);
    T* weights = panel_->multipliers[0].data;
    for (Index j = 0; j < count(); ++j) {
      panel_->factor_column(1 - side, j, line, 1, hermitian(), weights + j);
      weights[j] = conjugate_if(hermitian(), weights[j]);
    }
    subtract_matrix_vector(rows() - count(), count(), panel_->columns[side].from(count(), 0),
                           weights, values + count());
    if (hermitian()) {
      values[line] = std::real(values[line]);
    }
    return values;
  }

  /// Over the rows that judge a pivot, leaving out these two.
  double largest_except(T* values, Index first, Index second) const {
    const T saved_first = std::exchange(values[first], T{});
    const T saved_second = std::exchange(values[second], T{});
    const double largest = largest_magnitude(judged_rows() - count(), values + count());
    values[second] = saved_second;
    values[first] = saved_first;
    return largest;
  }

  /// The fully summed row, other than `own`, with the largest entry; -1 if all are zero.
  Index best_partner(const T* values, Index own) const {
    Index best = -1;
    RealOf<T> largest = 0;
    for (Index i = count(); i < summed(); ++i) {
      if (i != own && magnitude(values[i]) > largest) {
        largest = magnitude(values[i]);
        best = i;
      }
    }
    return best;
  }

  bool try_symmetric(Index candidate) {
    T* own = load(0, candidate, 0);
    const double largest = largest_except(own, candidate, candidate);
    if (std::max<double>(largest, magnitude(own[candidate])) <= rule_.null_level) {
      take_null(candidate);
      return true;
    }
    if (rule_.accepts_symmetric(magnitude(own[candidate]), largest)) {
      take_single(candidate, candidate);
      return true;
    }
    const Index partner = best_partner(own, candidate);
    if (partner < 0) {
      return false;
    }
    T* other = load(0, partner, 1);
    if (rule_.accepts_symmetric(magnitude(other[partner]),
                                largest_except(other, partner, partner))) {
      std::copy(other + count(), other + rows(), own + count());
      take_single(partner, partner);
      return true;
    }
    return try_pair(candidate, partner);
  }

  /// The block [a b'; b c] must not cancel, and its inverse must keep L below 1 / threshold.
  bool try_pair(Index first, Index second) {
    const T b = slot(0, 0)[second];
    const RealOf<T> size = std::abs(b);
    // Divided by |b|, so that the determinant cannot overflow.
    const T a = slot(0, 0)[first] / size;
    const T c = slot(0, 1)[second] / size;
    const T unit = b / size;
    const T determinant = a * c - unit * conjugate_if(hermitian(), unit);
    const double first_column = largest_except(slot(0, 0), first, second);
    const double second_column = largest_except(slot(0, 1), first, second);
    const double growth = std::max(std::abs(c) * first_column + second_column,
                                   first_column + std::abs(a) * second_column);
    const double room = std::abs(determinant) * size;
    const bool stable = size > rule_.null_level && rule_.threshold * growth <= room &&
                        2 * std::abs(determinant) >= std::max<RealOf<T>>(1, std::abs(a * c));
    if (!stable) {
      return false;
    }
    const T inverse = T{1} / (determinant * size);
    const T lead = std::real(a) < 0 ? -size : size;
    const Index moved_second = second == count() ? first : second;
    move_into_place(first, first, 2);
    record(c * inverse, -unit * inverse, lead);
    move_into_place(moved_second, moved_second, 1);
    record(a * inverse, T{}, determinant * lead);
    moved_ = true;
    return true;
  }

  /// Prefers the diagonal, which keeps the rows and columns of delayed pivots together.
  bool try_unsymmetric(Index column) {
    T* values = load(0, column, 0);
    const double largest = largest_magnitude(judged_rows() - count(), values + count());
    if (largest <= rule_.null_level) {
      // Dropping it with a row that is not null would lose rank, so it then waits for the root.
      const T* row = load(1, column, 0);
      if (largest_magnitude(judged_rows() - count(), row + count()) > rule_.null_level) {
        return false;
      }
      take_null(column);
      return true;
    }
    const Index row =
        rule_.accepts(magnitude(values[column]), largest) ? column : best_partner(values, column);
    if (row < 0 || !rule_.accepts(magnitude(values[row]), largest)) {
      return false;
    }
    static_cast<void>(load(1, row, 0));
    take_single(row, column);
    return true;
  }

  void take_single(Index row, Index column) {
    const T pivot = slot(0, 0)[row];
    move_into_place(row, column, 1);
    record(reciprocal_or_zero(pivot), T{}, pivot);
  }

  void take_null(Index line) {
    for (int side = 0; side < front_->sides(); ++side) {
      std::fill(slot(side, 0) + count(), slot(side, 0) + rows(), T{});
    }
    take_single(line, line);
    moved_ = true;
  }

  void record(T inverse, T coupling, T pivot) {
    panel_->inverses[count()] = inverse;
    panel_->pivots[count()] = pivot;
    panel_->moves->couplings.push_back(coupling);
    ++panel_->count;
  }

  /// The pivot's own values are in the panel's next `loaded` columns, so the front only needs those
  /// of the row and column that it displaces.
  void move_into_place(Index row, Index column, Index loaded) {
    const Index next = count();
    for (Index j = 0; j < next + loaded; ++j) {
      std::swap(panel_->columns[0](next, j), panel_->columns[0](row, j));
      if (general()) {
        std::swap(panel_->columns[1](next, j), panel_->columns[1](column, j));
      }
    }
    panel_->moves->row_swaps.push_back(row);
    if (general()) {
      panel_->moves->column_swaps.push_back(column);
    }
    moved_ |= row != next || column != next;
    std::swap(front_->position(base_ + next), front_->position(base_ + column));
    displace(base_ + next, base_ + row, base_ + column);
  }

  void displace(Index from, Index row, Index column) const {
    const Front<T>& front = *front_;
    const auto copy_below = [&](int side, Index to) {
      std::copy_n(front.column(side, from) + (to - from) + 1, front.size() - to - 1,
                  front.column(side, to) + 1);
    };
    if (general() && row != from) {
      for (Index j = from; j <= row; ++j) {
        front.set(row, j, front.get(from, j));
      }
      copy_below(1, row);
    }
    if (column != from) {
      for (Index i = from + 1; i <= column; ++i) {
        front.set(i, column, front.get(!general() && i == column ? from : i, from));
      }
      copy_below(0, column);
    }
  }

  Front<T>* front_;
  PivotPanel<T>* panel_;
  PivotRule rule_;
  bool root_;
  bool moved_ = false;
  Index base_ = 0;
  Index cursor_ = 0;    ///< goes round the front, so a failed candidate waits for all the others
  Index failures_ = 0;  ///< since the last success
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
