// The shape functions of a kind of element: the combinations of its terms that are 1 at one node
// and 0 at the others.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/fem/cell_kind.hpp"
#include "solveur/fem/detail/gauss_rules.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The shape functions at one point, with its weight if it belongs to a quadrature rule.
struct Shape {
  std::array<double, most_nodes> values{};
  std::array<Point, most_nodes> gradients{};
  double weight = 1;
};

inline std::vector<std::string_view> first_words(std::string_view list, int count = most_nodes) {
  std::vector<std::string_view> words;
  while (!list.empty() && count_of(words) < count) {
    words.push_back(list.substr(0, list.find(' ')));
    list.remove_prefix(std::min(words.back().size() + 1, list.size()));
  }
  return words;
}

/// On the reference element.
inline std::vector<Point> node_places(CellKind kind) {
  const OutlineData& outline = data_of(outline_of(kind));
  std::vector<Point> places;
  for (const std::string_view corners : first_words(outline.nodes, node_count_of(kind))) {
    Point& place = places.emplace_back();
    for (const char corner : corners) {
      for (int axis = 0; axis < 3; ++axis) {
        place[axis] += outline.corners.at(corner - '0')[axis] / count_of(corners);
      }
    }
  }
  return places;
}

using WideRows = std::vector<std::vector<long double>>;

/// Turns the rows [A B] into [I, A^-1 B]. Eigen's LU would be compiled by every includer.
inline void reduce_rows(WideRows& rows) {
  for (std::size_t k = 0; k < rows.size(); ++k) {
    for (std::size_t i = k + 1; i < rows.size(); ++i) {
      if (std::abs(rows[i][k]) > std::abs(rows[k][k])) {
        std::swap(rows[i], rows[k]);
      }
    }
    for (std::size_t j = rows[k].size(); j-- > k;) {
      rows[k][j] /= rows[k][k];
      for (std::size_t i = 0; i < rows.size(); ++i) {
        rows[i][j] -= i == k ? 0 : rows[i][k] * rows[k][j];
      }
    }
  }
}

class ShapeFunctions {
 public:
  explicit ShapeFunctions(CellKind kind)
      : terms_(first_words(data_of(outline_of(kind)).terms, node_count_of(kind))) {
    const std::size_t count = terms_.size();
    const std::vector<Point> places = node_places(kind);
    rows_.assign(count, std::vector<long double>(2 * count));
    for (std::size_t node = 0; node < count; ++node) {
      for (std::size_t term = 0; term < count; ++term) {
        rows_[node][term] = term_at(terms_[term], places[node])[0];
      }
      rows_[node][count + node] = 1;
    }
    reduce_rows(rows_);
  }

  [[nodiscard]] Shape at(const GaussPoint& point) const {
    const std::size_t count = terms_.size();
    std::array<Jet, most_nodes> sums{};
    for (std::size_t term = 0; term < count; ++term) {
      const Jet jet = term_at(terms_[term], point.place);
      for (std::size_t k = 0; k < 4 * count; ++k) {
        sums.at(k / 4).at(k % 4) += rows_[term][count + k / 4] * jet.at(k % 4);
      }
    }
    Shape shape{.weight = point.weight};
    for (std::size_t node = 0; node < count; ++node) {
      const auto part = [&](int k) { return static_cast<double>(sums.at(node).at(k)); };
      shape.values.at(node) = part(0);
      shape.gradients.at(node) = {part(1), part(2), part(3)};
    }
    return shape;
  }

 private:
  /// A value and its gradient.
  using Jet = std::array<long double, 4>;

  /// At a pyramid's apex, w and its gradient are their limits along the axis.
  static Jet factor_at(char letter, const Point& point) {
    const long double x = point[0];
    const long double y = point[1];
    const long double z = point[2];
    const long double narrowing = z < 1 ? 1 / (1 - z) : 0;
    switch (letter) {
      case 'x':
        return {x, 1, 0, 0};
      case 'y':
        return {y, 0, 1, 0};
      case 'z':
        return {z, 0, 0, 1};
      case 'w':
        return {x * y * narrowing, y * narrowing, x * narrowing, x * y * narrowing * narrowing};
      default:
        return {1, 0, 0, 0};
    }
  }

  static Jet term_at(std::string_view term, const Point& point) {
    Jet product{1, 0, 0, 0};
    for (const char letter : term) {
      const Jet factor = factor_at(letter, point);
      for (int k = 1; k < 4; ++k) {
        product.at(k) = product.at(k) * factor[0] + product[0] * factor.at(k);
      }
      product[0] *= factor[0];
    }
    return product;
  }

  std::vector<std::string_view> terms_;
  WideRows rows_;  ///< for each term, the identity and then its coefficient at each node
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
