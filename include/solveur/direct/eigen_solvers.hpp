// The default solver under the interfaces of Eigen's SimplicialLDLT and SparseLU.
#pragma once

#include <Eigen/SparseCore>
#include <cmath>
#include <limits>
#include <numbers>
#include <string>

#include "solveur/core/detail/eigen_info.hpp"
#include "solveur/direct/default_solver.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

// NOLINTBEGIN(readability-identifier-naming): the names are Eigen's
/// As in Eigen nothing is thrown: a failure shows in info(), and a solve that failed returns NaN.
/// `triangle` is the one that is read, or 0 for both.
template <EigenSparse Matrix, int triangle>
class EigenSolver {
 public:
  using MatrixType = Matrix;
  using Scalar = typename Matrix::Scalar;
  using RealScalar = RealOf<Scalar>;
  using Parameters = typename DefaultSolver<Scalar>::Parameters;

  EigenSolver() = default;
  explicit EigenSolver(const Parameters& parameters) : solver_(parameters) {}
  template <EigenSparse Given>
  explicit EigenSolver(const Given& matrix) {
    compute(matrix);
  }

  template <EigenSparse Given>
  void analyzePattern(const Given& matrix) {
    prepared_ = outcome_ = attempt([&] { solver_.analyze(source(matrix)); });
  }

  template <EigenSparse Given>
  void factorize(const Given& matrix) {
    prepared_ = outcome_ = solver_.try_factorize(source(matrix));
  }

  template <EigenSparse Given>
  EigenSolver& compute(const Given& matrix) {
    prepared_ = outcome_ = solver_.try_compute(source(matrix));
    return *this;
  }

  /// It sets info(), and so serves one thread at a time.
  template <class Loads>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Loads>& loads) const {
    using Solution = typename DefaultSolver<Scalar>::template Solution<Loads>;
    Solution x = Solution::Constant(loads.rows(), loads.cols(),
                                    std::numeric_limits<RealScalar>::quiet_NaN());
    outcome_ = prepared_ ? solver_.try_solve(loads, x) : prepared_;
    return x;
  }

  template <class Loads>
  [[nodiscard]] Eigen::SparseMatrix<Scalar> solve(
      const Eigen::SparseMatrixBase<Loads>& loads) const {
    return solve(Dense<Scalar>(loads)).sparseView();
  }

  [[nodiscard]] Eigen::ComputationInfo info() const { return eigen_info(outcome_); }
  [[nodiscard]] std::string lastErrorMessage() const { return outcome_.message; }
  [[nodiscard]] Report report() const { return solver_.report(); }
  [[nodiscard]] Eigen::Index rows() const { return solver_.rows(); }
  [[nodiscard]] Eigen::Index cols() const { return solver_.cols(); }

  /// NaN without a factorisation.
  [[nodiscard]] Scalar determinant() const { return signDeterminant() * absDeterminant(); }
  [[nodiscard]] RealScalar absDeterminant() const { return std::exp(logAbsDeterminant()); }
  [[nodiscard]] RealScalar logAbsDeterminant() const {
    const auto [mantissa, exponent] = known_determinant();
    return static_cast<RealScalar>(std::log(std::abs(mantissa)) +
                                   static_cast<double>(exponent) * std::numbers::ln10);
  }
  [[nodiscard]] Scalar signDeterminant() const {
    const std::complex<double> mantissa = known_determinant().mantissa;
    const std::complex<double> sign = mantissa == 0.0 ? 0.0 : mantissa / std::abs(mantissa);
    if constexpr (ComplexScalar<Scalar>) {
      return static_cast<Scalar>(sign);
    } else {
      return static_cast<Scalar>(sign.real());
    }
  }

 private:
  template <EigenSparse Given>
  static decltype(auto) source(const Given& matrix) {
    if constexpr (triangle == 0) {
      return matrix;
    } else {
      return triangle == Eigen::Upper ? upper(matrix, Symmetry::hermitian)
                                      : lower(matrix, Symmetry::hermitian);
    }
  }

  [[nodiscard]] Determinant known_determinant() const {
    return report().determinant.value_or(Determinant{std::numeric_limits<double>::quiet_NaN()});
  }

  // Eigen stops only at a pivot that is exactly zero.
  DefaultSolver<Scalar> solver_ =
      DirectAccess::taking_any_balance(DefaultSolver<Scalar>({.nprec = -1}));
  Outcome prepared_;
  mutable Outcome outcome_;
};
// NOLINTEND(readability-identifier-naming)

}  // namespace detail::inline SOLVEUR_BUILD

/// Eigen's ordering may be named, and is ignored.
template <detail::EigenSparse Matrix, int triangle = Eigen::Lower, class Ordering = void>
using SimplicialLDLT = detail::EigenSolver<Matrix, triangle>;

template <detail::EigenSparse Matrix, class Ordering = void>
using SparseLU = detail::EigenSolver<Matrix, 0>;

}  // namespace solveur
