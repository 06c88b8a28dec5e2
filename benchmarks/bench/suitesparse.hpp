// CHOLMOD and UMFPACK as contenders.
#pragma once

#include <cholmod.h>
#include <umfpack.h>

#include <array>
#include <stdexcept>
#include <vector>

#include "bench/entrants.hpp"
#include "solveur/core/detail/text.hpp"

namespace solveur::bench {

class Cholmod final : public Contender {
 public:
  /// The rows of our lower triangle are the columns of its upper one.
  Cholmod(const Sparse<double>& matrix, bool force_metis)
      : starts_(matrix.starts().begin(), matrix.starts().end()),
        rows_(matrix.columns().begin(), matrix.columns().end()),
        values_(matrix.values().begin(), matrix.values().end()) {
    cholmod_start(&common_);
    common_.print = 0;
    if (force_metis) {
      common_.nmethods = 1;
      common_.method[0].ordering = CHOLMOD_METIS;
    }
    matrix_.nrow = matrix_.ncol = matrix.rows();
    matrix_.nzmax = values_.size();
    matrix_.p = starts_.data();
    matrix_.i = rows_.data();
    matrix_.x = values_.data();
    matrix_.stype = matrix_.sorted = matrix_.packed = 1;
    matrix_.itype = CHOLMOD_INT;
    matrix_.xtype = CHOLMOD_REAL;
    matrix_.dtype = CHOLMOD_DOUBLE;
  }
  ~Cholmod() override {
    cholmod_free_factor(&factor_, &common_);
    cholmod_finish(&common_);
  }

  void analyze() override {
    factor_ = cholmod_analyze(&matrix_, &common_);
    check();
  }

  void factorize() override {
    cholmod_factorize(&matrix_, factor_, &common_);
    check();
  }

  Vector<double> solve(const Vector<double>& load) override {
    Vector<double> x = load;
    cholmod_dense dense{};
    dense.nrow = dense.nzmax = dense.d = x.size();
    dense.ncol = 1;
    dense.x = x.data();
    dense.xtype = CHOLMOD_REAL;
    cholmod_dense* solution = cholmod_solve(CHOLMOD_A, factor_, &dense, &common_);
    check();
    std::copy_n(static_cast<const double*>(solution->x), x.size(), x.data());
    cholmod_free_dense(&solution, &common_);
    return x;
  }

 private:
  void check() const {
    if (common_.status != CHOLMOD_OK) {
      throw std::runtime_error(detail::text("CHOLMOD status ", common_.status));
    }
  }

  std::vector<int> starts_;
  std::vector<int> rows_;
  std::vector<double> values_;
  cholmod_common common_{};
  cholmod_sparse matrix_{};
  cholmod_factor* factor_ = nullptr;
};

/// With 64-bit indices, since the 32-bit version stops at 2 GB, and without refinement.
class Umfpack final : public Contender {
 public:
  Umfpack(const Sparse<double>& matrix, bool force_metis) : matrix_(to_eigen(matrix)) {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_IRSTEP] = 0;
    control_[UMFPACK_ORDERING] = force_metis ? UMFPACK_ORDERING_METIS : UMFPACK_ORDERING_AMD;
  }
  ~Umfpack() override {
    umfpack_dl_free_numeric(&numeric_);
    umfpack_dl_free_symbolic(&symbolic_);
  }

  void analyze() override {
    check(umfpack_dl_symbolic(matrix_.rows(), matrix_.cols(), matrix_.outerIndexPtr(),
                              matrix_.innerIndexPtr(), matrix_.valuePtr(), &symbolic_,
                              control_.data(), nullptr));
  }

  void factorize() override {
    check(umfpack_dl_numeric(matrix_.outerIndexPtr(), matrix_.innerIndexPtr(), matrix_.valuePtr(),
                             symbolic_, &numeric_, control_.data(), nullptr));
  }

  Vector<double> solve(const Vector<double>& load) override {
    Vector<double> x(load.size());
    check(umfpack_dl_solve(UMFPACK_A, matrix_.outerIndexPtr(), matrix_.innerIndexPtr(),
                           matrix_.valuePtr(), x.data(), load.data(), numeric_, control_.data(),
                           nullptr));
    return x;
  }

 private:
  static void check(SuiteSparse_long status) {
    if (status != UMFPACK_OK) {
      throw std::runtime_error(detail::text("UMFPACK status ", status));
    }
  }

  Eigen::SparseMatrix<double, Eigen::ColMajor, SuiteSparse_long> matrix_;
  std::array<double, UMFPACK_CONTROL> control_{};
  void* symbolic_ = nullptr;
  void* numeric_ = nullptr;
};

}  // namespace solveur::bench
