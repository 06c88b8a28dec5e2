// Skyline storage: each row from its first column to the diagonal, and each column likewise.
#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/compress.hpp"
#include "solveur/storage/source.hpp"

namespace solveur {

/// As a storage policy it makes a solver keep its factor in this form, whatever the input.
/// As an object it is a matrix to assemble into, which every solver takes.
template <Scalar T>
class Skyline {
 public:
  using Scalar = T;

  /// Zeros, with row i starting at first_columns[i].
  explicit Skyline(std::span<const Index> first_columns, Symmetry symmetry = Symmetry::symmetric)
      : symmetry_(symmetry) {
    for (Index row = 0; const Index first : first_columns) {
      if (first < 0 || first > row) {
        throw InputError(detail::text("row ", row + 1, " of the skyline starts at column ",
                                      Offset{first} + 1, ", which is not from 1 to its diagonal"));
      }
      ends_.push_back(ends_.back() + row++ - first + 1);
    }
    lower_.resize(ends_.back());
    upper_.resize(symmetry == Symmetry::general ? ends_.back() : 0);
  }

  [[nodiscard]] Index rows() const { return detail::count_of(ends_) - 1; }
  [[nodiscard]] Index cols() const { return rows(); }
  [[nodiscard]] Symmetry symmetry() const { return symmetry_; }

  /// A symmetric skyline ignores the upper triangle, so a whole element matrix can be added.
  void add(Index row, Index column, T value) {
    const auto [near, far] = std::minmax(row, column);
    if (near < 0 || far >= rows()) {
      detail::reject_index(row, column, rows(), cols());
    }
    if (near < first(far)) {
      throw InputError(detail::text("entry (", row + 1, ", ", column + 1,
                                    ") is outside the skyline, whose row ", far + 1,
                                    " starts at column ", first(far) + 1));
    }
    if (row >= column || symmetry_ == Symmetry::general) {
      (row >= column ? lower_ : upper_)[place(far, near)] += value;
    }
  }

  /// Visits the whole profile, zeros included, so that its pattern never changes.
  template <std::invocable<Offset, Offset, T> Visit>
  void for_each_entry(Visit visit) const {
    for (Index i = 0; i < rows(); ++i) {
      for (Index j = first(i); j <= i; ++j) {
        visit(i, j, lower_[place(i, j)]);
        if (j < i && symmetry_ == Symmetry::general) {
          visit(j, i, upper_[place(i, j)]);
        }
      }
    }
  }

 private:
  [[nodiscard]] Index first(Index i) const {
    return i + 1 - static_cast<Index>(ends_[i + 1] - ends_[i]);
  }
  [[nodiscard]] Offset place(Index i, Index j) const { return ends_[i + 1] - 1 - (i - j); }

  Symmetry symmetry_;
  std::vector<Offset> ends_{0};
  std::vector<T> lower_;
  std::vector<T> upper_;
};

}  // namespace solveur
