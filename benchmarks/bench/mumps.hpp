// MUMPS as a contender. The matrix is on the first rank.
#pragma once

#include <dmumps_c.h>
#include <mpi.h>

#include <stdexcept>
#include <vector>

#include "bench/entrants.hpp"
#include "bench/measure.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/ordering/detail/ordered_blocks.hpp"
#include "solveur/ordering/metis.hpp"

namespace solveur::bench {

class Mumps final : public Contender {
 public:
  /// Debian's MUMPS has no METIS, so it can be given our order, which then counts as its analysis.
  Mumps(const Sparse<double>& matrix, Kind kind, bool given_order) : given_order_(given_order) {
    matrix.for_each_entry([&](Index i, Index j, double value) {
      rows_.push_back(i + 1);
      columns_.push_back(j + 1);
      values_.push_back(value);
    });
    if (given_order) {
      pattern_ = detail::pattern_of(matrix);
    }
    state_.comm_fortran = MPI_Comm_c2f(MPI_COMM_WORLD);
    state_.par = 1;
    const int symmetric = kind == Kind::definite ? 1 : 2;
    state_.sym = kind == Kind::unsymmetric ? 0 : symmetric;
    run(-1);
    control(1) = control(2) = control(3) = control(4) = 0;  // print nothing
    control(7) = given_order ? 1 : 7;
    control(28) = 1;  // sequential analysis
    state_.n = matrix.rows();
    state_.nnz = std::ssize(values_);
    state_.irn = rows_.data();
    state_.jcn = columns_.data();
    state_.a = values_.data();
  }
  ~Mumps() override {
    state_.job = -2;
    dmumps_c(&state_);
  }

  void analyze() override {
    if (given_order_ && MpiSession::is_first_rank()) {
      const auto blocks = detail::order_blocks(std::exchange(pattern_, {}), state_.sym != 0,
                                               detail::orderer_for<Metis>({}), {});
      places_ = detail::places_in(blocks.members.items, state_.n);
      for (int& place : places_) {
        ++place;
      }
      state_.perm_in = places_.data();
    }
    run(1);
  }

  /// Delayed pivots can overflow the workspace; a user would raise it and try again.
  void factorize() override {
    state_.job = 2;
    for (dmumps_c(&state_); status() == -9 || status() == -8; dmumps_c(&state_)) {
      control(14) *= 4;
    }
    check();
  }

  Vector<double> solve(const Vector<double>& load) override {
    Vector<double> x = load;
    state_.rhs = x.data();
    run(3);
    return x;
  }

 private:
  int& control(int number) { return state_.icntl[number - 1]; }
  [[nodiscard]] int status() const { return state_.infog[0]; }

  void check() const {
    if (status() < 0) {
      throw std::runtime_error(detail::text("MUMPS status ", status()));
    }
  }

  void run(int job) {
    state_.job = job;
    dmumps_c(&state_);
    check();
  }

  bool given_order_;
  detail::Pattern pattern_;
  std::vector<int> rows_;
  std::vector<int> columns_;
  std::vector<int> places_;
  std::vector<double> values_;
  DMUMPS_STRUC_C state_{};
};

}  // namespace solveur::bench
