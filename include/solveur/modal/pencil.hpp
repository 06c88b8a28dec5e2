// An eigenproblem of structural mechanics: two real symmetric matrices, and perhaps constraints.
#pragma once

#include <concepts>
#include <optional>

#include "solveur/storage/any_matrix.hpp"

namespace solveur {

struct Pencil {
  enum class Kind : bool {
    vibration,  ///< K x = w^2 M x, where M has no negative eigenvalue
    buckling,   ///< (K + lambda G) x = 0, where K is positive definite
  };

  Kind kind = Kind::vibration;
  AnyMatrix<> stiffness{};  ///< its marked multipliers are eliminated
  AnyMatrix<> other{};      ///< M or G
  std::optional<Sparse<double>> constraints{};

  /// The same, for the motions with C x = 0.
  template <MatrixSource Constraints>
  [[nodiscard]] Pencil constrained_by(const Constraints& c) const {
    return {kind, stiffness, other, Sparse<double>(c)};
  }
};

template <class Source>
concept RealMatrix = std::constructible_from<AnyMatrix<>, const Source&>;

template <RealMatrix Stiffness, RealMatrix Mass>
Pencil vibration(const Stiffness& k, const Mass& m) {
  return {Pencil::Kind::vibration, AnyMatrix<>(k), AnyMatrix<>(m)};
}

template <RealMatrix Stiffness, RealMatrix Geometric>
Pencil buckling(const Stiffness& k, const Geometric& g) {
  return {Pencil::Kind::buckling, AnyMatrix<>(k), AnyMatrix<>(g)};
}

}  // namespace solveur
