// Takes the springs away again. With Z and Y the responses of the anchored matrix A and of its
// transpose, and C = I - (anchor loads)' Z = U diag(s) V', Woodbury's identity gives
//   K^-1 = A^-1 + sum over k of (Z v_k) (Y u_k)' / s_k.
// Each s_k is a mode's stiffness as a fraction of the springs', whatever the units. A kernel vector
// has s_k = 0. A stressed subdomain's rotations have a small s_k of either sign, and are treated
// alike: as a kernel vector held by a spring. So no threshold decides what the answer is.
#pragma once

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <algorithm>
#include <cmath>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/substructure/detail/anchored_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct Modes {
  Dense<T> right{};     ///< R
  Dense<T> own_left{};  ///< empty if the matrix is symmetric
  Vector<T> stiffness{};

  [[nodiscard]] Index count() const { return count_of(stiffness); }
  [[nodiscard]] const Dense<T>& left() const { return own_left.size() > 0 ? own_left : right; }

  [[nodiscard]] Modes chosen(const std::vector<Index>& which) const {
    const Index size = count_of(which);
    Modes result{Dense<T>(right.rows(), size), Dense<T>(own_left.rows(), size), Vector<T>(size)};
    for (Index k = 0; k < size; ++k) {
      result.right.col(k) = right.col(which[k]);
      if (own_left.size() > 0) {
        result.own_left.col(k) = own_left.col(which[k]);
      }
      result.stiffness[k] = stiffness[which[k]];
    }
    return result;
  }
};

/// C
template <RealScalar T>
Dense<T> stiffness_left_over(const AnchoredSolver<T>& solver, const Dense<T>& responses) {
  const std::vector<Index>& anchors = solver.anchors();
  Dense<T> left_over = Dense<T>::Identity(count_of(anchors), count_of(anchors));
  for (Index k = 0; k < count_of(anchors); ++k) {
    left_over.row(k) -= std::sqrt(solver.springs()[anchors[k]]) * responses.row(anchors[k]);
  }
  return left_over;
}

/// `transposed` is empty for a symmetric matrix.
template <RealScalar T>
Modes<T> spring_modes(const AnchoredSolver<T>& solver, const Dense<T>& responses,
                      const Dense<T>& transposed) {
  if (solver.anchors().empty()) {
    return {responses};
  }
  const Dense<T> left_over = stiffness_left_over(solver, responses);
  if (transposed.size() == 0) {
    const Eigen::SelfAdjointEigenSolver<Dense<T>> eigen(
        Dense<T>((left_over + left_over.transpose()) / 2));
    return {responses * eigen.eigenvectors(), {}, eigen.eigenvalues()};
  }
  const Eigen::JacobiSVD<Dense<T>, Eigen::NoQRPreconditioner> svd(
      left_over, Eigen::ComputeFullU | Eigen::ComputeFullV);
  return {responses * svd.matrixV(), transposed * svd.matrixU(), svd.singularValues()};
}

template <RealScalar T>
struct SortedModes {
  Modes<T> coarse;  ///< the kernel, with a stiffness of exactly 0, and the soft modes
  Modes<T> stiff;   ///< which the local operator takes care of
};

/// A mode is in the kernel if its energy is within the rounding of the matrix. That energy is
/// computed anew, since its error is the square of that of s_k. The soft modes of a subdomain that
/// is held and stable are only its bending, which the preconditioner deals with better.
template <RealScalar T>
SortedModes<T> sort_modes(Modes<T> modes, const AnchoredSolver<T>& solver,
                          const Vector<T>& scales) {
  for (Index k = 0; k < modes.count(); ++k) {
    if (std::abs(modes.stiffness[k]) < std::cbrt(epsilon<T>)) {
      const Vector<T> right = modes.right.col(k);
      const Vector<T> left = modes.left().col(k);
      const Vector<T> forces = solver.matrix() * right;
      const T energy = left.dot(forces - solver.springs().cwiseProduct(right));
      if (std::abs(energy) <= 8 * epsilon<T> * left.cwiseProduct(right).cwiseAbs().dot(scales)) {
        modes.stiffness[k] = 0;
      }
    }
  }
  const bool held = std::ranges::all_of(modes.stiffness, [](T value) { return value > 0; });
  const double softest_stiff = held ? std::sqrt(epsilon<T>) : 1e-2;
  std::vector<Index> coarse;
  std::vector<Index> stiff;
  for (Index k = 0; k < modes.count(); ++k) {
    (std::abs(modes.stiffness[k]) < softest_stiff ? coarse : stiff).push_back(k);
  }
  return {modes.chosen(coarse), modes.chosen(stiff)};
}

/// VERIF_SDFETI.
template <RealScalar T>
void verify_kernel(const Sparse<T>& matrix, const Dense<double>& kernel, const Vector<T>& scales) {
  constexpr double tolerance = std::same_as<T, float> ? 1e-4 : 1e-6;
  for (Index k = 0; k < kernel.cols(); ++k) {
    const Vector<T> mode = kernel.col(k).template cast<T>();
    const Vector<T> forces = matrix * mode;
    Index worst = 0;
    if (forces.cwiseAbs().cwiseQuotient(scales).maxCoeff(&worst) >
        tolerance * mode.cwiseAbs().maxCoeff()) {
      throw InputError(text("column ", k + 1,
                            " of its kernel is not a free motion: it takes a force of ",
                            forces[worst], " at ", matrix.unknowns().name(worst),
                            "; correct it, or give no kernel and it is found"));
    }
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
