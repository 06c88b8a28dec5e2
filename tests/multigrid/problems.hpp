// What the tests of the multigrid share.
#pragma once

#include <doctest/doctest.h>
#include <omp.h>

#include <string>

#include "solveur/solveur.hpp"
#include "support/exact.hpp"
#include "support/meshes.hpp"

namespace solveur::testing {

inline Vector<double> factorised_solution(const Sparse<double>& matrix,
                                          const Vector<double>& load) {
  DefaultSolver<> direct;
  direct.compute(matrix);
  return direct.solve(load);
}

/// Checks the solution against a factorisation's.
inline Report checked_run(const Sparse<double>& matrix, const Vector<double>& load,
                          const std::string& keywords) {
  CAPTURE(keywords);
  AnySolver<> solver = from_keywords(keywords);
  solver.compute(matrix);
  CHECK(true_error(solver.solve(load), factorised_solution(matrix, load)) < 1e-6);
  return solver.report();
}

/// With several levels, however small the matrix is.
inline const std::string deep_multigrid =
    "METHODE=GCPC, PRE_COND=MULTIGRID, RESI_RELA=1e-8, COARSEST_SIZE=60";

inline ElasticBody clamped_box(CellKind kind, Index nx, Index ny, Index nz, double poisson = 0.3) {
  const bool plane = dimension_of(kind) == 2;
  return {box_mesh(kind, nx, ny, nz),
          {.materials = {{2e5, poisson}},
           .supports = {{"start"}},
           .loads = {{.kind = Load::Kind::body, .vector = {1, -2, plane ? 0.0 : 3.0}}}}};
}

class ThreadCount {
 public:
  explicit ThreadCount(int threads) { omp_set_num_threads(threads); }
  ThreadCount(const ThreadCount&) = delete;
  ThreadCount& operator=(const ThreadCount&) = delete;
  ~ThreadCount() { omp_set_num_threads(before_); }

 private:
  int before_ = omp_get_max_threads();
};

}  // namespace solveur::testing
