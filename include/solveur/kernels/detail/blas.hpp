// The matrix product for large blocks: BLAS where the build has one, Eigen otherwise.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <concepts>
#include <cstddef>

#include "solveur/core/config.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/system/detail/available_memory.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// OpenBLAS maps 128 MiB for each thread that calls it, and tries for ever if a limit refuses.
inline bool blas_has_room() {
  constexpr Offset two_buffers = Offset{272} << 20U;
  thread_local const bool has_room = !has_blas || room_under_own_limits() > two_buffers;
  return has_room;
}

template <Scalar T>
class LargeProduct {
 public:
  /// C -= A B, or C -= A B' without conjugation.
  static void subtract(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Operand b_is,
                       Block<T> c);
  /// C += A' B, without conjugation.
  static void add_inner(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Block<T> c);
};

#ifdef SOLVEUR_WITH_BLAS

// Bound by symbol under names of our own, since other headers declare the same routines with other
// types. The last two arguments are the lengths that Fortran passes with its characters.
template <Scalar T>
using Gemm = void(const char*, const char*, const int*, const int*, const int*, const T*, const T*,
                  const int*, const T*, const int*, const T*, T*, const int*, std::size_t,
                  std::size_t);
Gemm<float> fortran_sgemm __asm__("sgemm_");
Gemm<double> fortran_dgemm __asm__("dgemm_");
Gemm<std::complex<float>> fortran_cgemm __asm__("cgemm_");
Gemm<std::complex<double>> fortran_zgemm __asm__("zgemm_");

template <Scalar T>
Gemm<T>* gemm_for() {
  if constexpr (std::same_as<T, float>) {
    return fortran_sgemm;
  } else if constexpr (std::same_as<T, double>) {
    return fortran_dgemm;
  } else if constexpr (std::same_as<T, std::complex<float>>) {
    return fortran_cgemm;
  } else {
    return fortran_zgemm;
  }
}

template <Scalar T>
void LargeProduct<T>::subtract(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Operand b_is,
                               Block<T> c) {
  const T minus_one = -1;
  const T one = 1;
  const auto a_stride = static_cast<int>(a.stride);
  const auto b_stride = static_cast<int>(b.stride);
  const auto c_stride = static_cast<int>(c.stride);
  gemm_for<T>()("N", b_is == Operand::transposed ? "T" : "N", &shape.rows, &shape.columns,
                &shape.depth, &minus_one, a.data, &a_stride, b.data, &b_stride, &one, c.data,
                &c_stride, 1, 1);
}

template <Scalar T>
void LargeProduct<T>::add_inner(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Block<T> c) {
  const T one = 1;
  const auto a_stride = static_cast<int>(a.stride);
  const auto b_stride = static_cast<int>(b.stride);
  const auto c_stride = static_cast<int>(c.stride);
  gemm_for<T>()("T", "N", &shape.rows, &shape.columns, &shape.depth, &one, a.data, &a_stride,
                b.data, &b_stride, &one, c.data, &c_stride, 1, 1);
}

#else

template <Scalar T>
void LargeProduct<T>::add_inner(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Block<T> c) {
  using Stride = Eigen::OuterStride<>;
  using Input = Eigen::Map<const Dense<T>, 0, Stride>;
  Eigen::Map<Dense<T>, 0, Stride>(c.data, shape.rows, shape.columns, Stride(c.stride)).noalias() +=
      Input(a.data, shape.depth, shape.rows, Stride(a.stride)).transpose() *
      Input(b.data, shape.depth, shape.columns, Stride(b.stride));
}

template <Scalar T>
void LargeProduct<T>::subtract(ProductShape shape, ConstBlock<T> a, ConstBlock<T> b, Operand b_is,
                               Block<T> c) {
  using Stride = Eigen::OuterStride<>;
  using Input = Eigen::Map<const Dense<T>, 0, Stride>;
  Eigen::Map<Dense<T>, 0, Stride> result(c.data, shape.rows, shape.columns, Stride(c.stride));
  const Input left(a.data, shape.rows, shape.depth, Stride(a.stride));
  if (b_is == Operand::transposed) {
    result.noalias() -=
        left * Input(b.data, shape.columns, shape.depth, Stride(b.stride)).transpose();
  } else {
    result.noalias() -= left * Input(b.data, shape.depth, shape.columns, Stride(b.stride));
  }
}

#endif

SOLVEUR_FOR_EACH_SCALAR(SOLVEUR_PREBUILT, LargeProduct);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
