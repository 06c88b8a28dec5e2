// Turns over the elements of the body that are only numbered the other way round. One that overlaps
// a neighbour is tangled instead, and stays as the fault that it is.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <span>
#include <vector>

#include "solveur/fem/detail/geometry.hpp"
#include "solveur/fem/detail/reference_elements.hpp"
#include "solveur/io/detail/gmsh_file.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred Later>
class GmshOrientation {
  using Places = std::vector<Dependent<Index, Later>>;

 public:
  explicit GmshOrientation(GmshFile<Later>& file) : file_(&file) {
    for (const GmshElement& element : file.elements) {
      dimension_ = std::max(dimension_, dimension_of(element.kind));
    }
  }

  /// Gmsh numbers a surface's elements the way its outline was drawn, so an entity that is reversed
  /// throughout needs no check.
  void turn_reversed() {
    Places reversed;
    std::set<Dependent<Offset, Later>> with_sound_elements;
    for (Index k = 0; dimension_ >= 2 && k < count_of(file_->elements); ++k) {
      if (const GmshElement& element = file_->elements[k];
          dimension_of(element.kind) == dimension_) {
        if (signed_size(element) < 0) {
          reversed.push_back(k);
        } else {
          with_sound_elements.insert(element.entity);
        }
      }
    }
    for (const Index k : reversed) {
      GmshElement& element = file_->elements[k];
      if (!with_sound_elements.contains(element.entity) || !overlaps_a_neighbour(element)) {
        mirror(element);
      }
    }
  }

 private:
  static std::span<const Index> corners_of(const GmshElement& element) {
    return std::span(element.nodes).first(corner_count_of(element.kind));
  }

  /// Swaps the first two axes of the reference element.
  static void mirror(GmshElement& element) {
    const std::vector<Point>& places = ReferenceElement::of(element.kind).places();
    const std::vector<Index> before = element.nodes;
    std::ranges::transform(places, element.nodes.begin(), [&](const Point& place) {
      return before[std::ranges::find(places, Point{place[1], place[0], place[2]}) -
                    places.begin()];
    });
  }

  [[nodiscard]] double signed_size(const GmshElement& element) const {
    const NodalVectors points = relative_points(file_->nodes_only, corners_of(element));
    double size = 0;
    for (const Shape& shape : ReferenceElement::of(linear_kind_of(element.kind)).quadrature()) {
      Frame t = derivatives<3>(shape, points, corner_count_of(element.kind));
      t[2] = dimension_ == 2 ? Point{0, 0, 1} : t[2];
      size += shape.weight * inner(t[0], cross(t[1], t[2]));
    }
    return size;
  }

  /// From the mean of some nodes to that of others.
  [[nodiscard]] Point way(std::span<const Index> from, std::span<const Index> to) const {
    Point result{};
    for (int axis = 0; axis < 3; ++axis) {
      const auto mean = [&](std::span<const Index> nodes) {
        double sum = 0;
        for (const Index node : nodes) {
          sum += file_->nodes_only.point(node)[axis];
        }
        return sum / count_of(nodes);
      };
      result[axis] = mean(to) - mean(from);
    }
    return result;
  }

  /// Of an edge in the plane, or of a face whose corners are in any order.
  [[nodiscard]] Point normal_of(std::span<const Index> facet) const {
    const auto side = [&](int from, int to) {
      return way(facet.subspan(from, 1), facet.subspan(to % facet.size(), 1));
    };
    if (dimension_ == 2) {
      return cross(side(0, 1), Point{0, 0, 1});
    }
    // Of the three pairs of lines, the diagonals of a quadrilateral span the most.
    return std::ranges::max({cross(side(0, 1), side(2, 3)), cross(side(0, 2), side(1, 3)),
                             cross(side(0, 3), side(1, 2))},
                            {}, [](const Point& normal) { return inner(normal, normal); });
  }

  bool overlaps_a_neighbour(const GmshElement& element) {
    if (around_.empty()) {
      list_neighbours();
    }
    const auto corners = corners_of(element);
    std::map<Index, Places> shared;
    for (const Index node : corners) {
      for (const Index other : around_[node]) {
        shared[other].push_back(node);
      }
    }
    return std::ranges::any_of(shared, [&](const auto& entry) {
      const auto& [other, facet] = entry;
      if (count_of(facet) < dimension_ || facet.size() >= corners.size()) {
        return false;  // format 2.2 repeats an element for each of its groups
      }
      const Point normal = normal_of(facet);
      return inner(normal, way(facet, corners)) *
                 inner(normal, way(facet, corners_of(file_->elements[other]))) >
             0;
    });
  }

  void list_neighbours() {
    around_.resize(file_->nodes_only.node_count());
    for (Index k = 0; k < count_of(file_->elements); ++k) {
      if (dimension_of(file_->elements[k].kind) == dimension_) {
        for (const Index node : corners_of(file_->elements[k])) {
          around_[node].push_back(k);
        }
      }
    }
  }

  GmshFile<Later>* file_;
  int dimension_ = 0;
  std::vector<Places> around_;  ///< the elements of the body at each corner
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
