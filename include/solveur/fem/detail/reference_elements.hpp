// Reference elements: what the tables of cell_kind.hpp imply, worked out once for each kind.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/fem/cell_kind.hpp"
#include "solveur/fem/detail/gauss_rules.hpp"
#include "solveur/fem/detail/shape_functions.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr int most_gauss_points = 27;

/// An edge of a plane element or a face of a solid one, numbered so that its normal points outward.
struct Facet {
  CellKind kind = CellKind::point;
  std::vector<int> nodes{};  ///< among those of the element
};

/// For each Gauss point, its weight in the value at each node.
using Extrapolation = std::vector<std::array<double, most_nodes>>;

class ReferenceElement {
 public:
  explicit ReferenceElement(CellKind kind)
      : kind_(kind),
        degree_(kind == linear_kind_of(kind) ? 1 : 2),
        words_(first_words(data_of(outline_of(kind)).nodes, node_count_of(kind))),
        places_(node_places(kind)) {
    const ShapeFunctions functions(kind);
    const auto shapes_at = [&](const GaussRule& rule) {
      std::vector<Shape> shapes(rule.size());
      std::ranges::transform(rule, shapes.begin(),
                             [&](const GaussPoint& point) { return functions.at(point); });
      return shapes;
    };
    const GaussRule rule = stiffness_rule(outline_of(kind), degree_);
    const GaussRule usual = kind == CellKind::tet10 ? tet_rule(2) : rule;
    rules_ = {shapes_at(rule), shapes_at(usual)};
    extrapolations_ = {extrapolation_from(rule), extrapolation_from(usual)};
    product_rule_ = shapes_at(product_rule(outline_of(kind), degree_));
    for (const Point& place : places_) {
      at_nodes_.push_back(functions.at({place}));
    }
    for (int node = corner_count_of(kind); node < node_count_of(kind); ++node) {
      edge_ends_.push_back(corners_around(places_[node]));
    }
    for (const std::string_view corners : first_words(data_of(outline_of(kind)).facets)) {
      facets_.push_back(facet_on(corners));
    }
    for (const auto node : first_words(data_of(outline_of(kind)).vtk_nodes, node_count_of(kind))) {
      vtk_order_.push_back(node_between(std::string(node)));
    }
  }

  static const ReferenceElement& of(CellKind kind) {
    static const std::vector<ReferenceElement> all = [] {
      std::vector<ReferenceElement> kinds;
      kinds.reserve(cell_kind_count);
      for (int k = 0; k < cell_kind_count; ++k) {
        kinds.emplace_back(static_cast<CellKind>(k));
      }
      return kinds;
    }();
    return all[static_cast<std::size_t>(kind)];
  }

  [[nodiscard]] int degree() const { return degree_; }
  [[nodiscard]] const std::vector<Point>& places() const { return places_; }
  [[nodiscard]] const std::vector<Shape>& quadrature() const { return rules_[0]; }
  /// The rule of most other programs. It differs only for the 10-node tetrahedron: 4 points, which
  /// keep farther from the corners, but pass the patch test only with straight edges.
  [[nodiscard]] const std::vector<Shape>& usual_quadrature() const { return rules_[1]; }
  [[nodiscard]] const std::vector<Shape>& product_quadrature() const { return product_rule_; }
  [[nodiscard]] const std::vector<Shape>& at_nodes() const { return at_nodes_; }
  [[nodiscard]] const Extrapolation& extrapolation(bool from_usual) const {
    return extrapolations_.at(from_usual ? 1 : 0);
  }

  /// For each node that is no corner, two corners that it lies between.
  [[nodiscard]] const std::vector<std::array<int, 2>>& edge_ends() const { return edge_ends_; }
  [[nodiscard]] const std::vector<Facet>& facets() const { return facets_; }
  /// The node that VTK has at each place.
  [[nodiscard]] const std::vector<int>& vtk_order() const { return vtk_order_; }

 private:
  /// The count of the nodes if there is none.
  [[nodiscard]] int node_between(std::string corners) const {
    std::ranges::sort(corners);
    return static_cast<int>(std::ranges::find(words_, corners) - words_.begin());
  }

  [[nodiscard]] std::array<int, 2> corners_around(const Point& middle) const {
    const int corners = corner_count_of(kind_);
    for (int first = 0; first < corners; ++first) {
      Point other{};
      std::ranges::transform(middle, places_[first], other.begin(),
                             [](double mean, double end) { return 2 * mean - end; });
      if (const auto second = std::ranges::find(places_, other) - places_.begin();
          second < corners) {
        return {first, static_cast<int>(second)};
      }
    }
    return {};
  }

  [[nodiscard]] Facet facet_on(std::string_view corners) const {
    const Outline outline =
        std::array{Outline::line, Outline::triangle, Outline::quad}.at(corners.size() - 2);
    Facet facet;
    for (const std::string_view own : first_words(data_of(outline).nodes)) {
      std::string between;
      for (const char corner : own) {
        between += corners[corner - '0'];
      }
      if (const int node = node_between(between); node < node_count_of(kind_)) {
        facet.nodes.push_back(node);
      }
    }
    facet.kind = kind_with(outline, count_of(facet.nodes));
    return facet;
  }

  /// The least-squares fit of the corners' shape functions, which is what the stress of a quadratic
  /// element gets right.
  [[nodiscard]] Extrapolation extrapolation_from(const GaussRule& rule) const {
    Extrapolation weights(rule.size());
    if (rule.size() == 1) {
      weights[0].fill(1);
      return weights;
    }
    const ShapeFunctions linear(linear_kind_of(kind_));
    const auto corners = static_cast<std::size_t>(corner_count_of(kind_));
    WideRows rows(corners, std::vector<long double>(corners + rule.size()));
    for (std::size_t g = 0; g < rule.size(); ++g) {
      const Shape shape = linear.at(rule[g]);
      for (std::size_t a = 0; a < corners; ++a) {
        rows[a][corners + g] = shape.weight * shape.values.at(a);
        for (std::size_t b = 0; b < corners; ++b) {
          rows[a][b] += rows[a][corners + g] * shape.values.at(b);
        }
      }
    }
    reduce_rows(rows);
    for (std::size_t node = 0; node < places_.size(); ++node) {
      const Shape shape = linear.at({places_[node]});
      for (std::size_t k = 0; k < corners * rule.size(); ++k) {
        const std::size_t g = k / corners;
        weights[g].at(node) +=
            shape.values.at(k % corners) * static_cast<double>(rows[k % corners][corners + g]);
      }
    }
    return weights;
  }

  CellKind kind_;
  int degree_;
  std::vector<std::string_view> words_;  ///< the corners of each node
  std::vector<Point> places_;
  std::array<std::vector<Shape>, 2> rules_;
  std::array<Extrapolation, 2> extrapolations_;
  std::vector<Shape> product_rule_;
  std::vector<Shape> at_nodes_;
  std::vector<std::array<int, 2>> edge_ends_;
  std::vector<Facet> facets_;
  std::vector<int> vtk_order_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
