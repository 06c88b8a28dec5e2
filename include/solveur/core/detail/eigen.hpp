// Eigen's core, without the false warnings that GCC 12 finds in its own AVX-512 intrinsics.
#pragma once

#if defined(__GNUC__) && !defined(__clang__) && !defined(__CUDACC__) && defined(__AVX512F__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

#include <Eigen/Core>

#include "solveur/core/detail/build_flags.hpp"

// Eigen allocates in another way under AVX or AddressSanitizer. So an engine that hands Eigen's
// vectors over is left to the compiled library only by a unit that is built like it.
#if defined(SOLVEUR_SAME_COMPILER) && EIGEN_DEFAULT_ALIGN_BYTES == 16 && \
    EIGEN_MALLOC_ALREADY_ALIGNED && !defined(SOLVEUR_SANITIZED) && !defined(__AVX__)
#define SOLVEUR_BUILT_ALIKE
#define SOLVEUR_PREBUILT_IF_ALIKE(...) extern __VA_ARGS__
#else
#define SOLVEUR_PREBUILT_IF_ALIKE(...) static_assert(true)
#endif
