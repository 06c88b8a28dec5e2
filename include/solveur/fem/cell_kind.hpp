// The kinds of element. Each is described here and nowhere else: its shape functions, its facets
// and its place in Gmsh's and VTK's files all follow from these two tables.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur {

enum class CellKind : std::uint8_t {
  point,
  line2,
  line3,
  triangle6,
  quad4,
  quad8,
  tet10,
  hex8,
  hex20,
  triangle3,
  tet4,
  quad9,
  hex27,
  prism6,
  prism15,
  prism18,
  pyramid5,
  pyramid13,
  pyramid14
};

using Point = std::array<double, 3>;

namespace detail::inline SOLVEUR_BUILD {

enum class Outline : std::uint8_t { point, line, triangle, quad, tet, brick, prism, pyramid };

/// A node is written as the corners that it is the mean of. A kind with N nodes has the first N of
/// each list.
struct OutlineData {
  int dimension;
  int corner_count;
  std::array<Point, 8> corners;
  std::string_view nodes;      ///< in Gmsh's order
  std::string_view vtk_nodes;  ///< in VTK's
  /// The terms that the shape functions span. w is x y / (1 - z), which makes a pyramid fit both
  /// its neighbours: Bergot, Cohen and Durufle, J. Sci. Comput. 42 (2010).
  std::string_view terms;
  std::string_view facets;  ///< anticlockwise from outside
};

// clang-format off
inline constexpr std::array<OutlineData, 8> outline_table{{
    {0, 1, {}, "0", "0", "1", ""},
    {1, 2, {{{-1}, {1}}}, "0 1 01", "0 1 01", "1 x xx", ""},
    {2, 3, {{{0, 0}, {1, 0}, {0, 1}}},
     "0 1 2 01 12 02",
     "0 1 2 01 12 02",
     "1 x y xx xy yy",
     "01 12 20"},
    {2, 4, {{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}},
     "0 1 2 3 01 12 23 03 0123",
     "0 1 2 3 01 12 23 03 0123",
     "1 x y xy xx yy xxy xyy xxyy",
     "01 12 23 30"},
    {3, 4, {{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},
     "0 1 2 3 01 12 02 03 23 13",
     "0 1 2 3 01 12 02 03 13 23",
     "1 x y z xx yy zz xy yz xz",
     "123 032 013 021"},
    {3, 8, {{{-1, -1, -1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, -1},
             {-1, -1, 1}, {1, -1, 1}, {1, 1, 1}, {-1, 1, 1}}},
     "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567",
     "0 1 2 3 4 5 6 7 01 12 23 03 45 56 67 47 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
     "1 x y z xy yz xz xyz xx yy zz xxy xxz xyy yyz xzz yzz xxyz xyyz xyzz "
     "xxyy yyzz xxzz xxyyz xxyzz xyyzz xxyyzz",
     "0321 4567 0154 1265 2376 3047"},
    {3, 6, {{{0, 0, -1}, {1, 0, -1}, {0, 1, -1}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}}},
     "0 1 2 3 4 5 01 02 03 12 14 25 34 35 45 0134 0235 1245",
     "0 2 1 3 5 4 02 12 01 35 45 34 03 25 14 0235 1245 0134",
     "1 x y z xz yz xx xy yy zz xxz xyz yyz xzz yzz xxzz xyzz yyzz",
     "021 345 0143 1254 2035"},
    {3, 5, {{{-1, -1, 0}, {1, -1, 0}, {1, 1, 0}, {-1, 1, 0}, {0, 0, 1}}},
     "0 1 2 3 4 01 03 04 12 14 23 24 34 0123",
     "0 1 2 3 4 01 12 23 03 04 14 24 34",  // VTK has no pyramid of 14 nodes
     "1 x y z w xx yy zz xy yz xz xw yw ww",
     "0321 014 124 234 304"}}};
// clang-format on

struct KindData {
  std::string_view name;
  Outline outline;
  int nodes;
  int gmsh_type;
  int vtk_type;
};

/// In the order of CellKind.
inline constexpr std::array<KindData, 19> kind_table{{
    {"point", Outline::point, 1, 15, 1},
    {"2-node line", Outline::line, 2, 1, 3},
    {"3-node line", Outline::line, 3, 8, 21},
    {"6-node triangle", Outline::triangle, 6, 9, 22},
    {"4-node quadrilateral", Outline::quad, 4, 3, 9},
    {"8-node quadrilateral", Outline::quad, 8, 16, 23},
    {"10-node tetrahedron", Outline::tet, 10, 11, 24},
    {"8-node brick", Outline::brick, 8, 5, 12},
    {"20-node brick", Outline::brick, 20, 17, 25},
    {"3-node triangle", Outline::triangle, 3, 2, 5},
    {"4-node tetrahedron", Outline::tet, 4, 4, 10},
    {"9-node quadrilateral", Outline::quad, 9, 10, 28},
    {"27-node brick", Outline::brick, 27, 12, 29},
    {"6-node prism", Outline::prism, 6, 6, 13},
    {"15-node prism", Outline::prism, 15, 18, 26},
    {"18-node prism", Outline::prism, 18, 13, 32},
    {"5-node pyramid", Outline::pyramid, 5, 7, 14},
    {"13-node pyramid", Outline::pyramid, 13, 19, 27},
    {"14-node pyramid", Outline::pyramid, 14, 14, 27},
}};

inline constexpr int cell_kind_count = static_cast<int>(kind_table.size());
inline constexpr int most_nodes = 27;

constexpr const KindData& data_of(CellKind kind) {
  return kind_table.at(static_cast<std::size_t>(kind));
}
constexpr const OutlineData& data_of(Outline outline) {
  return outline_table.at(static_cast<std::size_t>(outline));
}
constexpr Outline outline_of(CellKind kind) { return data_of(kind).outline; }
constexpr int corner_count_of(CellKind kind) { return data_of(outline_of(kind)).corner_count; }

/// There must be one.
constexpr CellKind kind_with(Outline outline, int nodes) {
  std::size_t k = 0;
  while (kind_table.at(k).outline != outline || kind_table.at(k).nodes != nodes) {
    ++k;
  }
  return static_cast<CellKind>(k);
}

/// The kind that has the same corners, which come first among the nodes, and no other node.
constexpr CellKind linear_kind_of(CellKind kind) {
  return kind_with(outline_of(kind), corner_count_of(kind));
}

/// A triangle or a tetrahedron.
constexpr bool is_simplex(CellKind kind) {
  return outline_of(kind) == Outline::triangle || outline_of(kind) == Outline::tet;
}

}  // namespace detail::inline SOLVEUR_BUILD

constexpr int node_count_of(CellKind kind) { return detail::data_of(kind).nodes; }
constexpr int dimension_of(CellKind kind) {
  return detail::data_of(detail::outline_of(kind)).dimension;
}
/// Such as "10-node tetrahedron".
constexpr std::string_view name_of(CellKind kind) { return detail::data_of(kind).name; }

}  // namespace solveur
