// The softest motions of the whole structure, which dominate the preconditioner's response to
// random forces. Energies are relative to the diagonal of the matrix.
#pragma once

#include <Eigen/SVD>
#include <algorithm>
#include <cmath>
#include <utility>

#include "solveur/bddc/detail/cycle.hpp"
#include "solveur/core/detail/noise.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Every call is collective.
template <RealScalar T>
class SoftestModes {
 public:
  explicit SoftestModes(PrimalCycle<T>& cycle)
      : cycle_(&cycle), roots_(cycle.scales().cwiseSqrt()) {}

  /// At one use of the preconditioner, or two if the structure is soft; NaN if that overflows.
  double least_energy() {
    constexpr double safely_stiff = 1e-4;
    Vector<T> shape = response(noise(0));
    if (const double energy = std::abs(dot(shape, forces(shape))); energy > safely_stiff) {
      return energy;
    }
    shape = response(shape);
    return std::abs(dot(shape, forces(shape)));
  }

  /// A column for each motion whose energy is only rounding.
  Dense<T> free_motions() {
    constexpr Index most = 64;
    const Index n = cycle_->distribution().global_size();
    for (Index count = std::min(8, n);; count = std::min(2 * count, n)) {
      Dense<T> motions = free_among(count);
      if (motions.cols() < count || count == n || count >= most) {
        return motions;
      }
    }
  }

 private:
  // Shapes are displacements times the roots of the diagonal, and forces are divided by them.

  [[nodiscard]] double dot(const Vector<T>& x, const Vector<T>& y) const {
    return cycle_->distribution().dot(x.template cast<double>(), y.template cast<double>());
  }

  [[nodiscard]] Vector<T> normalised(const Vector<T>& shape) const {
    return shape / static_cast<T>(cycle_->distribution().norm(shape.template cast<double>()));
  }

  [[nodiscard]] Vector<T> noise(Index column) const {
    const Distribution& distribution = cycle_->distribution();
    Vector<T> values(distribution.size());
    for (Index i = 0; i < values.size(); ++i) {
      values[i] = static_cast<T>(
          noise_at(Offset{column} * distribution.global_size() + distribution.number(i)));
    }
    return values;
  }

  Vector<T> response(const Vector<T>& scaled_forces) {
    const Vector<T> load = scaled_forces.cwiseProduct(roots_);
    Vector<T> moves = Vector<T>::Zero(load.size());
    cycle_->precondition(load.data(), moves.data());
    return normalised(moves.cwiseProduct(roots_));
  }

  Vector<T> forces(const Vector<T>& shape) {
    const Vector<T> moves = shape.cwiseQuotient(roots_);
    Vector<T> result = Vector<T>::Zero(moves.size());
    cycle_->multiply(moves.data(), result.data());
    return result.cwiseQuotient(roots_);
  }

  /// Each new shape is kept clear of the earlier ones. One that is all in their span is left zero.
  Dense<T> soft_basis(Index count) {
    Dense<T> basis = Dense<T>::Zero(roots_.size(), count);
    const auto cleared = [&](Vector<T> shape, Index known) {
      for (Index k = 0; k < 2 * known; ++k) {
        shape -= static_cast<T>(dot(basis.col(k % known), shape)) * basis.col(k % known);
      }
      return normalised(shape);
    };
    for (Index k = 0; k < count; ++k) {
      const Vector<T> shape = cleared(response(cleared(response(noise(k)), k)), k);
      if (cycle_->ranks().all(shape.allFinite())) {
        basis.col(k) = shape;
      }
    }
    return basis;
  }

  Dense<T> free_among(Index count) {
    const Dense<T> basis = soft_basis(count);
    Dense<T> energies(count, count);
    for (Index j = 0; j < count; ++j) {
      const Vector<T> pushed = forces(basis.col(j));
      for (Index i = 0; i < count; ++i) {
        energies(i, j) = static_cast<T>(dot(basis.col(i), pushed));
      }
      energies(j, j) += dot(basis.col(j), basis.col(j)) == 0 ? 1 : 0;
    }
    const Eigen::JacobiSVD<Dense<T>, Eigen::NoQRPreconditioner> svd(energies, Eigen::ComputeFullV);
    Dense<T> motions(roots_.size(), 0);
    for (Index k = count - 1; k >= 0 && svd.singularValues()[k] <= 2 * epsilon<T>; --k) {
      const Vector<T> shape = basis * svd.matrixV().col(k);
      // On an indefinite matrix, an energy can vanish where the forces do not.
      if (const Vector<T> pushed = forces(shape); dot(pushed, pushed) < 100 * epsilon<T>) {
        motions.conservativeResize(Eigen::NoChange, motions.cols() + 1);
        motions.col(motions.cols() - 1) = shape.cwiseQuotient(roots_);
      }
    }
    return motions;
  }

  PrimalCycle<T>* cycle_;
  Vector<T> roots_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
