// What a matrix can be built from, and the view of one triangle as a symmetric matrix.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur {

enum class Symmetry : std::uint8_t { general, symmetric, hermitian };

/// Lists entries as visit(row, column, value), from 0, in any order; duplicates add up. A source
/// whose optional `symmetry()` is not general lists one entry of each mirrored pair.
template <class S>
concept EntrySource = Scalar<typename S::Scalar> &&
                      requires(const S& source, void (*visit)(Offset, Offset, typename S::Scalar)) {
                        { source.rows() } -> std::integral;
                        { source.cols() } -> std::integral;
                        source.for_each_entry(visit);
                      };

/// The first policy of a solver: Sparse or Skyline.
template <class S>
concept Storage = EntrySource<S>;

/// Specialise with a static `entries(matrix)` that returns an EntrySource, and every solver takes
/// that matrix type.
template <class Matrix>
struct Adapter {};

template <EntrySource Source>
struct Adapter<Source> {
  // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): used within one expression
  static const Source& entries(const Source& source) { return source; }
};

template <class Matrix>
concept MatrixSource = requires(const Matrix& matrix) { Adapter<Matrix>::entries(matrix); };

namespace detail::inline SOLVEUR_BUILD {

template <MatrixSource Matrix>
using EntriesOf = std::remove_cvref_t<decltype(Adapter<Matrix>::entries(std::declval<Matrix>()))>;

template <MatrixSource Matrix>
using ScalarOf = typename EntriesOf<Matrix>::Scalar;

template <EntrySource Source>
Symmetry symmetry_of(const Source& source) {
  if constexpr (requires { source.symmetry(); }) {
    return source.symmetry();
  } else {
    return Symmetry::general;
  }
}

/// Held is a reference for a named matrix and a value for a temporary one.
template <class Held>
  requires MatrixSource<std::remove_cvref_t<Held>>
class Triangle {
  using Matrix = std::remove_cvref_t<Held>;

 public:
  using Scalar = ScalarOf<Matrix>;

  Triangle(Held matrix, bool lower, Symmetry symmetry)
      : matrix_(std::forward<Held>(matrix)), lower_(lower), symmetry_(symmetry) {}

  [[nodiscard]] Offset rows() const { return Adapter<Matrix>::entries(matrix_).rows(); }
  [[nodiscard]] Offset cols() const { return Adapter<Matrix>::entries(matrix_).cols(); }
  [[nodiscard]] Symmetry symmetry() const { return symmetry_; }

  template <std::invocable<Offset, Offset, Scalar> Visit>
  void for_each_entry(Visit visit) const {
    const auto& entries = Adapter<Matrix>::entries(matrix_);
    const Symmetry own = symmetry_of(entries);
    bool inside = false;
    bool outside = false;
    entries.for_each_entry([&](Offset row, Offset column, Scalar value) {
      // An index out of range is passed on, for the caller to name.
      const bool stray = row < 0 || column < 0 || row >= entries.rows() || column >= entries.cols();
      const bool here = stray || row == column || (row > column) == lower_;
      const bool mirrored = !here && own != Symmetry::general;  // it stands for its mirror too
      if (here) {
        visit(row, column, value);
      } else if (mirrored) {
        // NOLINTNEXTLINE(readability-suspicious-call-argument): the transposed place
        visit(column, row, conjugate_if(own == Symmetry::hermitian, value));
      }
      (here || mirrored ? inside : outside) |= row != column && value != Scalar{};
    });
    if (outside && !inside) {
      throw InputError(text("the ", lower_ ? "lower" : "upper",
                            " triangle was asked for, but every entry off the diagonal is in the ",
                            lower_ ? "upper" : "lower", " one: name that triangle instead"));
    }
  }

 private:
  Held matrix_;
  bool lower_;
  Symmetry symmetry_;
};

}  // namespace detail::inline SOLVEUR_BUILD

/// The symmetric (or Hermitian) matrix that has this lower triangle. The upper one is not used.
template <class Matrix>
  requires MatrixSource<std::remove_cvref_t<Matrix>>
auto lower(Matrix&& matrix, Symmetry symmetry = Symmetry::symmetric) {
  return detail::Triangle<Matrix>(std::forward<Matrix>(matrix), true, symmetry);
}

/// The symmetric (or Hermitian) matrix that has this upper triangle. The lower one is not used.
template <class Matrix>
  requires MatrixSource<std::remove_cvref_t<Matrix>>
auto upper(Matrix&& matrix, Symmetry symmetry = Symmetry::symmetric) {
  return detail::Triangle<Matrix>(std::forward<Matrix>(matrix), false, symmetry);
}

}  // namespace solveur
