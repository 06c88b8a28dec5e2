// The built-in models: an elastic beam and cube, clamped at x = 0 and sheared at the other end.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/fem/detail/assembly.hpp"
#include "solveur/fem/detail/elasticity.hpp"
#include "solveur/fem/detail/grid.hpp"
#include "solveur/fem/detail/mesh.hpp"
#include "solveur/fem/detail/model_name.hpp"
#include "solveur/fem/detail/reference_elements.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/triplets.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur {

struct Model {
  /// The lower triangle, in whole node blocks. Clamped nodes have no unknowns and no number.
  Sparse<double> stiffness;
  Vector<double> load;
  /// Node k, counted from 1 as in messages, is in row k - 1.
  Dense<double> coordinates;
  /// Interpolates a solution at the centre of the loaded face: a row for each component.
  Sparse<double> probe;

  [[nodiscard]] Vector<double> probe_displacement(const Vector<double>& solution) const {
    return probe * solution;
  }
};

namespace detail {

/// A uniform traction of total 1 along +y on the last face in x.
template <ReferenceElement Element>
Vector<double> end_shear(const Lattice<Element::dimension>& cells, const Mesh<Element>& mesh,
                         const Numbering& numbering) {
  const Offset area = cells.size() / cells.extents[0];
  Vector<double> load = Vector<double>::Zero(numbering.size());
  for (Offset cell = cells.size() - area; cell < cells.size(); ++cell) {
    const auto face = far_face<Element>(mesh.cells[cell]);
    const auto shares = nodal_areas<typename Element::Face>(mesh.points_of(face));
    for (Index k = 0; k < count_of(face); ++k) {
      load[numbering.equation(face[k], 1)] += shares[k] / static_cast<double>(area);
    }
  }
  return load;
}

template <ReferenceElement Element>
Sparse<double> end_probe(const Lattice<Element::dimension>& cells, const Mesh<Element>& mesh,
                         const Numbering& numbering) {
  using Face = typename Element::Face;
  auto cell = cells.extents;
  --cell[0];
  Point<Face::dimension> centre;
  for (int axis = 1; axis < Element::dimension; ++axis) {
    centre[axis - 1] = cell[axis] % 2 == 0 ? -1 : 0;
    cell[axis] /= 2;
  }
  const auto face = far_face<Element>(mesh.cells[cells.number(cell)]);
  const auto weights = Face::shape(centre).values;
  Triplets<double> entries(Element::dimension, numbering.size());
  for (Index k = 0; k < count_of(face); ++k) {
    for (int axis = 0; axis < Element::dimension && weights[k] != 0; ++axis) {
      entries.add(axis, numbering.equation(face[k], axis), weights[k]);
    }
  }
  return Sparse<double>(entries);
}

template <ReferenceElement Element>
Model grid_model(const ModelName& name) {
  constexpr int d = Element::dimension;
  Lattice<d> cells{};
  std::copy_n(name.extents().begin(), d, cells.extents.begin());
  const auto mesh = grid_mesh<Element>(cells);
  const Numbering numbering(count_of(mesh.points), d, [&](Index node, int /*component*/) {
    return name.is_clamped() && mesh.points[node][0] == 0;
  });

  Dense<double> coordinates(numbering.size() / d, d);
  for (Index node = 0; node < count_of(mesh.points); ++node) {
    for (int axis = 0; axis < numbering.count(node); ++axis) {
      coordinates(numbering.first(node) / d, axis) = mesh.points[node][axis];
    }
  }
  std::vector<std::string> components{"DX", "DY", "DZ"};
  components.resize(d);

  const auto stiffness = assemble(mesh, numbering, [&](Index cell) {
    const auto place = cells.place(cell);
    return element_stiffness<Element>(mesh.points_of(mesh.cells[cell]),
                                      {.young = name.modulus(place[0], place[1]), .poisson = 0.3});
  });
  return {
      .stiffness = stiffness.with_unknowns(Unknowns::interleaved(numbering.size() / d, components)),
      .load = end_shear(cells, mesh, numbering),
      .coordinates = std::move(coordinates),
      .probe = end_probe(cells, mesh, numbering)};
}

}  // namespace detail

/// Whether this is meant as a model rather than a file, even if make_model would refuse it.
inline bool is_model_name(std::string_view name) {
  return name.starts_with("beam:") || name.starts_with("cube:");
}

/// "beam:NXxNY[,e2=E][,pattern=inclusions|layers|checker][,support=none]" or
/// "cube:M[,support=none]". Throws InputError for any other name, and for a size out of reach.
template <detail::Deferred = void>
Model make_model(std::string_view name) {
  const detail::ModelName parsed(name);
  return parsed.is_beam() ? detail::grid_model<detail::Quad8>(parsed)
                          : detail::grid_model<detail::Hex8>(parsed);
}

}  // namespace solveur
