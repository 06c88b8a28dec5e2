// What this build has. The CMake target defines SOLVEUR_WITH_* for each package that it found.
#pragma once

#include <string_view>

#include "solveur/core/detail/build_flags.hpp"

// Unrolls the next loop, whose length is a small constant, even at -O2. CUDA's compiler needs no
// telling, and warns of the pragma. It is no part of the interface.
#ifdef __CUDACC__
#define SOLVEUR_UNROLL
#else
#define SOLVEUR_UNROLL _Pragma("GCC unroll 27")
#endif

namespace solveur {

inline constexpr std::string_view version = "0.1.0";

#ifdef SOLVEUR_WITH_BLAS
inline constexpr bool has_blas = true;
#else
inline constexpr bool has_blas = false;
#endif

#ifdef SOLVEUR_WITH_METIS
inline constexpr bool has_metis = true;
#else
inline constexpr bool has_metis = false;
#endif

#ifdef SOLVEUR_WITH_ZLIB
inline constexpr bool has_zlib = true;
#else
inline constexpr bool has_zlib = false;
#endif

#ifdef SOLVEUR_WITH_MPI
inline constexpr bool has_mpi = true;
#else
inline constexpr bool has_mpi = false;
#endif

#ifdef SOLVEUR_WITH_MUMPS
inline constexpr bool has_mumps = true;
#else
inline constexpr bool has_mumps = false;
#endif

#ifdef SOLVEUR_WITH_PETSC
inline constexpr bool has_petsc = true;
#else
inline constexpr bool has_petsc = false;
#endif

namespace detail::inline SOLVEUR_BUILD {

// The compiled library shares its arrays with units of any flags, so all must allocate alike.
#if !defined(SOLVEUR_COMPILED) && \
    (defined(__SANITIZE_ADDRESS__) || SOLVEUR_HAS_FEATURE(address_sanitizer))
inline constexpr bool address_sanitizer = true;
#else
inline constexpr bool address_sanitizer = false;
#endif

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
