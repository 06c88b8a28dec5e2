// Decomposed problems, and their solutions by Eigen.
#pragma once

#include <doctest/doctest.h>

#include <Eigen/SparseCholesky>
#include <map>
#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/random.hpp"

namespace solveur::testing {

using DefaultFeti = Feti<DefaultSolver<>>;

inline Vector<double> eigen_solution(const Sparse<double>& matrix, const Vector<double>& load) {
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver(to_eigen(matrix));
  REQUIRE(solver.info() == Eigen::Success);
  return solver.solve(load);
}

inline double distance(const Vector<double>& u, const Vector<double>& exact) {
  return (u - exact).norm() / exact.norm();
}

/// Solves for a random load, and returns the report.
template <Solver S, MatrixSource Matrix>
Report check_agrees(S solver, const Matrix& matrix, double tolerance = 1e-7) {
  const Vector<double> load = Random(7).dense<double>(matrix.rows(), 1);
  solver.compute(matrix);
  CHECK(distance(solver.solve(load), eigen_solution(matrix.assembled(), load)) < tolerance);
  return solver.report();
}

/// A subdomain for each part, whose unknowns are in the order in which its elements meet them.
inline Subdomains<> subdomains_of(const Elements<>& elements) {
  Subdomains<> result(elements.rows());
  for (Index part = 0; part <= std::ranges::max(elements.parts()); ++part) {
    std::map<Index, Index> places{{-1, -1}};
    std::vector<Index> map;
    Elements<> own(elements.rows());
    for (Index element = 0; element < elements.count(); ++element) {
      if (elements.parts()[element] != part) {
        continue;
      }
      std::vector<Index> unknowns;
      for (const Index unknown : elements.connectivity()[element]) {
        if (places.emplace(unknown, map.size()).second) {
          map.push_back(unknown);
        }
        unknowns.push_back(places[unknown]);
      }
      Dense<double> matrix = Dense<double>::Zero(std::ssize(unknowns), std::ssize(unknowns));
      elements.matrix_of(element, detail::columns_of(matrix));
      own.add(unknowns, matrix);
    }
    Triplets<double> entries(detail::count_of(map), detail::count_of(map));
    own.assembled().for_each_entry(
        [&](Index i, Index j, double value) { entries.add(i, j, value); });
    result.add(entries, map);
  }
  return result;
}

inline Elements<> beam_in_boxes(const std::string& options = "") {
  return make_body("beam:24x12" + options).cut_into({4, 2, 1}).stiffness();
}

}  // namespace solveur::testing
