// Gmsh's numbers for the types of element.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/line_reader.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// In words, with a remedy.
inline std::string unsupported_gmsh_type(Offset type) {
  struct Known {
    Offset type;
    std::string_view name;
    std::string_view remedy;
  };
  constexpr std::string_view incomplete = "set Mesh.SecondOrderIncomplete = 1";
  constexpr std::string_view tetrahedra = "mesh that volume with tetrahedra or bricks alone";
  constexpr std::array known{
      Known{10, "9-node quadrilateral", incomplete}, Known{12, "27-node brick", incomplete},
      Known{6, "6-node prism", tetrahedra},          Known{18, "15-node prism", tetrahedra},
      Known{13, "18-node prism", tetrahedra},        Known{7, "5-node pyramid", tetrahedra},
      Known{19, "13-node pyramid", tetrahedra},      Known{14, "14-node pyramid", tetrahedra}};
  const auto* const found = std::ranges::find(known, type, &Known::type);
  return found != known.end()
             ? text(found->name, "): ", found->remedy)
             : "an element of an order above 2, or a polygon): set Mesh.ElementOrder = 2";
}

inline CellKind gmsh_kind(const LineReader& lines, Offset type) {
  constexpr std::array types{15, 1, 8, 9, 3, 16, 11, 5, 17, 2, 4};
  if (const auto kind = std::ranges::find(types, type) - types.begin(); kind < std::ssize(types)) {
    return static_cast<CellKind>(kind);
  }
  lines.reject(
      "unsupported element type ", type, " (", unsupported_gmsh_type(type),
      "; the supported ones are 3- and 6-node triangles, 4- and 8-node quadrilaterals, 4- and "
      "10-node tetrahedra and 8- and 20-node bricks, with their edges and points");
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
