// The choices that every method on subdomains has.
#pragma once

#include <concepts>
#include <cstdint>
#include <utility>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/reorthogonalisation.hpp"

namespace solveur {

/// How the subdomains that meet at an unknown share it in the preconditioner.
enum class InterfaceScaling : std::uint8_t { stiffness, multiplicity, none };
/// `single` is `dense`, stored in single precision.
enum class LocalOperators : std::uint8_t { automatic, dense, implicit, single };

/// The rule of Galliet and Cochelin drops the directions of the first system, and keeps 6 times
/// their number.
enum class KeepingRule : std::uint8_t { first_ones, paper };

struct DirectionOptions {
  Reorthogonalisation type_reortho_dd = Reorthogonalisation::modified;
  int nb_reortho_dd = 0;
  bool acceleration_sm = true;
  int nb_reortho_inst = -1;
  KeepingRule kept_rule = KeepingRule::first_ones;
  int kept_count = -1;
  double kept_megabytes = 256;
  int carried_count = 8;

  static auto describe() {
    using Own = DirectionOptions;
    return field::list(
        field::choice(&Own::type_reortho_dd, "TYPE_REORTHO_DD",
                      "Gram-Schmidt on the search directions: modified, classical, iterated, none.",
                      {{"GSM", Reorthogonalisation::modified},
                       {"GS", Reorthogonalisation::classical},
                       {"IGSM", Reorthogonalisation::iterated},
                       {"SANS", Reorthogonalisation::none}}),
        field::number(&Own::nb_reortho_dd, "NB_REORTHO_DD",
                      "The directions that one solve may store; 0 for all.", {.least = 0}),
        field::flag(&Own::acceleration_sm, "ACCELERATION_SM",
                    "Whether directions are kept for later right-hand sides."),
        field::number(
            &Own::nb_reortho_inst, "NB_REORTHO_INST",
            "How many right-hand sides, the first ones, keep their directions; -1 for all.",
            {.least = -1}),
        field::choice(&Own::kept_rule, "KEPT_RULE",
                      "PAPER drops the first system's directions, and keeps 6 times as many.",
                      {{"FIRST", KeepingRule::first_ones}, {"PAPER", KeepingRule::paper}}),
        field::number(&Own::kept_count, "KEPT_COUNT",
                      "The most directions kept for later right-hand sides; -1 for no limit.",
                      {.least = -1}),
        field::number(&Own::kept_megabytes, "KEPT_MEGABYTES", "The memory for those directions.",
                      {.least = 0, .most = 1e9}),
        field::number(&Own::carried_count, "CARRIED_COUNT",
                      "The Ritz vectors of those directions that serve the next matrix too.",
                      {.least = 0, .most = 1000}));
  }
};

namespace detail::inline SOLVEUR_BUILD {

/// Those that FETI and BDDC share, and then the method's own.
template <class Own, std::copyable... Fields>
auto torn_fields(Fields... own) {
  return field::list(
      field::number(&Own::resi_rela, "RESI_RELA",
                    "The fraction of its initial norm that the interface residual must reach.",
                    {.least = 0, .most = 0.9}),
      field::number(&Own::nmax_iter, "NMAX_ITER", "The most iterations; 0 for 1000.", {.least = 0}),
      field::number(&Own::parts, "PARTS",
                    "The subdomains to cut elements into, if they have none; 0 by their size.",
                    {.least = 0}),
      field::number(&Own::nb_sd_proc0, "NB_SD_PROC0",
                    "The subdomains of rank 0, when the solver deals them out; 0 for equal shares.",
                    {.least = 0}),
      std::move(own)...);
}

template <class Own>
auto verif_sdfeti_field() {
  return field::flag(
      &Own::verif_sdfeti, "VERIF_SDFETI",
      "Whether a false kernel or a changed decomposition is an error, or is mended.");
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
