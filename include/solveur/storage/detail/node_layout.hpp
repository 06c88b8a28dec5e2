// The unknowns as whole nodes, in order. A component that a support has removed gets a spare row,
// coupled to nothing, so that one roller does not cost the whole matrix its blocks.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "solveur/storage/sparse.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr int largest_node = 6;

class NodeLayout {
 public:
  NodeLayout() = default;
  /// The unknowns as they are, in blocks of this size.
  NodeLayout(Index n, int size) : size_(size), unknowns_(n), rows_(n) {}

  /// With `size` rows for each node. None unless every unknown is its own component of a node, and
  /// the spare rows are fewer than the unknowns.
  static std::optional<NodeLayout> of(const Unknowns& unknowns, int size) {
    const Index n = count_of(unknowns.nodes);
    if (n == 0 || unknowns.components.empty() || !unknowns.multipliers.empty() || size < 2 ||
        size > largest_node) {
      return std::nullopt;
    }
    NodeLayout layout(n, size);
    std::unordered_map<Index, Index> numbers;
    std::vector<bool> taken;
    Index number = 0;
    for (Index i = 0; i < n; ++i) {
      if (i == 0 || unknowns.nodes[i] != unknowns.nodes[i - 1]) {
        number = numbers.try_emplace(unknowns.nodes[i], count_of(numbers)).first->second;
      }
      taken.resize(numbers.size() * size);
      const Offset place = Offset{number} * size + unknowns.components[i];
      if (unknowns.nodes[i] < 0 || unknowns.components[i] < 0 || taken[place] ||
          std::ssize(taken) > std::min(2 * Offset{n} + size, most_rows)) {
        return std::nullopt;
      }
      taken[place] = true;
      layout.places_.push_back(static_cast<Index>(place));
    }
    layout.rows_ = count_of(taken);
    for (Index row = 0; row < layout.rows_; ++row) {
      if (!taken[row]) {
        layout.spare_.push_back(row);
      }
    }
    if (layout.spare_.empty() && std::ranges::is_sorted(layout.places_)) {
      layout.places_ = {};
    }
    return layout;
  }

  [[nodiscard]] int block_size() const { return size_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] bool is_identity() const { return places_.empty(); }
  [[nodiscard]] Index place(Index unknown) const {
    return is_identity() ? unknown : places_[unknown];
  }
  [[nodiscard]] const std::vector<Index>& spare_rows() const { return spare_; }

  /// The same nodes of one unknown each, in another order.
  static NodeLayout permuted(std::vector<Index> places) {
    NodeLayout layout(count_of(places), 1);
    layout.places_ = std::move(places);
    return layout;
  }

  /// rows = factor unknowns
  template <RealScalar T>
  void scatter(const T* unknowns, T factor, T* rows) const {
    for (Index i = 0; i < unknowns_; ++i) {
      rows[place(i)] = factor * unknowns[i];
    }
    for (const Index row : spare_) {
      rows[row] = 0;
    }
  }

  template <RealScalar T>
  [[nodiscard]] Vector<T> gathered(const T* rows, T factor = 1) const {
    Vector<T> unknowns(unknowns_);
    for (Index i = 0; i < unknowns_; ++i) {
      unknowns[i] = factor * rows[place(i)];
    }
    return unknowns;
  }

  /// For a spare row: typical of the others, so that it draws no attention.
  template <RealScalar T>
  static T spare_diagonal(const Sparse<T>& matrix) {
    Vector<T> sizes = diagonal_of(matrix).cwiseAbs();
    T* const middle = sizes.data() + sizes.size() / 2;
    std::nth_element(sizes.data(), middle, sizes.data() + sizes.size());
    return sizes.size() > 0 && *middle > 0 ? *middle : 1;
  }

  template <RealScalar T>
  [[nodiscard]] Sparse<T> padded(const Sparse<T>& matrix) const {
    if (is_identity()) {
      return matrix;
    }
    const T diagonal = spare_diagonal(matrix);
    const bool lower = matrix.symmetry() != Symmetry::general;
    const auto list = [&](auto& visit) {
      matrix.for_each_entry([&](Index i, Index j, T value) {
        const bool mirror = lower && places_[i] < places_[j];
        visit(places_[mirror ? j : i], places_[mirror ? i : j], value);
      });
      for (const Index row : spare_) {
        visit(row, row, diagonal);
      }
    };
    return Sparse<T>(listed_entries<T>(rows_, rows_, matrix.symmetry(), list))
        .with_unknowns(padded(matrix.unknowns()));
  }

 private:
  /// A spare row belongs to its node, and no mode moves it.
  [[nodiscard]] Unknowns padded(const Unknowns& given) const {
    Unknowns result{.component_names = given.component_names};
    if (size_ > 1) {
      result.nodes.resize(rows_);
      result.equations.resize(rows_);
      for (Index row = 0; row < rows_; ++row) {
        const Index component = row % size_;
        result.components.push_back(component < count_of(given.component_names) ? component : -1);
      }
      for (Index i = 0; i < unknowns_; ++i) {
        const Index first = places_[i] / size_ * size_;
        std::fill_n(result.nodes.begin() + first, size_, given.nodes[i]);
        std::fill_n(result.equations.begin() + first, size_, given.equation(i));
      }
      for (Index i = 0; i < unknowns_; ++i) {
        result.equations[places_[i]] = given.equation(i);
      }
    }
    if (given.modes) {
      Dense<double> modes = Dense<double>::Zero(rows_, given.modes->cols());
      for (Index c = 0; c < modes.cols(); ++c) {
        scatter(&(*given.modes)(0, c), 1.0, &modes(0, c));
      }
      result.modes = std::make_shared<const Dense<double>>(std::move(modes));
    }
    return result;
  }

  static constexpr Offset most_rows = std::numeric_limits<Index>::max() - 1;

  int size_ = 1;
  Index unknowns_ = 0;
  Index rows_ = 0;
  std::vector<Index> places_;  ///< the row of each unknown; empty if that is its own number
  std::vector<Index> spare_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
