// A matrix as a list of (row, column, value), the way element loops produce it.
#pragma once

#include <concepts>
#include <cstddef>
#include <ranges>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/storage/source.hpp"

namespace solveur {

/// Duplicates add up. Indices are checked when a solver or a Sparse reads the list.
template <Scalar T>
class Triplets {
 public:
  using Scalar = T;

  Triplets(Index rows, Index cols) : rows_(rows), cols_(cols) {}

  /// From items with row(), col() and value(), such as Eigen::Triplet.
  template <std::ranges::input_range Items>
  Triplets(Index rows, Index cols, const Items& items) : Triplets(rows, cols) {
    for (const auto& item : items) {
      add(item.row(), item.col(), item.value());
    }
  }

  void reserve(std::size_t count) { entries_.reserve(count); }
  void add(Index row, Index column, T value) { entries_.push_back({row, column, value}); }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }

  template <std::invocable<Offset, Offset, T> Visit>
  void for_each_entry(Visit visit) const {
    for (const Entry& entry : entries_) {
      visit(entry.row, entry.column, entry.value);
    }
  }

 private:
  struct Entry {
    Index row;
    Index column;
    T value;
  };
  Index rows_;
  Index cols_;
  std::vector<Entry> entries_;
};

}  // namespace solveur
