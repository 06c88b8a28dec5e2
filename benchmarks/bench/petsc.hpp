// PETSc's conjugate gradient as a contender: with ICC(0), inside block Jacobi on several ranks, or
// with a multigrid.
#pragma once

#include <petscksp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "bench/entrants.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::bench {

class PetscCg final : public Contender {
 public:
  /// `format` is MATAIJ or MATSBAIJ. Every rank is given the whole matrix, and takes its rows.
  PetscCg(const Sparse<double>& matrix, const char* format) {
    if (PetscInitializeCalled == PETSC_FALSE) {
      check(PetscInitializeNoArguments());
    }
    int rank = 0;
    int ranks = 1;
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    const Index size = node_size(matrix.unknowns());
    first_ = size * detail::share_start(matrix.rows() / size, rank, ranks);
    const Index rows = size * detail::share_start(matrix.rows() / size, rank + 1, ranks) - first_;

    const Sparse<double> full = detail::unfolded(matrix);
    const Offset base = full.starts()[first_];
    std::vector<PetscInt> starts(rows + 1);
    std::transform(&full.starts()[first_], &full.starts()[first_] + rows + 1, starts.begin(),
                   [&](Offset start) { return static_cast<PetscInt>(start - base); });
    check(MatCreate(PETSC_COMM_WORLD, &matrix_));
    check(MatSetSizes(matrix_, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetBlockSize(matrix_, size));
    check(MatSetType(matrix_, MATAIJ));
    const auto fill = ranks == 1 ? MatSeqAIJSetPreallocationCSR : MatMPIAIJSetPreallocationCSR;
    check(fill(matrix_, starts.data(), &full.columns()[base], &full.values()[base]));
    check(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
    check(MatConvert(matrix_, format, MAT_INPLACE_MATRIX, &matrix_));
    check(MatCreateVecs(matrix_, &solution_, &load_));

    check(PetscOptionsInsertString(
        nullptr, ranks == 1 ? "-pc_type icc" : "-pc_type bjacobi -sub_pc_type icc"));
    check(KSPCreate(PETSC_COMM_WORLD, &solver_));
    check(KSPSetOperators(solver_, matrix_, matrix_));
    check(KSPSetType(solver_, KSPCG));
    check(KSPSetNormType(solver_, KSP_NORM_UNPRECONDITIONED));
    check(KSPSetTolerances(solver_, iterative_tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
    check(KSPSetFromOptions(solver_));
  }
  ~PetscCg() override {
    KSPDestroy(&solver_);
    VecDestroy(&load_);
    VecDestroy(&solution_);
    MatDestroy(&matrix_);
  }

  /// With the rigid modes as its near null space.
  void use_multigrid(const Dense<double>& rigid) {
    const Dense<double> modes = detail::orthonormal_span(rigid);
    std::vector<Vec> vectors(modes.cols());
    for (Index k = 0; Vec & vector : vectors) {
      check(VecDuplicate(load_, &vector));
      check(VecPlaceArray(load_, &modes(first_, k++)));
      check(VecCopy(load_, vector));
      check(VecResetArray(load_));
    }
    MatNullSpace space = nullptr;
    check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, detail::count_of(vectors),
                             vectors.data(), &space));
    check(MatSetNearNullSpace(matrix_, space));
    check(MatNullSpaceDestroy(&space));
    for (Vec& vector : vectors) {
      check(VecDestroy(&vector));
    }
    check(PetscOptionsInsertString(
        nullptr,
        detail::text("-pc_type gamg -ksp_norm_type preconditioned -ksp_rtol ", decomposed_tolerance)
            .c_str()));
    check(PetscOptionsClearValue(nullptr, "-sub_pc_type"));
    check(KSPSetFromOptions(solver_));
  }

  void set_options(const char* options) {
    check(PetscOptionsInsertString(nullptr, options));
    check(KSPSetFromOptions(solver_));
  }

  /// The next solve ends once its true relative error is this small, and fails after these seconds.
  void stop_at(Vector<double> exact, double error, double seconds) {
    oracle_ = {.exact = std::move(exact), .error = error, .deadline = MPI_Wtime() + seconds};
    oracle_.error *= oracle_.exact.norm();
    check(KSPSetNormType(solver_, KSP_NORM_NATURAL));  // which costs CG nothing
    check(KSPSetConvergenceTest(solver_, ask_oracle, this, nullptr));
  }

  void analyze() override {}

  void factorize() override {
    check(KSPSetUp(solver_));
    check(KSPSetUpOnBlocks(solver_));
  }

  Vector<double> solve(const Vector<double>& load) override {
    check(VecPlaceArray(load_, load.data() + first_));
    Vector<double> x = Vector<double>::Zero(load.size());
    check(VecPlaceArray(solution_, x.data() + first_));
    check(KSPSolve(solver_, load_, solution_));
    check(VecResetArray(load_));
    check(VecResetArray(solution_));
    MPI_Allreduce(MPI_IN_PLACE, x.data(), static_cast<int>(x.size()), MPI_DOUBLE, MPI_SUM,
                  PETSC_COMM_WORLD);
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(solver_, &reason));
    if (reason == KSP_DIVERGED_ITS && oracle_.exact.size() > 0) {
      throw std::runtime_error("stopped, far behind");
    }
    if (reason < 0) {
      throw std::runtime_error(detail::text("PETSc stopped with ", KSPConvergedReasons[reason]));
    }
    return x;
  }

  [[nodiscard]] int iterations() const override {
    PetscInt count = 0;
    check(KSPGetIterationNumber(solver_, &count));
    return count;
  }

 private:
  struct Oracle {
    Vector<double> exact{};
    double error = 0;
    double deadline = 0;
  };

  static PetscErrorCode ask_oracle(KSP /*solver*/, PetscInt /*iteration*/, PetscReal /*norm*/,
                                   KSPConvergedReason* reason, void* context) {
    const auto& self = *static_cast<const PetscCg*>(context);
    const double* values = nullptr;
    PetscInt rows = 0;
    VecGetLocalSize(self.solution_, &rows);
    VecGetArrayRead(self.solution_, &values);
    std::array sums{(Eigen::Map<const Vector<double>>(values, rows) -
                     self.oracle_.exact.segment(self.first_, rows))
                        .squaredNorm(),
                    MPI_Wtime() > self.oracle_.deadline ? 1.0 : 0.0};
    VecRestoreArrayRead(self.solution_, &values);
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
    *reason = sums[1] > 0 ? KSP_DIVERGED_ITS : KSP_CONVERGED_ITERATING;
    *reason = std::sqrt(sums[0]) <= self.oracle_.error ? KSP_CONVERGED_RTOL : *reason;
    return 0;
  }

  /// PETSc's blocks are all of one size, so rollers, which leave nodes unequal, allow only 1.
  static Index node_size(const Unknowns& unknowns) {
    const Index size = std::max(detail::count_of(unknowns.component_names), 1);
    const Index count = detail::count_of(unknowns.components);
    for (Index i = 0; i < count; ++i) {
      if (unknowns.components[i] != i % size) {
        return 1;
      }
    }
    return count % size == 0 ? size : 1;
  }

  static void check(PetscErrorCode code) {
    if (code != 0) {
      throw std::runtime_error(detail::text("PETSc error ", code));
    }
  }

  Oracle oracle_;
  Index first_ = 0;
  Mat matrix_ = nullptr;
  Vec load_ = nullptr;
  Vec solution_ = nullptr;
  KSP solver_ = nullptr;
};

}  // namespace solveur::bench
