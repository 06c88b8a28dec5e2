// Spectra and ARPACK on CHOLMOD, each in its mode for K x = lambda M x shifted to 0 and inverted.
#pragma once

#include <Spectra/SymGEigsShiftSolver.h>
#include <arpack/arpack.h>

#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

#include "bench/suitesparse.hpp"

#undef I  // from complex.h, which ARPACK includes

namespace solveur::bench {

struct PeerModes {
  Vector<double> values;
  Dense<double> vectors;
};

/// With the members that Spectra calls.
class PeerInverse {
 public:
  using Scalar = double;

  PeerInverse(const Sparse<double>& k, bool force_metis)
      : factor_(k, force_metis), size_(k.rows()) {
    factor_.analyze();
    factor_.factorize();
  }
  [[nodiscard]] Eigen::Index rows() const { return size_; }
  void set_shift(double /*zero*/) {}
  void perform_op(const double* x, double* y) const {
    std::ranges::copy(factor_.solve(Eigen::Map<const Vector<double>>(x, size_)), y);
  }

 private:
  mutable Cholmod factor_;
  Index size_;
};

/// The peers get our own threaded product, on a mass without its zeros.
class PeerMass {
 public:
  using Scalar = double;

  explicit PeerMass(const Sparse<double>& mass) : mass_(detail::without_zeros(mass, 1)) {}
  [[nodiscard]] Eigen::Index rows() const { return mass_.rows(); }
  void perform_op(const double* x, double* y) const {
    product_.multiply(mass_, ConstColumns<double>(x, rows(), 1), {y, rows(), 1});
  }

 private:
  Sparse<double> mass_;
  mutable detail::SymmetricProduct<> product_;
};

inline PeerModes spectra_modes(PeerInverse& inverse, PeerMass& mass, int count, int basis,
                               double tolerance) {
  Spectra::SymGEigsShiftSolver<PeerInverse, PeerMass, Spectra::GEigsMode::ShiftInvert> solver(
      inverse, mass, count, basis, 0);
  solver.init();
  solver.compute(Spectra::SortRule::LargestMagn, 1000, tolerance, Spectra::SortRule::SmallestAlge);
  if (solver.info() != Spectra::CompInfo::Successful) {
    throw std::runtime_error("Spectra has not converged");
  }
  return {solver.eigenvalues(), solver.eigenvectors()};
}

inline PeerModes arpack_modes(const PeerInverse& inverse, const PeerMass& mass, int count,
                              int basis, double tolerance) {
  const auto n = static_cast<int>(mass.rows());
  Vector<double> residual(n);
  Dense<double> v(n, basis);
  Dense<double> work(n, 3);
  std::vector<double> small(Offset{basis} * (basis + 8));
  const int small_size = detail::count_of(small);
  std::array<int, 11> settings{1, 0, 1000, 1, 0, 0, 3};  // exact shifts, and mode 3
  std::array<int, 14> places{};
  const auto at = [&](int k) { return work.data() + places.at(k) - 1; };
  int info = 0;
  for (int task = 0; task != 99;) {
    dsaupd_c(&task, "G", n, "LM", count, tolerance, residual.data(), basis, v.data(), n,
             settings.data(), places.data(), work.data(), small.data(), small_size, &info);
    if (task == -1 || task == 2) {
      mass.perform_op(at(0), at(1));
    }
    if (task == -1 || task == 1) {
      inverse.perform_op(at(task == 1 ? 2 : 1), at(1));
    }
  }
  PeerModes modes{Vector<double>(count), Dense<double>(n, count)};
  std::vector<int> chosen(basis, 1);
  if (info == 0) {
    dseupd_c(1, "A", chosen.data(), modes.values.data(), modes.vectors.data(), n, 0, "G", n, "LM",
             count, tolerance, residual.data(), basis, v.data(), n, settings.data(), places.data(),
             work.data(), small.data(), small_size, &info);
  }
  if (info != 0) {
    throw std::runtime_error(detail::text("ARPACK status ", info));
  }
  return modes;
}

}  // namespace solveur::bench
