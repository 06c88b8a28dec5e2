// The modes that a request names, and its values as eigenvalues.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "solveur/core/error.hpp"
#include "solveur/modal/modes.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Ascending.
struct Eigenpairs {
  Vector<double> values{};
  Dense<double> vectors{};
  Vector<double> residuals{};
};

/// Between eigenvalues, and the frequencies or load factors that the user speaks of.
struct Units {
  bool is_buckling = false;

  [[nodiscard]] double eigenvalue(double value) const {
    return is_buckling ? value : 4 * std::numbers::pi * std::numbers::pi * value * std::abs(value);
  }
  [[nodiscard]] double value(double eigenvalue) const {
    return is_buckling
               ? eigenvalue
               : std::copysign(std::sqrt(std::abs(eigenvalue)), eigenvalue) / 2 / std::numbers::pi;
  }
};

inline void check_request(const ModeRequest& request) {
  if (std::isnan(request.tolerance) || request.tolerance < 1e-12 || request.tolerance > 1e-2) {
    throw InputError(
        text("the tolerance is ", request.tolerance, " but must be from 1e-12 to 0.01"));
  }
  if (request.count < 1) {
    throw InputError(text("the count of modes is ", request.count, " but must be at least 1"));
  }
  if (request.near && (request.band || !std::isfinite(*request.near))) {
    throw InputError("the value that the modes are to be near must be finite, and excludes a band");
  }
  if (const auto& band = request.band;
      band && (!std::isfinite((*band)[0] + (*band)[1]) || (*band)[0] >= (*band)[1])) {
    throw InputError(text("the band is from ", (*band)[0], " to ", (*band)[1],
                          ", but must be finite, with its lower end first"));
  }
}

/// Of ascending eigenvalues, the first of the `count` nearest a value.
inline Index first_of_nearest(const std::vector<double>& eigenvalues, Index count, double near,
                              Units units) {
  Index first = 0;
  while (first + count < count_of(eigenvalues) &&
         units.value(eigenvalues[first + count]) - near < near - units.value(eigenvalues[first])) {
    ++first;
  }
  return first;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
