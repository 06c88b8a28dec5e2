// Where kernels run: any Kokkos execution space, or the host's OpenMP threads.
#pragma once

#include <omp.h>

#include <Kokkos_Core_fwd.hpp>
#include <concepts>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur {

/// Runs Kokkos functors on OpenMP threads, for a Kokkos that has no threaded host space.
struct HostThreads {
  using memory_space = Kokkos::HostSpace;
  static constexpr const char* name() { return "OpenMP"; }
};

#if defined(KOKKOS_ENABLE_OPENMP)
using DefaultSpace = Kokkos::OpenMP;
#else
using DefaultSpace = HostThreads;
#endif

template <class S>
concept ExecutionSpace =
    std::same_as<S, HostThreads> || std::same_as<S, typename S::execution_space>;

namespace detail::inline SOLVEUR_BUILD {

/// The threads that a parallel region opened here would get.
inline int available_threads() {
  return omp_get_active_level() >= omp_get_max_active_levels() ? 1 : omp_get_max_threads();
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
