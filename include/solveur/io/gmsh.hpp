// Reads a Gmsh mesh, ASCII 2.2 or 4.1, plain or gzip. Its physical groups become the mesh's groups.
#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/gmsh_file.hpp"

namespace solveur {
namespace detail {

inline int corner_count(CellKind plane_kind) { return plane_kind == CellKind::triangle6 ? 3 : 4; }

/// Gmsh numbers a surface's elements the way its outline was drawn. A surface that is clockwise
/// throughout is turned over; a few clockwise elements among the others stay, as the fault they
/// are.
inline void turn_clockwise_surfaces(GmshFile& file) {
  std::set<Offset> anticlockwise;
  for (const GmshElement& element : file.elements) {
    if (dimension_of(element.kind) == 3) {
      return;
    }
    const auto at = [&](int k) {
      return file.nodes_only.point(element.nodes[k % corner_count(element.kind)]);
    };
    if (dimension_of(element.kind) == 2 && (at(2)[0] - at(0)[0]) * (at(3)[1] - at(1)[1]) >
                                               (at(2)[1] - at(0)[1]) * (at(3)[0] - at(1)[0])) {
      anticlockwise.insert(element.entity);
    }
  }
  for (GmshElement& element : file.elements) {
    if (dimension_of(element.kind) == 2 && !anticlockwise.contains(element.entity)) {
      const auto sides = element.nodes.begin() + corner_count(element.kind);
      std::reverse(element.nodes.begin() + 1, sides);
      std::reverse(sides, element.nodes.end());
    }
  }
}

/// A group with no name goes by its number, after its dimension if the number alone is ambiguous.
inline std::string group_name(const GmshFile& file,
                              const std::map<GmshTag, std::vector<Index>>& groups,
                              const GmshTag& tag) {
  if (const auto name = file.names.find(tag); name != file.names.end() && !name->second.empty()) {
    return name->second;
  }
  constexpr std::array kinds{"point", "curve", "surface", "volume"};
  const bool shared = std::ranges::count(groups, tag.second,
                                         [](const auto& group) { return group.first.second; }) > 1;
  return text(shared ? kinds.at(tag.first) : "", tag.second);
}

}  // namespace detail

/// Throws FileError, with the line, for a faulty file or an unsupported element.
template <detail::Deferred = void>
Mesh read_gmsh(const std::filesystem::path& path) {
  detail::GmshFile file(path.string());
  detail::turn_clockwise_surfaces(file);
  Mesh mesh = std::move(file.nodes_only);
  std::map<detail::GmshTag, std::vector<Index>> groups;
  // Format 2.2 repeats an element for each group that it is in.
  std::map<std::pair<CellKind, std::vector<Index>>, Index> cells;
  for (detail::GmshElement& element : file.elements) {
    std::vector<Index> sorted = element.nodes;
    std::ranges::sort(sorted);
    const auto [cell, is_new] =
        cells.try_emplace({element.kind, std::move(sorted)}, mesh.cell_count());
    if (is_new) {
      mesh.add_cell(element.kind, element.nodes, element.label);
    }
    const int dimension = dimension_of(element.kind);
    for (const Offset physical : file.physicals_of_entities[{dimension, element.entity}]) {
      groups[{dimension, physical}].push_back(cell->second);
    }
    if (element.physical != 0) {
      groups[{dimension, element.physical}].push_back(cell->second);
    }
  }
  for (const auto& [tag, members] : groups) {
    const std::string name = detail::group_name(file, groups, tag);
    for (const Index cell : members) {
      mesh.add_to_group(name, cell);
    }
  }
  return mesh;
}

}  // namespace solveur
