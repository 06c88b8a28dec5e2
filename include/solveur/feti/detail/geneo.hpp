// The GenEO coarse space: the local modes q with S q = L (B'MB) q and L below a threshold, on which
// the preconditioner M is much stiffer than the subdomain. Spillane and Rixen, Automatic spectral
// coarse spaces for robust FETI and BDD algorithms, Int. J. Numer. Methods Eng. 95 (2013).
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/feti/detail/preconditioner.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// B_s' M B_s, from the formed Schur complements of s and its neighbours.
template <RealScalar T, ExecutionSpace Space>
Dense<T> preconditioner_seen_from(const DualPreconditioner<T, Space>& weights, Index s,
                                  const std::vector<Dense<T>>& of_ghosts) {
  const DualOperator<T, Space>& dual = weights.dual();
  const Interface& interface = dual.interface();
  const Vector<T>& shares = weights.shares(Weight::preconditioner);
  const Index size = count_of(interface.boundary(s));
  Dense<T> result = Dense<T>::Zero(size, size);
  struct Entry {  // of W B_t' B_s, which has at most one in each column
    Index row;
    Index column;
    T value;
  };
  for (const Index t : interface.neighbours(s)) {
    std::vector<Entry> entries;
    for (Index column = 0; column < size; ++column) {
      const Index slot = interface.first_slot(s) + column;
      T others = 0;
      for (const Index other : interface.siblings(slot)) {
        others += other != slot ? shares[other] : 0;
        if (other != slot && interface.owner(other) == t) {
          entries.push_back({other - interface.first_slot(t), column, -shares[slot]});
        }
      }
      if (t == s) {
        entries.push_back({column, column, others});
      }
    }
    const Index ghost = t - dual.system().count();
    for (const Entry& b : entries) {
      for (const Entry& a : entries) {
        result(a.column, b.column) +=
            a.value * b.value *
            (ghost < 0 ? dual.system().stiffnesses().entry(t, a.row, b.row)
                       : of_ghosts[ghost](a.row, b.row));
      }
    }
  }
  return result;
}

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

/// For each subdomain, its modes on its slots. Both operators must be formed.
template <RealScalar T, ExecutionSpace Space>
std::vector<Dense<T>> geneo_modes(const DualPreconditioner<T, Space>& weights, double threshold) {
  const DualOperator<T, Space>& dual = weights.dual();
  TornSystem<T, Space>& system = dual.system();
  std::vector<Dense<T>> modes(system.count());
  const auto of_ghosts =
      dual.interface().template from_ghosts<T>([&](Index s, std::span<const Index> rows) {
        Dense<T> block(rows.size(), rows.size());
        for (Index j = 0; j < block.cols(); ++j) {
          for (Index i = 0; i < block.rows(); ++i) {
            block(i, j) = system.stiffnesses().entry(s, rows[i], rows[j]);
          }
        }
        return block;
      });
  system.for_each([&](Index s) {
    if (system.flexibilities().holds(s)) {
      modes[s] =
          LargestModes<T>(system.flexibilities().matrix(s),
                          preconditioner_seen_from(weights, s, of_ghosts), system[s].traces().right)
              .above(1 / threshold);
    }
  });
  return modes;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
