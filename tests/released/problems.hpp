// Two structures whose displacements have closed forms.
#pragma once

#include <array>
#include <initializer_list>
#include <vector>

#include "checks.hpp"

namespace released {

/// With every entry stored, zeros too.
inline Sparse sparse_of(const Dense& dense) {
  sv::Triplets<double> entries(dense.rows(), dense.cols());
  for (sv::Index j = 0; j < dense.cols(); ++j) {
    for (sv::Index i = 0; i < dense.rows(); ++i) {
      entries.add(i, j, dense(i, j));
    }
  }
  return Sparse(entries);
}

inline Dense dense_of(const Sparse& sparse) {
  Dense dense = Dense::Zero(sparse.rows(), sparse.cols());
  sparse.for_each_in_full([&](sv::Index i, sv::Index j, double value) { dense(i, j) += value; });
  return dense;
}

inline Vector vector_of(const std::vector<double>& values) {
  Vector vector(values.size());
  for (Eigen::Index i = 0; i < vector.size(); ++i) {
    vector[i] = values[i];
  }
  return vector;
}

/// A chain of unit springs, held at one end and pulled by 1 at the other: unknown i moves by i + 1.
namespace bar {

constexpr sv::Index size = 8;

inline Dense spring() { return Dense{{1, -1}, {-1, 1}}; }

template <class T = double>
sv::Triplets<T> triplets(T stiffness = T(1), bool held = true) {
  sv::Triplets<T> entries(size, size);
  if (held) {
    entries.add(0, 0, stiffness);
  }
  for (sv::Index i = 1; i < size; ++i) {
    entries.add(i - 1, i - 1, stiffness);
    entries.add(i, i, stiffness);
    entries.add(i, i - 1, -stiffness);
    entries.add(i - 1, i, -stiffness);
  }
  return entries;
}

inline Sparse matrix(double stiffness = 1) { return Sparse(triplets(stiffness)); }
inline Sparse free_matrix() { return Sparse(triplets(1.0, false)); }

template <class T = double>
sv::Vector<T> load() {
  sv::Vector<T> forces(size);
  for (sv::Index i = 0; i < size; ++i) {
    forces[i] = T(i == size - 1 ? 1 : 0);
  }
  return forces;
}

template <class T = double>
sv::Vector<T> solution(T stiffness = T(1)) {
  sv::Vector<T> u(size);
  for (sv::Index i = 0; i < size; ++i) {
    u[i] = T(i + 1) / stiffness;
  }
  return u;
}

template <class Solver>
double error(Solver&& solver) {
  solver.compute(matrix());
  return error_of(solver.solve(load()), solution());
}

}  // namespace bar

/// A 6 x 2 plate with E = 100 and nu = 0, clamped at x = 0 under a unit tension: u = x / 100.
/// data/plate.msh has the same mesh.
namespace plate {

constexpr sv::Index size = 36;

inline sv::Mesh mesh() {
  sv::Mesh result;
  for (int x = 0; x <= 6; ++x) {
    for (int y = 0; y <= 2; ++y) {
      result.add_node({1.0 * x, 1.0 * y, 0});
    }
  }
  for (sv::Index x = 0; x < 6; ++x) {
    for (sv::Index y = 0; y < 2; ++y) {
      const sv::Index corner = 3 * x + y;
      const std::array nodes{corner, corner + 3, corner + 4, corner + 1};
      result.add_to_group("plate", result.add_cell(sv::CellKind::quad4, nodes));
    }
  }
  for (const sv::Index node : {18, 19}) {
    result.add_to_group("right", result.add_cell(sv::CellKind::line2, std::array{node, node + 1}));
  }
  result.add_node_group("left", [](const sv::Point& point) { return point[0] == 0; });
  return result;
}

inline sv::BodySetup setup() {
  return {.materials = {{100, 0}},
          .supports = {{"left"}},
          .loads = {{sv::Load::Kind::total, "right", {2, 0, 0}}}};
}

inline const sv::ElasticBody& body() {
  static const sv::ElasticBody made(mesh(), setup());
  return made;
}

inline Vector solution(double strain = 0.01) {
  Vector u = Vector::Zero(size);
  for (sv::Index node = 3; node < body().mesh().node_count(); ++node) {
    u[body().equation(node, 0)] = strain * body().mesh().point(node)[0];
  }
  return u;
}

/// The tension that stretches Saint Venant-Kirchhoff's material by this factor.
inline double tension(double stretch) { return 100 * stretch * (stretch * stretch - 1) / 2; }

/// Given as elements, in three subdomains.
template <class Solver>
double error(Solver&& solver) {
  solver.compute(body().cut_into({3, 1, 1}).stiffness());
  return error_of(solver.solve(body().load()), solution());
}

}  // namespace plate
}  // namespace released
