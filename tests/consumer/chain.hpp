// A job for the units that are built with other flags than the library, or than each other.
#pragma once

#include <cmath>
#include <complex>
#include <iostream>
#include <solveur/direct.hpp>

namespace {  // NOLINT(misc-anonymous-namespace-in-header,cert-dcl59-cpp): each unit has its own

/// Unit springs in a row, held at one end and pulled at the other, which moves by their number.
template <class Solver>
void pull_chain(const char* unit) {
  using T = typename Solver::Scalar;
  constexpr int springs = 40;
  solveur::Triplets<T> matrix(springs, springs);
  for (int i = 0; i < springs; ++i) {
    matrix.add(i, i, i + 1 < springs ? 2 : 1);
    if (i > 0) {
      matrix.add(i, i - 1, -1);
      matrix.add(i - 1, i, -1);
    }
  }
  solveur::Vector<T> load = solveur::Vector<T>::Zero(springs);
  load[springs - 1] = 1;
  Solver solver;
  solver.compute(matrix);
  const solveur::Vector<T> moved = solver.solve(load);
  std::cout << unit << " finds " << std::lround(std::abs(moved[springs - 1])) << " with "
            << solver.report().kernels << " kernels\n";
}

}  // namespace
