// From eigenpairs to modes: on the user's unknowns, normalised, and with their effective masses.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "solveur/modal/detail/operators.hpp"
#include "solveur/modal/detail/reduced_pencil.hpp"
#include "solveur/modal/detail/selection.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred D>
void add_effective_masses(const ReducedPencil<D>& matrices, const Ranks& ranks,
                          solveur::Modes& modes) {
  const Unknowns& unknowns = matrices.unknowns();
  const std::array<std::string, 3> axes{"DX", "DY", "DZ"};
  Index count = 0;
  while (count < 3 && std::ranges::count(unknowns.component_names, axes.at(count)) > 0) {
    ++count;
  }
  Dense<double> translations = Dense<double>::Zero(matrices.size(), count);
  for (Index i = 0; i < count_of(unknowns.components); ++i) {
    for (Index axis = 0; axis < count && unknowns.components[i] >= 0; ++axis) {
      translations(i, axis) =
          unknowns.component_names[unknowns.components[i]] == axes.at(axis) ? 1 : 0;
    }
  }
  // Each rank has its own part of the mass, so their products simply add up.
  Dense<double> forces(matrices.size(), count);
  SymmetricProduct<D>().multiply(matrices.whole_b(), translations, columns_of(forces));
  modes.participations = inner_products<D>(modes.shapes, forces);
  modes.total_masses = inner_products<D>(translations, forces).diagonal();
  add_over(ranks, modes.participations.data(), modes.participations.size());
  add_over(ranks, modes.total_masses.data(), count);
  modes.effective_masses = modes.participations.cwiseAbs2();
}

template <Deferred D>
solveur::Modes modes_from(Eigenpairs pairs, const ReducedPencil<D>& matrices,
                          PencilOperators<D>& pencil) {
  const Index count = count_of(pairs.values);
  solveur::Modes modes{.eigenvalues = pairs.values,
                       .residuals = pairs.residuals.head(count),
                       .roundings = Vector<double>(count)};
  pairs.vectors.conservativeResize(Eigen::NoChange, count);
  for (Index first = 0; first < count; first += 8) {
    Columns<double> x = some_columns(pairs.vectors, first, std::min(8, count - first));
    const Vector<double> norms = pencil.dots(x, pencil.times(only_b, x));
    for (Index c = 0; c < x.cols(); ++c) {
      x.col(c) /= std::sqrt(std::abs(norms[c]));
      modes.roundings[first + c] = pencil.rounding_of(pairs.values[first + c], x.col(c).data(), 1);
    }
  }
  modes.shapes = matrices.expanded(std::move(pairs.vectors));
  for (Index k = 0; k < count; ++k) {
    const double peak =
        signed_peak(modes.shapes.col(k).data(), modes.shapes.rows(), pencil.ranks());
    modes.shapes.col(k) /= pencil.is_buckling() ? peak : std::copysign(1.0, peak);
  }
  if (!pencil.is_buckling()) {
    modes.frequencies =
        modes.eigenvalues.unaryExpr([](double value) { return Units{}.value(value); });
    add_effective_masses(matrices, pencil.ranks(), modes);
  }
  return modes;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
