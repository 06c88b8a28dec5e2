// What the compiler's flags change in the library, and how units with different flags stay apart.
// The linker keeps one copy of each inline function, so whatever depends on the flags carries them
// in its symbol. What all the units of a program must share is in `common_detail`. The macros are
// no part of the interface.
#pragma once

// Under these the compiler removes the tests for NaN, and the compensated sums that judge an error.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error \
    "solveur: -ffast-math, -Ofast and their parts would void the checks of every solution. Add -fno-fast-math after them, for the files that include solveur."
#endif

#if defined(SOLVEUR_COMPILED) && defined(_GLIBCXX_DEBUG)
#error \
    "solveur: _GLIBCXX_DEBUG changes the containers that solveur::compiled was built with. Use _GLIBCXX_ASSERTIONS, or link solveur::solveur."
#endif

#if defined(__AVX512F__)
#define SOLVEUR_INSTRUCTIONS avx512
#elif defined(__AVX2__) && defined(__FMA__)
#define SOLVEUR_INSTRUCTIONS avx2
#elif defined(__AVX__)
#define SOLVEUR_INSTRUCTIONS avx
#else
#define SOLVEUR_INSTRUCTIONS baseline
#endif

#ifdef __has_feature
#define SOLVEUR_HAS_FEATURE(feature) __has_feature(feature)
#else
#define SOLVEUR_HAS_FEATURE(feature) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || SOLVEUR_HAS_FEATURE(address_sanitizer)
#define SOLVEUR_SANITIZER address
#define SOLVEUR_SANITIZED
#elif defined(__SANITIZE_THREAD__) || SOLVEUR_HAS_FEATURE(thread_sanitizer)
#define SOLVEUR_SANITIZER thread
#define SOLVEUR_SANITIZED
#else
#define SOLVEUR_SANITIZER plain
#endif

#define SOLVEUR_PASTED(first, second) first##_##second
#define SOLVEUR_JOINED(first, second) SOLVEUR_PASTED(first, second)
#define SOLVEUR_SPELLED(name) #name
#define SOLVEUR_TEXT_OF(name) SOLVEUR_SPELLED(name)
#define SOLVEUR_FLAGS SOLVEUR_JOINED(SOLVEUR_INSTRUCTIONS, SOLVEUR_SANITIZER)

// SOLVEUR_BUILD holds all of `detail`, and SOLVEUR_KERNELS the code that knows the width of a
// register. SOLVEUR_PER_FLAGS marks a public class or function that leads to such code.
// With the compiled library `detail` is the same under any flags, but in the library's own units
// of kernels. SOLVEUR_PREBUILT(template class X) leaves X to that library.
#ifdef SOLVEUR_COMPILED
#define SOLVEUR_BUILD compiled
#define SOLVEUR_PER_FLAGS [[gnu::abi_tag(SOLVEUR_TEXT_OF(SOLVEUR_JOINED(SOLVEUR_FLAGS, compiled)))]]
#define SOLVEUR_PREBUILT(...) extern __VA_ARGS__
#else
#define SOLVEUR_BUILD SOLVEUR_FLAGS
#define SOLVEUR_PER_FLAGS [[gnu::abi_tag(SOLVEUR_TEXT_OF(SOLVEUR_FLAGS))]]
#define SOLVEUR_PREBUILT(...) static_assert(true)
#endif

#if defined(SOLVEUR_COMPILED) && !defined(SOLVEUR_UNIT_OF_KERNELS)
#define SOLVEUR_KERNELS baseline
#else
#define SOLVEUR_KERNELS SOLVEUR_INSTRUCTIONS
#endif

#ifdef __clang__
#define SOLVEUR_COMPILER (1000 + __clang_major__)
#else
#define SOLVEUR_COMPILER __GNUC__
#endif

// Compilers disagree on the symbol of a constrained function template, though not on those of a
// class template's members. The value of SOLVEUR_COMPILED names the library's compiler.
#if defined(SOLVEUR_COMPILED) && SOLVEUR_COMPILED == SOLVEUR_COMPILER
#define SOLVEUR_SAME_COMPILER
#define SOLVEUR_PREBUILT_FUNCTION(...) extern __VA_ARGS__
#else
#define SOLVEUR_PREBUILT_FUNCTION(...) static_assert(true)
#endif

#define SOLVEUR_DEFINED(...) __VA_ARGS__

// declare(template class engine<T, ...>) for each scalar T.
#define SOLVEUR_FOR_EACH_SCALAR(declare, engine, ...)                             \
  declare(template class engine<float __VA_OPT__(, ) __VA_ARGS__>);               \
  declare(template class engine<double __VA_OPT__(, ) __VA_ARGS__>);              \
  declare(template class engine<std::complex<float> __VA_OPT__(, ) __VA_ARGS__>); \
  declare(template class engine<std::complex<double> __VA_OPT__(, ) __VA_ARGS__>)
