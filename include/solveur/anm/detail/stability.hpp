// What a solver's report tells of the unstable modes of the tangent.
#pragma once

#include <cstdint>
#include <cstdlib>

#include "solveur/core/report.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct Stability {
  /// From the least knowledge to the most.
  enum class Known : std::uint8_t {
    nothing,
    instability,  ///< that one eigenvalue at least is negative
    parity,
    approximate_count,
    searched,
    count
  };

  Known known = Known::nothing;
  Index unstable = 0;  ///< the negative eigenvalues, or their parity

  /// How many eigenvalues have changed sign, at the least.
  [[nodiscard]] Index change_to(const Stability& other) const {
    if (known == Known::instability || other.known == Known::instability) {
      return (unstable > 0) != (other.unstable > 0) ? 1 : 0;
    }
    const Index change = std::abs(other.unstable - unstable);
    return known == Known::parity || other.known == Known::parity ? change % 2 : change;
  }
};

/// A single-precision factor counts exactly: a solver keeps one only if its refinement converges.
inline Stability stability_in(const Report& report) {
  using Known = Stability::Known;
  if (report.inertia) {
    return {is_compressed(report) ? Known::approximate_count : Known::count,
            report.inertia->negative};
  }
  if (report.determinant) {
    return {Known::parity, report.determinant->mantissa.real() < 0 ? 1 : 0};
  }
  return {};
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
