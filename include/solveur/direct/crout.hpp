// The skyline factorisation policy: LDLT.
#pragma once

#include <concepts>
#include <string>

#include "solveur/core/parameters.hpp"
#include "solveur/direct/controls.hpp"
#include "solveur/direct/detail/engine.hpp"
#include "solveur/direct/detail/engine_worker.hpp"
#include "solveur/storage/skyline.hpp"

#ifndef SOLVEUR_COMPILED
#include "solveur/direct/detail/crout_driver.hpp"
#endif

namespace solveur {

struct SOLVEUR_PER_FLAGS Crout {
  static constexpr bool pivots = false;

  struct Parameters {
    Nprec nprec{};
    bool stop_singulier = true;
    bool syme = false;
    bool renum = true;
    Paging paging{};
    ErrorControl control{.resi_rela = -1};

    static auto describe() {
      return detail::direct_fields<Parameters>(
          field::choice(&Parameters::renum, "RENUM",
                        "Reverse Cuthill-McKee, or the matrix's own order.",
                        {{"RCMK", true}, {"SANS", false}}),
          field::nested(&Parameters::paging, Reach::code_only),
          field::nested(&Parameters::control, Reach::code_only));
    }
  };

  template <Scalar T>
  using On = detail::EngineWorker<Crout, T>;

  template <class Storage>
  static constexpr bool takes = std::same_as<Storage, Skyline<typename Storage::Scalar>>;

  template <Scalar T>
  static auto engine(const Parameters& parameters) {
    return detail::FactorEngine<T, detail::CroutSettings>(
        {parameters.renum, detail::SingularityRule::from(parameters), parameters.paging});
  }
};

}  // namespace solveur
