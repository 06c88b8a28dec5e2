// The few combinations of search directions that are worth carrying to the next matrix. Under FETI
// and BDDC the spectrum starts near 1, so the iterations are spent on its largest eigenvalues.
// Gosselet, Rey and Pebrel, Total and selective reuse of Krylov subspaces for the resolution of
// sequences of nonlinear structural problems, Int. J. Numer. Methods Eng. 94 (2013).
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/krylov/detail/kept_directions.hpp"
#include "solveur/ordering/detail/graphs.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Of Q' M^-1 Q y = theta |P'Q| y: a column for each of the `wanted` largest |theta|.
template <RealScalar T>
Dense<T> ritz_weights(const Dense<T>& images, const Dense<T>& energies, Index wanted) {
  using Eigensolver = Eigen::SelfAdjointEigenSolver<Dense<T>>;
  const Eigensolver metric(energies);
  Dense<T> basis = metric.eigenvectors();
  const double least = 1e-12 * metric.eigenvalues().cwiseAbs().maxCoeff();
  for (Index k = 0; k < basis.cols(); ++k) {
    const double energy = std::abs(metric.eigenvalues()[k]);
    basis.col(k) *= energy > least ? 1 / std::sqrt(energy) : 0;
  }
  const Eigensolver ritz(Dense<T>(Dense<T>(basis.transpose()) * (images * basis).eval()));
  std::vector<Index> order = identity_order(static_cast<Index>(basis.cols()));
  std::ranges::sort(order, {}, [&](Index k) { return -std::abs(ritz.eigenvalues()[k]); });
  Dense<T> weights(basis.rows(), std::min(wanted, count_of(order)));
  for (Index k = 0; k < weights.cols(); ++k) {
    weights.col(k) = basis * ritz.eigenvectors().col(order[k]);
  }
  return weights;
}

/// From `count` directions after the `first`, at one use of the preconditioner for each.
template <RealScalar T>
Dense<T> ritz_vectors_of(const KeptDirections<T, HostThreads>& kept, Index first, Index count,
                         Index wanted, const Iteration<T, HostThreads>& run) {
  const auto n = static_cast<Index>(kept.direction(first).extent(0));
  Vector<T> image = Vector<T>::Zero(n);
  const View<T, HostThreads> z(image.data(), n);
  Dense<double> both = Dense<double>::Zero(count, 2 * count);
  for (Index j = 0; j < count; ++j) {
    run.precondition(kept.product(first + j), z);
    for (Index i = 0; i <= j; ++i) {
      both(i, j) = both(j, i) = run.own_dot(kept.product(first + i), z);
      both(i, count + j) = both(j, count + i) =
          run.own_dot(kept.direction(first + i), kept.product(first + j));
    }
  }
  run.sum({both.data(), static_cast<std::size_t>(both.size())});
  if (!both.allFinite()) {
    return {};
  }
  const Dense<double> weights =
      ritz_weights<Dependent<double, T>>(both.leftCols(count), both.rightCols(count), wanted);
  Dense<T> vectors = Dense<T>::Zero(n, weights.cols());
  for (Index c = 0; c < weights.cols(); ++c) {
    for (Index k = 0; k < count; ++k) {
      run.combine(weights(k, c), kept.direction(first + k), 1,
                  View<T, HostThreads>(vectors.data() + Offset{c} * n, n));
    }
  }
  return vectors;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
