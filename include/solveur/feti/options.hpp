// The settings of FETI that are not policies. Members are named after their SOLVEUR keywords; the
// English ones are ours.
#pragma once

#include <cstdint>
#include <string>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/reorthogonalisation.hpp"
#include "solveur/substructure/options.hpp"

namespace solveur {

/// Q in the projector I - Q G (G'QG)^-1 G'.
enum class ProjectorWeight : std::uint8_t { preconditioner, diagonal, identity };
enum class ProjectorStorage : std::uint8_t { stored, recomputed, by_size };

struct CoarseOptions {
  ProjectorWeight projector = ProjectorWeight::preconditioner;
  ProjectorStorage stockage_gi = ProjectorStorage::stored;
  bool geneo = false;
  double geneo_threshold = 0.5;

  static auto describe() {
    using Own = CoarseOptions;
    return field::list(
        field::choice(&Own::projector, "PROJECTOR", "The weight in the projector.",
                      {{"PRE_COND", ProjectorWeight::preconditioner},
                       {"DIAGONAL", ProjectorWeight::diagonal},
                       {"IDENTITY", ProjectorWeight::identity}}),
        field::choice(&Own::stockage_gi, "STOCKAGE_GI",
                      "Whether the weighted traces of the modes are stored; CAL if they are small.",
                      {{"OUI", ProjectorStorage::stored},
                       {"NON", ProjectorStorage::recomputed},
                       {"CAL", ProjectorStorage::by_size},
                       {"YES", ProjectorStorage::stored},
                       {"NO", ProjectorStorage::recomputed}}),
        field::flag(&Own::geneo, "GENEO", "Whether to add an adaptive coarse space."),
        field::number(&Own::geneo_threshold, "GENEO_THRESHOLD",
                      "Local modes with an eigenvalue below this join it.",
                      {.least = 0, .most = 0.9}));
  }
};

struct FetiOptions {
  ResiRela resi_rela{};
  int nmax_iter = 0;
  int parts = 0;
  int nb_sd_proc0 = 0;
  InterfaceScaling scaling = InterfaceScaling::stiffness;
  LocalOperators local_operators = LocalOperators::automatic;
  CoarseOptions coarse{};
  DirectionOptions directions{};
  int reac_resi = 0;
  double test_continu = 0;
  bool verif_sdfeti = true;
  bool syme = false;
  std::string info_feti{};

  static auto describe() {
    using Own = FetiOptions;
    return detail::torn_fields<Own>(
        field::choice(&Own::scaling, "SCALING", "How the preconditioner shares an unknown.",
                      {{"STIFFNESS", InterfaceScaling::stiffness},
                       {"MULT", InterfaceScaling::multiplicity},
                       {"SANS", InterfaceScaling::none}}),
        field::choice(&Own::local_operators, "LOCAL_OPERATORS",
                      "Formed as dense matrices, kept in SINGLE precision or not, or applied by "
                      "the child; AUTO by estimated cost.",
                      {{"AUTO", LocalOperators::automatic},
                       {"DENSE", LocalOperators::dense},
                       {"SINGLE", LocalOperators::single},
                       {"IMPLICIT", LocalOperators::implicit}}),
        field::nested(&Own::coarse), field::nested(&Own::directions),
        field::number(&Own::reac_resi, "REAC_RESI",
                      "Iterations between recomputations of the residual; 0 for none.",
                      {.least = 0}),
        field::number(&Own::test_continu, "TEST_CONTINU",
                      "The largest gap between subdomains, over the largest displacement; 0 for "
                      "10 RESI_RELA.",
                      {.least = 0}),
        detail::verif_sdfeti_field<Own>(), detail::syme_field<Own>(),
        field::text(&Own::info_feti, "INFO_FETI",
                    "T in place 1 prints every subdomain, and in 9, 11 or 13 every residual."));
  }
};

}  // namespace solveur
