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
#include "solveur/external/components.hpp"
#include "solveur/external/mumps.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/detail/method.hpp"
#include "solveur/keywords/detail/renum.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct LdltMethod {
  static constexpr std::string_view name = "LDLT";
  Crout::Parameters solver{};
  int block_kilowords = 4096;
  Elimination elim_lagr = Elimination::none;

  static auto describe() {
    return field::list(
        field::nested(&LdltMethod::solver),
        field::number(&LdltMethod::block_kilowords, "BLOCK_KILOWORDS",
                      "The size of a block of the skyline, in 1024 words of 8 bytes.",
                      {.least = 1}),
        elim_lagr_field<LdltMethod>({{"NON", Elimination::none}, {"OUI", Elimination::all}}));
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make() const {
    Crout::Parameters parameters = solver;
    parameters.paging.block_bytes = Offset{8192} * block_kilowords;
    return AnySolver<T>(Direct<Skyline<T>, Crout>(parameters));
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
auto mixer_precision_field() {
  return field::flag(&Owner::mixer_precision, "MIXER_PRECISION",
                     "Factorise in single precision, and refine.");
}

template <class Owner>
auto pivoting_elim_lagr_field() {
  return elim_lagr_field<Owner>(
      {{"LAGR2", Elimination::second}, {"NON", Elimination::none}, {"OUI", Elimination::all}});
}

template <Scalar T, Factorisation Policy>
AnySolver<T> make_direct(const typename Policy::Parameters& parameters, bool mixer_precision) {
  if constexpr (MixedPrecision<Policy>::template takes<Sparse<T>>) {
    if (mixer_precision) {
      return AnySolver<T>(Direct<Sparse<T>, MixedPrecision<Policy>>(parameters));
    }
  }
  std::vector<std::string> warnings;
  if (mixer_precision) {
    warnings.emplace_back("MIXER_PRECISION has no effect on a single-precision matrix");
  }
  return AnySolver<T>(Direct<Sparse<T>, Policy>(parameters), warnings);
}

/// The pivoting multifrontal solver, under MUMPS's keywords since that is Code_Aster's default.
struct DefaultMethod {
  static constexpr std::string_view name{};
  using Policy = Multifrontal<MumpsRenum, ThresholdPivoting>;
  Policy::Parameters solver{};
  bool mixer_precision = false;
  Elimination elim_lagr = Elimination::second;
  MumpsTuning idle{};

  template <Deferred D = void>
  static auto describe() {
    using Own = Dependent<DefaultMethod, D>;
    return field::list(field::nested(&Own::solver), mixer_precision_field<Own>(),
                       pivoting_elim_lagr_field<Own>(), field::nested(&Own::idle));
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
    return make_direct<T, Dependent<Policy, T>>(solver, mixer_precision);
  }
};

struct MumpsMethod {
  static constexpr std::string_view name = "MUMPS";

  MumpsParameters solver{};
  bool mixer_precision = false;
  Elimination elim_lagr = Elimination::second;

  template <Deferred D = void>
  static auto describe() {
    using Own = Dependent<MumpsMethod, D>;
    return field::list(field::nested(&Own::solver), mixer_precision_field<Own>(),
                       pivoting_elim_lagr_field<Own>());
  }

  template <Scalar T>
  [[nodiscard]] AnySolver<T> make([[maybe_unused]] const Ranks& ranks) const {
    if constexpr (has_mumps) {
      MumpsParameters parameters = solver;
      parameters.ranks = ranks;
      return make_direct<T, Dependent<Mumps, T>>(parameters, mixer_precision);
    } else {
      reject_absent(Component::mumps, "METHODE='MUMPS'");
    }
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
