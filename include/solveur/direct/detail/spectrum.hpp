// Rank, inertia and determinant, read off the pivots.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>

#include "solveur/core/report.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/direct/detail/factor.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/storage/source.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A product whose exponent is kept apart, so that it cannot overflow.
class LongProduct {
 public:
  template <Scalar T>
  void multiply(T factor) {
    value_ = times(value_, normalised(std::complex<double>(factor)));
    value_ = normalised(value_);
  }

  void divide(double divisor) { multiply(1 / divisor); }

  [[nodiscard]] Determinant decimal() const {
    const double size = std::abs(value_);
    if (size == 0) {
      return {.mantissa = 0, .exponent = 0};
    }
    const long double digits = exponent_ * std::log10(2.0L) + std::log10(size * 1.0L);
    // Nudged, so that rounding cannot turn 1 x 10^k into 10 x 10^(k - 1).
    const long double whole = std::floor(digits + 1e-15L);
    const double mantissa = std::max(static_cast<double>(std::pow(10.0L, digits - whole)), 1.0);
    return {.mantissa = value_ / size * mantissa, .exponent = static_cast<std::int64_t>(whole)};
  }

 private:
  /// Moves powers of two to the exponent, but only when the range demands it.
  std::complex<double> normalised(std::complex<double> value) {
    const double size = magnitude(value);
    if (size == 0 || (size > 1e-100 && size < 1e100)) {
      return value;
    }
    const int shift = std::ilogb(size);
    exponent_ += shift;
    return {std::ldexp(value.real(), -shift), std::ldexp(value.imag(), -shift)};
  }

  std::complex<double> value_ = 1;
  std::int64_t exponent_ = 0;
};

template <Scalar T>
Determinant determinant_of(const PivotRecord<T>& record) {
  if (std::ranges::find(record.pivots, T{}) != record.pivots.end()) {
    return {.mantissa = 0, .exponent = 0};
  }
  LongProduct product;
  product.multiply(record.odd_permutation ? -1.0 : 1.0);
  for (const T pivot : record.pivots) {
    product.multiply(pivot);
  }
  for (const auto* scales : {&record.scaling.rows, &record.scaling.columns}) {
    for (const double scale : *scales) {
      product.divide(scale);
    }
  }
  return product.decimal();
}

template <Scalar T>
Inertia inertia_of(const PivotRecord<T>& record) {
  Inertia inertia;
  for (const T pivot : record.pivots) {
    inertia.zero += pivot == T{} ? 1 : 0;
    inertia.negative += std::real(pivot) < 0 ? 1 : 0;
  }
  inertia.positive = count_of(record.pivots) - inertia.zero - inertia.negative;
  return inertia;
}

template <Scalar T>
bool has_real_spectrum(Symmetry symmetry) {
  return symmetry == (ComplexScalar<T> ? Symmetry::hermitian : Symmetry::symmetric);
}

template <Scalar T>
void report_spectrum(const PivotRecord<T>& record, Symmetry symmetry, Report& report) {
  const Inertia inertia = inertia_of(record);
  report.rank = inertia.positive + inertia.negative;
  report.determinant = determinant_of(record);
  if (has_real_spectrum<T>(symmetry)) {
    report.inertia = inertia;
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
