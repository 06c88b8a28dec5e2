// The OpenMP side of the loop layer. It needs no Kokkos runtime, so host-only code calls it
// directly.
#pragma once

#include <omp.h>

#include <algorithm>
#include <array>
#include <concepts>

#include "solveur/core/detail/instructions.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/core/space.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// How many threads this much work repays: waking one costs a few microseconds.
inline int threads_for(double work, double least_per_thread = 16384) {
  return static_cast<int>(
      std::clamp(work / least_per_thread, 1.0, static_cast<double>(available_threads())));
}

/// The start of share `part` when `count` items are cut in `parts`.
inline Index share_start(Index count, int part, int parts) {
  return static_cast<Index>(Offset{count} * part / parts);
}

/// Calls body(part) for each part, a thread each. The body must not throw.
template <std::invocable<int> Body>
void host_parts(int parts, const Body& body) {
  if (parts == 1) {
    body(0);
    return;
  }
#pragma omp parallel for schedule(static)
  for (int part = 0; part < parts; ++part) {
    body(part);
  }
}

template <std::invocable<Index> Kernel>
void host_for(Index count, double work, const Kernel& kernel) {
  const int parts = threads_for(count * work);
  host_parts(parts, [&](int part) {
    const Index end = share_start(count, part + 1, parts);
    for (Index i = share_start(count, part, parts); i < end; ++i) {
      kernel(i);
    }
  });
}

/// The same, for a kernel of arithmetic alone: see run_vectorised.
template <std::invocable<Index> Kernel>
void host_vector_for(Index count, double work, const Kernel& kernel) {
  const int parts = threads_for(count * work);
  const Instructions chosen = chosen_instructions();
  host_parts(parts, [&](int part) {
    run_vectorised(chosen, [&] {
      const Index end = share_start(count, part + 1, parts);
      for (Index i = share_start(count, part, parts); i < end; ++i) {
        kernel(i);
      }
    });
  });
}

/// Partial sums are added in a fixed order, which OpenMP's own reduction does not promise.
template <std::semiregular Sum, std::invocable<Index, Sum&> Kernel>
Sum host_sum(Index count, double work, const Kernel& kernel) {
  constexpr int most_parts = 128;
  const int parts = std::min(threads_for(count * work), most_parts);
  std::array<Sum, most_parts> partial{};
  host_parts(parts, [&](int part) {
    // Four sums, since each addition to a single one would wait for the last.
    std::array<Sum, 4> sums{};
    const Index end = share_start(count, part + 1, parts);
    Index i = share_start(count, part, parts);
    for (; i < end - 3; i += 4) {
      kernel(i, sums[0]);
      kernel(i + 1, sums[1]);
      kernel(i + 2, sums[2]);
      kernel(i + 3, sums[3]);
    }
    for (; i < end; ++i) {
      kernel(i, sums[0]);
    }
    for (const Sum& sum : sums) {
      partial[part] += sum;
    }
  });
  for (int part = 1; part < parts; ++part) {
    partial[0] += partial[part];
  }
  return partial[0];
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
