// The problems that the tests of continuation share, and what they ask of a path.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "solveur/solveur.hpp"
#include "support/meshes.hpp"
#include "support/random.hpp"

namespace solveur::testing {

struct Quadratic {
  using V = Vector<double>;
  Dense<double> stiffness;
  std::function<V(const V&, const V&)> form;
  V force;

  [[nodiscard]] V load() const { return force; }
  [[nodiscard]] V linear(const V& u) const { return stiffness * u; }
  [[nodiscard]] V quadratic(const V& u, const V& v) const { return form(u, v); }
  [[nodiscard]] Sparse<double> tangent(const V& u) const {
    Dense<double> result = stiffness;
    for (Index j = 0; j < u.size(); ++j) {
      result.col(j) += form(u, V::Unit(u.size(), j)) + form(V::Unit(u.size(), j), u);
    }
    return sparse_of(result);
  }
};

/// u - softening u^2 = load force
inline Quadratic fold(double softening = 1, double force = 1) {
  return {Dense<double>{{1}},
          [=](const auto& u, const auto& v) { return Vector<double>{{-softening * u[0] * v[0]}}; },
          Vector<double>{{force}}};
}

/// u0 = load until 1, where a branch with u0 = 1 and load = 1 - u1^2 / 2 leaves.
inline Quadratic pitchfork() {
  return {
      Dense<double>::Identity(2, 2),
      [](const auto& u, const auto& v) { return Vector<double>{{-u[1] * v[1] / 2, -u[0] * v[1]}}; },
      Vector<double>{{1, 0}}};
}

inline DisplacementGoal component_at(Index n, Index i, double value) {
  return {Vector<double>::Unit(n, i), value};
}

/// Steel, 200 x 5 x 10 and clamped. CalculiX buckles it at a load of 1356.21.
inline ElasticBody steel_column(double side_load) {
  Mesh mesh = box_mesh(CellKind::hex20, 20, 2, 2);
  mesh.add_node_group("corner", [](const Point& point) { return point == Point{20, 0, 0}; });
  for (Index node = 0; node < mesh.node_count(); ++node) {
    Point& point = mesh.point(node);
    point = {10 * point[0], 2.5 * point[1], 5 * point[2]};
  }
  return ElasticBody(std::move(mesh), {.materials = {{210000, 0.3}},
                                       .supports = {{"start"}},
                                       .loads = {{Load::Kind::total, "end", {-1, side_load, 0}}},
                                       .probe = "corner"})
      .cut_into({4, 1, 1});
}

/// The largest relative residual, at other points than those that the continuation looks at.
inline double residual_along(const ElasticBody& body, const Branch& branch) {
  auto forces = body.series(1);
  double peak = std::abs(branch.start().load);
  double largest = 0;
  for (int k = 1; k <= 13 * branch.size(); ++k) {
    const auto [u, load] = branch.at(k / 13.0);
    peak = std::max(peak, std::abs(load));
    largest = std::max(largest, (forces.start(u) - load * body.load()).norm() / peak);
  }
  return largest / body.load().norm();
}

/// The one warning that holds these words.
inline std::string warning_with(const PathReport& report, std::string_view words) {
  const auto holds = [&](const std::string& warning) {
    return warning.find(words) != std::string::npos;
  };
  REQUIRE_MESSAGE(std::ranges::count_if(report.warnings, holds) == 1,
                  detail::joined(report.warnings, "\n"));
  return *std::ranges::find_if(report.warnings, holds);
}

/// The number with which a remedy ends.
inline double last_number_of(const std::string& message) {
  return std::stod(message.substr(message.rfind(' ')));
}

/// The default solver, with faults of the test's choice.
struct AlteredSolver : AnySolver<> {
  std::function<void(Report&)> alter_report = [](Report&) {};
  std::function<void(Vector<double>&)> alter_solution = [](Vector<double>&) {};

  AlteredSolver() : AnySolver<>(from_keywords("")) {}

  using AnySolver<>::solve;
  Vector<double> solve(const Vector<double>& load) {
    Vector<double> solution = AnySolver<>::solve(load);
    alter_solution(solution);
    return solution;
  }

  [[nodiscard]] Report report() const {
    Report result = AnySolver<>::report();
    alter_report(result);
    return result;
  }
};

}  // namespace solveur::testing
