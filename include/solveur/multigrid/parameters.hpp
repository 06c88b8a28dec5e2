// The settings of the multigrid, and its smoothers as policies.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <string_view>

#include "solveur/core/parameters.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur {

enum class Smoother : std::uint8_t { automatic, gauss_seidel, chebyshev, incomplete_cholesky };

constexpr std::string_view name_of(Smoother smoother) {
  constexpr std::array<std::string_view, 4> names{"AUTO", "GAUSS_SEIDEL", "CHEBYSHEV", "CHOLESKY"};
  return names.at(static_cast<std::size_t>(smoother));
}

/// By node blocks, on the host: the fastest on solid parts.
struct GaussSeidel {
  static constexpr Smoother kind = Smoother::gauss_seidel;
};

/// A polynomial in the matrix and its diagonal blocks, in any execution space.
struct Chebyshev {
  static constexpr Smoother kind = Smoother::chebyshev;
};

/// On the host: for thin or nearly incompressible parts.
struct IncompleteCholesky {
  static constexpr Smoother kind = Smoother::incomplete_cholesky;
};

template <class S>
concept SmootherPolicy = requires {
  { S::kind } -> std::convertible_to<Smoother>;
};

struct MultigridOptions {
  int degree = 0;
  Index coarsest_size = 0;
  bool single_precision = true;

  static auto describe() {
    return field::list(
        field::number(&MultigridOptions::degree, "SMOOTHER_DEGREE",
                      "The steps of CHEBYSHEV or CHOLESKY on each side of a level; 0 for 2 and 1.",
                      {.least = 0, .most = 20}),
        field::number(
            &MultigridOptions::coarsest_size, "COARSEST_SIZE",
            "The most unknowns of the coarsest level; 0 to choose that level by its cost.",
            {.least = 0}),
        field::flag(&MultigridOptions::single_precision, "MIXER_PRECISION",
                    "Run the cycle in single precision, for as long as that converges."));
  }
};

struct MultigridParameters {
  Smoother smoother = Smoother::automatic;
  MultigridOptions options{};

  static auto describe() {
    return field::list(
        field::choice(
            &MultigridParameters::smoother, "SMOOTHER",
            "AUTO starts with GAUSS_SEIDEL. If that is slow, it takes CHOLESKY and fewer levels.",
            {{"AUTO", Smoother::automatic},
             {"GAUSS_SEIDEL", Smoother::gauss_seidel},
             {"CHEBYSHEV", Smoother::chebyshev},
             {"CHOLESKY", Smoother::incomplete_cholesky}}),
        field::nested(&MultigridParameters::options));
  }
};

}  // namespace solveur
