// Quadrature rules on the reference elements.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "solveur/fem/cell_kind.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct GaussPoint {
  Point place{};
  double weight = 1;
};

using GaussRule = std::vector<GaussPoint>;

/// On [-1, 1], with 2 to 4 points.
inline GaussRule line_rule(int count) {
  if (count == 2) {
    return {{{-std::sqrt(1.0 / 3)}, 1}, {{std::sqrt(1.0 / 3)}, 1}};
  }
  if (count == 3) {
    return {{{-std::sqrt(0.6)}, 5.0 / 9}, {{0}, 8.0 / 9}, {{std::sqrt(0.6)}, 5.0 / 9}};
  }
  GaussRule rule;
  for (const double sign : {-1, 1}) {
    const double place = std::sqrt((3 + 2 * sign * std::sqrt(1.2)) / 7);
    const double weight = (18 - sign * std::sqrt(30.0)) / 36;
    rule.insert(rule.end(), {{{-place}, weight}, {{place}, weight}});
  }
  return rule;
}

inline GaussRule extruded(const GaussRule& base, int axis, int count) {
  GaussRule rule;
  for (const GaussPoint& level : line_rule(count)) {
    for (GaussPoint point : base) {
      point.place.at(axis) = level.place[0];
      point.weight *= level.weight;
      rule.push_back(point);
    }
  }
  return rule;
}

inline GaussRule box_rule(int dimension, int count) {
  GaussRule rule(1);
  for (int axis = 0; axis < dimension; ++axis) {
    rule = extruded(rule, axis, count);
  }
  return rule;
}

/// A brick whose top has shrunk to the apex.
inline GaussRule pyramid_rule(int across, int upwards) {
  GaussRule rule = extruded(box_rule(2, across), 2, upwards);
  for (auto& [place, weight] : rule) {
    const double width = (1 - place[2]) / 2;
    place = {width * place[0], width * place[1], 1 - width};
    weight *= width * width / 2;
  }
  return rule;
}

/// Each of these points has every barycentric coordinate but one at `near`.
inline void add_towards_corners(GaussRule& rule, int dimension, double near, double weight) {
  for (int corner = 0; corner <= dimension; ++corner) {
    Point place{};
    for (int axis = 0; axis < dimension; ++axis) {
      place.at(axis) = axis == corner ? 1 - dimension * near : near;
    }
    rule.push_back({place, weight});
  }
}

/// Exact to a degree of 1, 2 or 4.
inline GaussRule triangle_rule(int degree) {
  GaussRule rule;
  if (degree == 1) {
    rule.push_back({{1.0 / 3, 1.0 / 3}, 1.0 / 2});
  } else if (degree == 2) {
    add_towards_corners(rule, 2, 1.0 / 6, 1.0 / 6);
  } else {
    add_towards_corners(rule, 2, 0.44594849091596488632, 0.22338158967801146570 / 2);
    add_towards_corners(rule, 2, 0.09157621350977074346, 0.10995174365532186764 / 2);
  }
  return rule;
}

/// Exact to a degree of 1, 2, 3 or 5.
inline GaussRule tet_rule(int degree) {
  GaussRule rule;
  if (degree == 1) {
    rule.push_back({{0.25, 0.25, 0.25}, 1.0 / 6});
  } else if (degree == 2) {
    add_towards_corners(rule, 3, (5 - std::sqrt(5.0)) / 20, 1.0 / 24);
  } else if (degree == 3) {
    add_towards_corners(rule, 3, 0.32816330251638168679, 0.18162379004944980942 / 8);
    add_towards_corners(rule, 3, 0.10804724989842860412, 0.15170954328388352391 / 8);
  } else {
    add_towards_corners(rule, 3, 0.31088591926330060980, 0.018781320953002641800);
    add_towards_corners(rule, 3, 0.092735250310891226402, 0.012248840519393658257);
    constexpr double near = 0.045503704125649649492;
    for (const double twice : {near, 0.5 - near}) {  // towards the middles of the edges
      for (int axis = 0; axis < 3; ++axis) {
        rule.push_back({{twice, twice, twice}, 0.0070910034628469110730});
        rule.back().place.at(axis) = 0.5 - twice;
      }
    }
  }
  return rule;
}

/// Exact to the degree that a curved element needs to pass the patch test.
inline GaussRule stiffness_rule(Outline outline, int degree) {
  switch (outline) {
    case Outline::triangle:
      return triangle_rule(degree);
    case Outline::tet:
      return tet_rule(2 * degree - 1);
    case Outline::prism:
      return extruded(triangle_rule(2 * degree), 2, degree + 1);
    case Outline::pyramid:
      return pyramid_rule(degree + 1, degree + 1);
    default:
      return box_rule(data_of(outline).dimension, degree + 1);
  }
}

/// Exact for the product of two shape functions: a mass, or a pressure on a curved facet.
inline GaussRule product_rule(Outline outline, int degree) {
  switch (outline) {
    case Outline::triangle:
      return triangle_rule(2 * degree);
    case Outline::tet:
      return tet_rule(degree == 1 ? 2 : 5);
    case Outline::pyramid:
      return pyramid_rule(degree + 1, degree + 2);
    default:
      return stiffness_rule(outline, degree);
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
