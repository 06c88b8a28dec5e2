// A corner of a column-major array, as BLAS sees one.
#pragma once

#include <concepts>
#include <type_traits>

#include "solveur/core/scalar.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class T>
  requires Scalar<std::remove_const_t<T>>
struct Block {
  T* data = nullptr;
  Offset stride = 0;  ///< from one column to the next

  T& operator()(Index row, Index column) const { return data[row + column * stride]; }
  [[nodiscard]] Block from(Index row, Index column) const {
    return {data + row + column * stride, stride};
  }
  [[nodiscard]] T* column(Index index) const { return data + index * stride; }

  template <std::same_as<const T> Constant>
    requires(!std::is_const_v<T>)
  operator Block<Constant>() const {  // NOLINT(google-explicit-constructor): as pointers convert
    return {data, stride};
  }
};

/// An input block, whose scalar type is deduced from another argument.
template <Scalar T>
using ConstBlock = std::type_identity_t<Block<const T>>;

/// The sizes of C (rows x columns) -= A (rows x depth) B (depth x columns).
struct ProductShape {
  Index rows;
  Index columns;
  Index depth;
};

enum class Operand : bool { plain, transposed };

}  // namespace solveur::detail::inline SOLVEUR_BUILD
