// Parameters that several direct solvers share. Members are named after their SOLVEUR keywords.
#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "solveur/core/parameters.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur {

enum class Refinement : std::uint8_t { automatic, none, forced, two_steps };

struct ErrorControl {
  ResiRela resi_rela{};
  Refinement posttraitements = Refinement::automatic;
  double filtrage_matrice = -1;

  static auto describe() {
    return field::list(
        field::number(&ErrorControl::resi_rela, "RESI_RELA",
                      "If positive, the largest estimated relative error of a solution."),
        field::choice(&ErrorControl::posttraitements, "POSTTRAITEMENTS", "Iterative refinement.",
                      {{"AUTO", Refinement::automatic},
                       {"SANS", Refinement::none},
                       {"FORCE", Refinement::forced},
                       {"MINI", Refinement::two_steps}}),
        field::number(
            &ErrorControl::filtrage_matrice, "FILTRAGE_MATRICE",
            "If positive, the factor leaves out entries up to this times |Kii| + |Kjj|."));
  }
};

enum class MemoryMode : std::uint8_t { automatic, in_core, out_of_core, evaluate };

struct MemoryControl {
  MemoryMode gestion_memoire = MemoryMode::automatic;
  Offset budget_bytes = 0;
  std::string scratch_directory{};

  static auto describe() {
    return field::list(
        field::choice(&MemoryControl::gestion_memoire, "GESTION_MEMOIRE",
                      "Where the factors are kept; EVAL only estimates the memory.",
                      {{"AUTO", MemoryMode::automatic},
                       {"IN_CORE", MemoryMode::in_core},
                       {"OUT_OF_CORE", MemoryMode::out_of_core},
                       {"EVAL", MemoryMode::evaluate}}),
        field::number(&MemoryControl::budget_bytes, "budget_bytes",
                      "The memory that the solver may take; 0 for all that is available.",
                      {.least = 0}, Reach::code_only),
        field::text(&MemoryControl::scratch_directory, "scratch_directory",
                    "Where factors go out of core; empty for TMPDIR.", Reach::code_only));
  }
};

/// The skyline is cut into blocks, and those beyond the budget are kept in a scratch file.
struct Paging {
  Offset block_bytes = Offset{32} << 20U;
  Offset budget_bytes = 0;
  std::string scratch_directory{};

  static auto describe() {
    return field::list(
        field::number(&Paging::block_bytes, "block_bytes", "The size of a block.", {.least = 1}),
        field::number(&Paging::budget_bytes, "budget_bytes",
                      "The memory for blocks, at least two; 0 for all that is available.",
                      {.least = 0}),
        field::text(&Paging::scratch_directory, "scratch_directory",
                    "Where the other blocks go; empty for TMPDIR."));
  }
};

namespace detail::inline SOLVEUR_BUILD {

template <class P>
auto nprec_field() {
  return field::number(&P::nprec, "NPREC",
                       "Digits that a pivot may lose before it counts as null.");
}

template <class P>
auto stop_singulier_field() {
  return field::flag(&P::stop_singulier, "STOP_SINGULIER",
                     "Whether a nearly singular matrix is an error, or only a warning.");
}

/// The description of a direct solver's parameters: the members that all have, then its own.
template <class P, std::copyable... Fields>
auto direct_fields(Fields... own) {
  return field::list(nprec_field<P>(), stop_singulier_field<P>(), syme_field<P>(),
                     std::move(own)...);
}

struct SingularityRule {
  static constexpr int default_nprec = Nprec();

  int nprec = default_nprec;
  bool stop = true;
  bool given = false;

  /// NPREC=0 stands for the default.
  static int digits(int given) { return given == 0 ? default_nprec : given; }

  template <Described P>
  static SingularityRule from(const P& parameters) {
    return {digits(parameters.nprec), parameters.stop_singulier,
            parameters.nprec.given() && parameters.nprec != 0};
  }
};

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
