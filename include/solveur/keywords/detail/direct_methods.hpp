// The direct values of METHODE, and the solver that runs when there is none.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "solveur/core/parameters.hpp"
#include "solveur/direct/crout.hpp"
#include "solveur/direct/direct.hpp"
#include "solveur/direct/mixed_precision.hpp"
#include "solveur/direct/multifrontal.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/detail/method.hpp"
#include "solveur/keywords/detail/renum.hpp"

namespace solveur::detail {

struct LdltMethod {
  static constexpr std::string_view name = "LDLT";
  Crout::Parameters solver{};
  Elimination elim_lagr = Elimination::none;

  static auto describe() {
    return field::list(
        field::nested(&LdltMethod::solver),
        elim_lagr_field<LdltMethod>({{"NON", Elimination::none}, {"OUI", Elimination::all}}));
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make() const {
    return AnySolver<T>(Direct<Skyline<T>, Crout>(solver));
  }
};

struct MultFrontMethod {
  static constexpr std::string_view name = "MULT_FRONT";
  using Policy = Multifrontal<MultFrontRenum>;
  Policy::Parameters solver{};
  Elimination elim_lagr = Elimination::none;

  static auto describe() {
    return field::list(
        field::nested(&MultFrontMethod::solver),
        elim_lagr_field<MultFrontMethod>({{"NON", Elimination::none}, {"OUI", Elimination::all}}));
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make() const {
    return AnySolver<T>(Direct<Sparse<T>, Policy>(solver));
  }
};

template <class Owner>
auto pcent_pivot_field() {
  return field::number(&Owner::pcent_pivot, "PCENT_PIVOT",
                       "No effect: room for delayed pivots is taken as needed.", {.least = 1});
}

template <class Owner>
auto low_rank_seuil_field() {
  return field::number(&Owner::low_rank_seuil, "LOW_RANK_SEUIL",
                       "No effect: factors have full rank.");
}

/// The keywords that steer only the MUMPS library itself.
struct MumpsOnly {
  enum class Acceleration : std::uint8_t { automatic, fr, fr1, fr2, lr, lr1, lr2 };
  int pcent_pivot = 20;
  Acceleration acceleration = Acceleration::automatic;
  double low_rank_seuil = 0;
  bool matr_distribuee = false;
  int reduction_mpi = 0;

  static auto describe() {
    return field::list(
        pcent_pivot_field<MumpsOnly>(),
        field::choice(&MumpsOnly::acceleration, "ACCELERATION",
                      "No effect: factors have full rank.",
                      {{"AUTO", Acceleration::automatic},
                       {"FR", Acceleration::fr},
                       {"FR+", Acceleration::fr1},
                       {"FR++", Acceleration::fr2},
                       {"LR", Acceleration::lr},
                       {"LR+", Acceleration::lr1},
                       {"LR++", Acceleration::lr2}}),
        low_rank_seuil_field<MumpsOnly>(),
        field::flag(&MumpsOnly::matr_distribuee, "MATR_DISTRIBUEE", "No effect on one process."),
        field::number(&MumpsOnly::reduction_mpi, "REDUCTION_MPI", "No effect on one process.",
                      {.least = 0}));
  }
};

/// The pivoting multifrontal solver, under MUMPS's keywords since that is Code_Aster's default.
struct DefaultMethod {
  static constexpr std::string_view name{};
  using Policy = Multifrontal<MumpsRenum, ThresholdPivoting>;
  Policy::Parameters solver{};
  bool mixer_precision = false;
  Elimination elim_lagr = Elimination::second;
  MumpsOnly idle{};

  static auto describe() {
    return field::list(field::nested(&DefaultMethod::solver),
                       field::flag(&DefaultMethod::mixer_precision, "MIXER_PRECISION",
                                   "Factorise in single precision, and refine."),
                       elim_lagr_field<DefaultMethod>({{"LAGR2", Elimination::second},
                                                       {"NON", Elimination::none},
                                                       {"OUI", Elimination::all}}),
                       field::nested(&DefaultMethod::idle));
  }

  template <Deferred = void>
  void check(KeywordReader& reader) const {
    warn_of_idle_keywords(idle, "the built-in solver", reader);
    if (solver.ordering.is_replaced()) {
      reader.warn(text("RENUM='", std::get<std::string>(settings_of(solver.ordering)[0].value),
                       "' is not in the built-in solver, so ",
                       solver.ordering.dissects() ? "METIS" : "AMD", " replaces it"));
    }
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make() const {
    if constexpr (MixedPrecision<Policy>::takes<Sparse<T>>) {
      if (mixer_precision) {
        return AnySolver<T>(Direct<Sparse<T>, MixedPrecision<Policy>>(solver));
      }
    }
    std::vector<std::string> warnings;
    if (mixer_precision) {
      warnings.emplace_back("MIXER_PRECISION has no effect on a single-precision matrix");
    }
    return AnySolver<T>(Direct<Sparse<T>, Policy>(solver), warnings);
  }
};

}  // namespace solveur::detail
