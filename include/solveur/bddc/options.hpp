// The settings of BDDC that are not policies. Members are named after their SOLVEUR keywords.
#pragma once

#include <cstdint>

#include "solveur/core/parameters.hpp"
#include "solveur/substructure/options.hpp"

namespace solveur {

/// `automatic` is deluxe on small subdomains with direct children, and under adaptive constraints.
enum class BddcScaling : std::uint8_t { automatic, stiffness, deluxe };
enum class Adaptivity : std::uint8_t { when_slow, always, never };

struct BddcOptions {
  ResiRela resi_rela{};
  int nmax_iter = 0;
  int parts = 0;
  int nb_sd_proc0 = 0;
  int levels = 0;
  BddcScaling scaling = BddcScaling::automatic;
  Adaptivity adaptive = Adaptivity::when_slow;
  double adaptive_threshold = 10;
  DirectionOptions directions{};
  bool verif_sdfeti = true;
  bool syme = false;

  static auto describe() {
    using Own = BddcOptions;
    return field::list(
        field::number(&Own::resi_rela, "RESI_RELA",
                      "The fraction of its initial norm that the interface residual must reach.",
                      {.least = 0, .most = 0.9}),
        field::number(&Own::nmax_iter, "NMAX_ITER", "The most iterations; 0 for 1000.",
                      {.least = 0}),
        field::number(&Own::parts, "PARTS",
                      "The subdomains to cut elements into, if they have none; 0 by their size.",
                      {.least = 0}),
        field::number(&Own::nb_sd_proc0, "NB_SD_PROC0",
                      "The subdomains of rank 0, when BDDC deals them out; 0 for equal shares.",
                      {.least = 0}),
        field::number(&Own::levels, "LEVELS",
                      "The levels, from 2, with the subdomains' own; 0 by the size of each.",
                      {.least = 0, .most = 20}),
        field::choice(&Own::scaling, "SCALING",
                      "How subdomains share an unknown; AUTO by estimated cost.",
                      {{"AUTO", BddcScaling::automatic},
                       {"STIFFNESS", BddcScaling::stiffness},
                       {"DELUXE", BddcScaling::deluxe}}),
        field::choice(&Own::adaptive, "ADAPTIVE",
                      "Whether to add adaptive constraints; AUTO once a solve proves slow.",
                      {{"AUTO", Adaptivity::when_slow},
                       {"OUI", Adaptivity::always},
                       {"NON", Adaptivity::never},
                       {"YES", Adaptivity::always},
                       {"NO", Adaptivity::never}}),
        field::number(&Own::adaptive_threshold, "ADAPTIVE_THRESHOLD",
                      "They bound the condition number to about this.", {.least = 1, .most = 1e6}),
        field::nested(&Own::directions),
        field::flag(&Own::verif_sdfeti, "VERIF_SDFETI",
                    "Whether a false kernel or a changed decomposition is an error, or is mended."),
        detail::syme_field<Own>());
  }
};

}  // namespace solveur
