// The incomplete factor (I + G) E (I + G') of a level, on the level's own pattern. It follows the
// stiff directions of stretched or nearly incompressible elements, which a sweep by nodes cannot.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <concepts>
#include <memory>
#include <utility>

#include "solveur/multigrid/detail/chebyshev.hpp"
#include "solveur/multigrid/detail/smoother.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// In place: row i of A becomes that of G, and its diagonal block the inverse of E's.
template <int n>
bool eliminate_row(HalfMatrix<double>& a, Index i, const char* active, double shift) {
  using Block = std::array<double, std::size_t{n} * n>;
  const Pattern& lower = a.shape->lower;
  const Offset first = lower.starts[i];
  for (Offset k = first; k < lower.starts[i + 1]; ++k) {  // the row holds (G E)' for now
    const Index j = lower.columns[k];
    Block sum{};
    for (Offset own = first, other = lower.starts[j]; own < k && other < lower.starts[j + 1];) {
      const Index gap = lower.columns[own] - lower.columns[other];
      if (gap == 0) {
        add_block_product<n, n, n>(a.block(other), a.block(own), sum.data());
      }
      own += gap <= 0 ? 1 : 0;
      other += gap >= 0 ? 1 : 0;
    }
    for (int e = 0; e < n * n; ++e) {
      sum[e] = a.block(k)[e % n * n + e / n] - sum[e];
    }
    std::ranges::copy(sum, a.block(k));
  }
  Block taken{};
  for (Offset k = first; k < lower.starts[i + 1]; ++k) {
    Block g{};
    add_block_product<n, n, n, true>(a.block(k), a.diagonal_block(lower.columns[k]), g.data());
    for (int e = 0; e < n * n; ++e) {
      g[e] = active[e / n] != 0 ? g[e] : 0;
    }
    add_block_product<n, n, n>(g.data(), a.block(k), taken.data());
    std::ranges::copy(g, a.block(k));
  }
  double* const pivot = a.diagonal_block(i);
  for (int e = 0; e < n * n; ++e) {
    pivot[e] = (1 + shift) * pivot[e] - taken[e];
  }
  clear_inactive(n, active, pivot);
  return invert_definitely(n, pivot);
}

/// z = M^-1 r, where `factor` holds G and the inverse of E.
template <RealScalar T>
void substitute_incomplete(const HalfMatrix<T>& factor, Batch<T> r, Batch<T> z) {
  constexpr bool flush = std::same_as<T, float>;
  with_node_size(factor.size, [&]<int n>(Size<n>) {
    const RowsOf<T, n> rows(factor.shape->lower, factor.lower);
    factor.shape->slabs.template for_each<Sweep::forward>(flush, [=](Index i) {
      const Offset at = Offset{i} * stride_of(n);
      for (int v = 0; v < r.count; ++v) {
        const auto sums = rows[i].gather(z[v]);
        (NodeValues<T, n>::load(r[v] + at) - sums).store(z[v] + at);
      }
    });
    apply_blocks(n, factor.diagonal, z, z);
    factor.shape->slabs.template for_each<Sweep::backward>(flush, [=](Index i) {
      for (int v = 0; v < r.count; ++v) {
        rows[i].template scatter<-1>(NodeValues<T, n>::load(z[v] + Offset{i} * stride_of(n)), -1,
                                     z[v]);
      }
    });
  });
}

/// The diagonal is raised until every pivot is positive and M^-1 A has no large eigenvalue, which
/// a pivot near zero would give it.
template <RealScalar T>
std::unique_ptr<LevelSmoother<T>> incomplete_smoother(const LevelMatrix& level, int degree) {
  constexpr double largest_radius = 3;
  const HalfMatrix<double>& a = *level.a;
  for (int attempt = 0;; ++attempt) {
    const double shift = attempt == 0 ? 0 : std::ldexp(1e-3, 2 * attempt - 2);
    HalfMatrix<double> factor(a, 1);
    std::atomic<bool> definite = true;
    const bool is_last = shift > 1;
    with_node_size(a.size, [&]<int n>(Size<n>) {
      a.shape->slabs.for_each<Sweep::forward>(false, [&](Index i) {
        if ((is_last || definite.load(std::memory_order_relaxed)) &&
            !eliminate_row<n>(factor, i, &(*level.active)[Offset{i} * n], shift)) {
          definite = false;
        }
      });
    });
    if (!definite && !is_last) {
      continue;
    }
    const double radius = spectral_radius(
        a, [&](Batch<double> r, Batch<double> z) { substitute_incomplete(factor, r, z); }, 10);
    if (radius <= largest_radius || is_last) {
      const auto held = std::make_shared<HalfMatrix<T>>(factor, 1);
      held->diagonal = scaled_copy<T>(factor.diagonal, 1 / level.factor);
      LevelOperator<T> inverse{
          [held](Batch<T> r, Batch<T> z) { substitute_incomplete(*held, r, z); },
          2 * held->bytes()};
      return std::make_unique<PolynomialSmoother<T, HostThreads>>(
          host_product<T>(a, level.factor), std::move(inverse), radius, degree, a.vector_length());
    }
  }
}

SOLVEUR_PREBUILT_IF_ALIKE(
    template std::unique_ptr<LevelSmoother<float>> incomplete_smoother(const LevelMatrix&, int));
SOLVEUR_PREBUILT_IF_ALIKE(
    template std::unique_ptr<LevelSmoother<double>> incomplete_smoother(const LevelMatrix&, int));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
