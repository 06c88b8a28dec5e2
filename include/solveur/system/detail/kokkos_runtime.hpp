// Starts Kokkos only if the host program has not, and finalises only what it started.
#pragma once

#include <omp.h>

#include <Kokkos_Core.hpp>
#include <cstdlib>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline void start_kokkos() {
  [[maybe_unused]] static const bool started_here = [] {
    if (Kokkos::is_initialized()) {
      return false;
    }
    // Without its warnings, which Kokkos would print: it asks for OMP_PROC_BIND, for one.
#if KOKKOS_VERSION >= 30700
    Kokkos::initialize(Kokkos::InitializationSettings().set_disable_warnings(true).set_num_threads(
        omp_get_max_threads()));
#else
    Kokkos::InitArguments arguments;
    arguments.disable_warnings = true;
    Kokkos::initialize(arguments);
#endif
    return std::atexit([] {
             if (Kokkos::is_initialized()) {
               Kokkos::finalize();
             }
           }) == 0;
  }();
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
