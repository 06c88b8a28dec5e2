// Estimates the infinity norm of |A^-1| w from a few solves.
// Higham, FORTRAN codes for estimating the one-norm of a real or complex matrix, ACM TOMS 14
// (1988).
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "solveur/accuracy/detail/substitution.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/detail/noise.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// That norm is the 1-norm of diag(w) A'^-1, whose largest column is sought by gradient ascent.
/// The result never exceeds it, and is rarely a third below.
template <Scalar T, Substitution<T> Factor>
double weighted_inverse_norm(const Factor& factor, std::span<const double> weights,
                             Operand operand) {
  using Real = RealOf<T>;
  const Index n = count_of(weights);
  const double unit = n == 0 ? 0 : std::ranges::max(weights);  // keeps single precision in range
  if (unit == 0) {
    return 0;
  }
  const Operand turned = operand == Operand::plain ? Operand::transposed : Operand::plain;
  const auto weighted_sum = [&](const T* y) {
    double sum = 0;
    for (Index i = 0; i < n; ++i) {
      sum += weights[i] * std::abs(y[i]);
    }
    return sum;
  };

  // The second start, with alternating signs, catches matrices that mislead the ascent.
  Dense<T> starts(n, 2);
  for (Index i = 0; i < n; ++i) {
    starts(i, 0) = static_cast<Real>(1.0 / n);
    starts(i, 1) = static_cast<Real>((i % 2 == 0 ? 1 : -1) * (1 + 1.0 * i / n) / (1.5 * n));
  }
  factor.substitute(columns_of(starts), turned);
  double estimate = weighted_sum(&starts(0, 0));
  Vector<T> y = starts.col(0);

  constexpr int most_ascents = 4;
  for (int ascent = 0; ascent < most_ascents; ++ascent) {
    for (Index i = 0; i < n; ++i) {
      y[i] = (y[i] == T{} ? T{1} : y[i] / std::abs(y[i])) * static_cast<Real>(weights[i] / unit);
    }
    substitute_adjoint(factor, y, turned);
    const auto peak = std::ranges::max_element(y, {}, [](T value) { return std::abs(value); });
    // The gradient's largest entry is itself a lower bound on the norm of that column.
    const double promised = std::abs(*peak) * unit;
    if (ascent > 0 && promised <= 1.1 * estimate) {
      estimate = std::max(estimate, promised);
      break;
    }
    const auto column = peak - y.begin();
    y.setZero();
    y[column] = 1;
    factor.substitute(columns_of(y), turned);
    estimate = std::max(weighted_sum(y.data()), estimate);
  }
  return std::max(estimate, weighted_sum(&starts(0, 1)));
}

/// The same norm from one solve, with forces that are partly uniform and partly random. The result
/// never exceeds it, and is of the size of what rounding errors of these weights really do.
template <Scalar T, Substitution<T> Factor>
double rough_inverse_norm(const Factor& factor, std::span<const double> weights, Operand operand) {
  const Index n = count_of(weights);
  const double unit = n == 0 ? 0 : std::ranges::max(weights);
  if (unit == 0) {
    return 0;
  }
  Vector<T> y(n);
  for (Index i = 0; i < n; ++i) {
    y[i] = static_cast<RealOf<T>>((1 + noise_at(i)) / 2 * (weights[i] / unit));
  }
  factor.substitute(columns_of(y), operand);
  return unit * largest_magnitude(n, y.data());
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
