// The loop layer: a kernel is written once, as a Kokkos functor, and runs in any execution space.
#pragma once

#include <Kokkos_Core.hpp>
#include <concepts>
#include <string>

#include "solveur/core/scalar.hpp"
#include "solveur/core/space.hpp"
#include "solveur/system/detail/host_loops.hpp"
#include "solveur/system/detail/kokkos_runtime.hpp"

namespace solveur {

template <class T, ExecutionSpace Space = DefaultSpace>
using View = Kokkos::View<T*, typename Space::memory_space>;

/// A zeroed view. Starts Kokkos if the program has not.
template <std::semiregular T, ExecutionSpace Space = DefaultSpace>
View<T, Space> make_view(const std::string& label, Offset size) {
  detail::start_kokkos();
  return View<T, Space>(label, size);
}

/// "OpenMP" for our own host space, "Kokkos::OpenMP", "Kokkos::Cuda" and so on for Kokkos's.
template <ExecutionSpace Space>
std::string space_name() {
  return std::string(std::same_as<Space, HostThreads> ? "" : "Kokkos::") + Space::name();
}

/// Calls kernel(i) for i in [0, count). `work` is the rough cost of one call in flops: a short
/// loop stays on the calling thread.
template <ExecutionSpace Space, std::invocable<Index> Kernel>
void parallel_for(const char* label, Index count, const Kernel& kernel, double work = 1) {
  if constexpr (std::same_as<Space, HostThreads>) {
    detail::host_vector_for(count, work, kernel);
  } else {
    detail::start_kokkos();
    Kokkos::parallel_for(label, Kokkos::RangePolicy<Space, Kokkos::IndexType<Index>>(0, count),
                         kernel);
  }
}

/// The sum to which kernel(i, sum) adds, for i in [0, count). On the host it repeats bit for bit
/// at a fixed thread count.
template <ExecutionSpace Space, std::semiregular Sum, std::invocable<Index, Sum&> Kernel>
Sum parallel_sum(const char* label, Index count, const Kernel& kernel, double work = 1) {
  if constexpr (std::same_as<Space, HostThreads>) {
    return detail::host_sum<Sum>(count, work, kernel);
  } else {
    detail::start_kokkos();
    Sum sum{};
    Kokkos::parallel_reduce(label, Kokkos::RangePolicy<Space, Kokkos::IndexType<Index>>(0, count),
                            kernel, sum);
    return sum;
  }
}

}  // namespace solveur
