// MIXER_PRECISION: any factorisation in single precision, refined to double precision.
#pragma once

#include <concepts>

#include "solveur/direct/detail/engine_worker.hpp"
#include "solveur/direct/detail/mixed_engine.hpp"
#include "solveur/direct/direct.hpp"

namespace solveur {

/// Half the memory and about half the time. If refinement stalls, as it does for condition numbers
/// above about 1e6, the matrix is factorised again in double precision, with a warning.
template <detail::EnginePolicy F>
struct MixedPrecision {
  static constexpr bool pivots = F::pivots;
  using Parameters = typename F::Parameters;

  template <Scalar T>
  using On = detail::EngineWorker<MixedPrecision, T>;

  template <class Storage>
  static constexpr bool takes =
      F::template takes<Storage> && std::same_as<RealOf<typename Storage::Scalar>, double>;

  template <Scalar T>
  static auto engine(const Parameters& parameters) {
    Parameters single = parameters;
    single.stop_singulier = false;  // only double precision may judge that
    return detail::MixedEngine(std::type_identity<T>{},
                               F::template engine<detail::SingleOf<T>>(single),
                               F::template engine<T>(parameters));
  }
};

}  // namespace solveur
