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
    return detail::torn_fields<Own>(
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
        field::nested(&Own::directions), detail::verif_sdfeti_field<Own>(),
        detail::syme_field<Own>());
  }
};

}  // namespace solveur
