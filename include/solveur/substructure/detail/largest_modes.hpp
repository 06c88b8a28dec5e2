// The local modes that an adaptive coarse space takes up.
#pragma once

#include <Eigen/Eigenvalues>
#include <cmath>
#include <utility>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/noise.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The eigenvectors of F A whose eigenvalue exceeds a level, by block Lanczos in the inner product
/// of A, which costs far less than all of them. F is a generalised inverse, so its modes stay out.
template <RealScalar T>
class LargestModes {
 public:
  LargestModes(Dense<T> flexibility, Dense<T> metric, const Dense<T>& modes)
      : flexibility_(std::move(flexibility)),
        metric_(std::move(metric)),
        basis_(metric_.rows(), 0),
        forces_(basis_),
        images_(basis_) {
    skipped_ = extend(modes);
  }

  Dense<T> above(double level) {
    constexpr Index block = 12;
    const auto n = static_cast<Index>(metric_.rows());
    const Vector<T> noise = noise_vector<T>(n * block);
    Dense<T> next = ConstColumns<T>(noise.data(), n, block);
    Dense<T> found(n, 0);
    double previous = -1;
    for (int step = 1;; ++step) {
      const Index added = extend(next);
      const Index size = static_cast<Index>(basis_.cols()) - skipped_;
      if (added == 0) {
        return found;
      }
      next = images_.rightCols(added);
      const Eigen::SelfAdjointEigenSolver<Dense<T>> ritz(Dense<T>(
          Dense<T>(forces_.rightCols(size).transpose()) * Dense<T>(images_.rightCols(size))));
      Index wanted = 0;
      double logarithms = 0;
      for (; wanted < size && ritz.eigenvalues()[size - 1 - wanted] > level; ++wanted) {
        logarithms += std::log(ritz.eigenvalues()[size - 1 - wanted] / level);
      }
      found = Dense<T>(basis_.rightCols(size)) * Dense<T>(ritz.eigenvectors().rightCols(wanted));
      if (step > 4 && std::abs(logarithms - previous) < 0.01) {
        return found;
      }
      previous = logarithms;
    }
  }

 private:
  /// Returns how many of the columns were new.
  Index extend(const Dense<T>& columns) {
    const auto first = static_cast<Index>(basis_.cols());
    Index count = first;
    basis_.conservativeResize(Eigen::NoChange, first + columns.cols());
    forces_.conservativeResize(Eigen::NoChange, first + columns.cols());
    for (Index c = 0; c < columns.cols(); ++c) {
      Vector<T> v = columns.col(c);
      T removed = 0;
      for (int pass = 0; pass < 2; ++pass) {
        const Vector<T> shares = forces_.leftCols(count).transpose() * v;
        v.noalias() -= basis_.leftCols(count) * shares;
        removed += shares.squaredNorm();
      }
      const Vector<T> force = metric_ * v;
      const T energy = v.dot(force);
      if (energy >
          1000 * epsilon<T> * (removed + v.cwiseAbs2().dot(metric_.diagonal().cwiseAbs()))) {
        basis_.col(count) = v / std::sqrt(energy);
        forces_.col(count++) = force / std::sqrt(energy);
      }
    }
    basis_.conservativeResize(Eigen::NoChange, count);
    forces_.conservativeResize(Eigen::NoChange, count);
    images_.conservativeResize(Eigen::NoChange, count);
    images_.rightCols(count - first) =
        Dense<T>(flexibility_ * Dense<T>(forces_.rightCols(count - first)));
    return count - first;
  }

  Dense<T> flexibility_;
  Dense<T> metric_;
  Dense<T> basis_;   ///< V, with V'AV = I
  Dense<T> forces_;  ///< A V
  Dense<T> images_;  ///< F A V
  Index skipped_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
