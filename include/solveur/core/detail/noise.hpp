// Numbers that look random, and are the same on every run.
#pragma once

#include <cstdint>

#include "solveur/core/dense.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The finaliser of SplitMix64.
inline std::uint64_t scrambled(std::uint64_t value) {
  value += 0x9e3779b97f4a7c15U;
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9U;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111ebU;
  return value ^ (value >> 31U);
}

/// From -1 to 1.
inline double noise_at(Offset i) { return static_cast<double>(scrambled(i) >> 11U) * 0x1p-52 - 1; }

template <Scalar T>
Vector<T> noise_vector(Index size) {
  Vector<T> noise(size);
  for (Index i = 0; i < size; ++i) {
    noise[i] = static_cast<RealOf<T>>(noise_at(i));
  }
  return noise;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
