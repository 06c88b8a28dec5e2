// What the 2-norm of a residual cannot show: small rows under huge ones.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/storage/detail/residual.hpp"

namespace solveur::detail {

/// The relative residual once each row is scaled to 1. A few penalties can make up the whole norm
/// of a load, and leave this large.
template <RealScalar T>
double row_scaled_residual(std::span<const double> row_sums, const T* load,
                           const Residual<T>& residual) {
  double load_size = 0;
  double residual_size = 0;
  for (Index i = 0; i < count_of(row_sums); ++i) {
    if (row_sums[i] > 0) {
      load_size = std::max(load_size, std::abs(load[i]) / row_sums[i]);
      residual_size = std::max(residual_size, std::abs(residual.values[i]) / row_sums[i]);
    }
  }
  return residual_size == 0 ? 0 : residual_size / load_size;
}

inline std::string hidden_rows_warning(double row_scaled) {
  return text(
      "RESI_RELA is met only because large rows hide small ones: with each row scaled to 1 the "
      "residual is ",
      row_scaled, "; raise NMAX_ITER, impose penalties as constraints, or use a direct solver");
}

/// The residual without the rows that are satisfied to their own rounding.
template <RealScalar T>
Vector<T> unsatisfied_part(const Residual<T>& residual) {
  Vector<T> part = residual.values;
  for (Index i = 0; i < part.size(); ++i) {
    part[i] = std::abs(part[i]) > 8 * epsilon<T> * residual.sizes[i] ? part[i] : 0;
  }
  return part;
}

}  // namespace solveur::detail
