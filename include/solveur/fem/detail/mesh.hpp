// A mesh of one kind of isoparametric element, and the equations of its displacements.
#pragma once

#include <Eigen/Core>
#include <array>
#include <concepts>
#include <cstddef>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/reference_elements.hpp"

namespace solveur::detail {

/// The nodes of a cell or a face.
template <ReferenceElement Element>
using Cell = std::array<Index, Element::node_count>;

template <ReferenceElement Element>
struct Mesh {
  static constexpr int dimension = Element::dimension;

  std::vector<Point<dimension>> points;
  std::vector<Cell<Element>> cells;

  /// A column for each of these nodes.
  template <std::size_t count>
  [[nodiscard]] auto points_of(const std::array<Index, count>& nodes) const {
    Eigen::Matrix<double, dimension, static_cast<int>(count)> result;
    for (Index k = 0; k < count_of(nodes); ++k) {
      result.col(k) = points[nodes[k]];
    }
    return result;
  }
};

/// Numbers the components that are not held, node after node.
class Numbering {
 public:
  template <std::predicate<Index, int> IsHeld>
  Numbering(Index node_count, int dimension, IsHeld is_held) : dimension_(dimension) {
    firsts_.reserve(node_count + 1);
    equations_.reserve(Offset{node_count} * dimension);
    Index next = 0;
    for (Index node = 0; node < node_count; ++node) {
      firsts_.push_back(next);
      for (int component = 0; component < dimension; ++component) {
        equations_.push_back(is_held(node, component) ? -1 : next++);
      }
    }
    firsts_.push_back(next);
  }

  [[nodiscard]] Index size() const { return firsts_.back(); }
  /// A node's equations run from first(node) up to first(node + 1).
  [[nodiscard]] Index first(Index node) const { return firsts_[node]; }
  [[nodiscard]] Index count(Index node) const { return firsts_[node + 1] - firsts_[node]; }
  /// -1 for a component that is held.
  [[nodiscard]] Index equation(Index node, int component) const {
    return equations_[Offset{node} * dimension_ + component];
  }

 private:
  int dimension_;
  std::vector<Index> firsts_;
  std::vector<Index> equations_;
};

}  // namespace solveur::detail
