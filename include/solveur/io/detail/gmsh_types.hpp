// Gmsh's numbers for the types of element.
#pragma once

#include <algorithm>

#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/line_reader.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline CellKind gmsh_kind(const LineReader& lines, Offset type) {
  const auto* const found = std::ranges::find(kind_table, type, &KindData::gmsh_type);
  if (found != kind_table.end()) {
    return static_cast<CellKind>(found - kind_table.begin());
  }
  constexpr Offset first_cubic = 20;
  lines.reject("unsupported element type ", type,
               type < first_cubic ? " (Gmsh has no such type): the file is damaged"
                                  : " (an element of an order above 2, or a polygon): set "
                                    "Mesh.ElementOrder = 2",
               "; triangles, quadrilaterals, tetrahedra, bricks, prisms and pyramids of orders 1 "
               "and 2 are supported, with their edges and points");
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
