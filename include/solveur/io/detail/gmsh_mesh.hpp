// From the sections of a Gmsh file to a mesh with named groups.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/gmsh_file.hpp"
#include "solveur/io/detail/gmsh_orientation.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/room.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred Later>
using GmshGroups = GmshTable<Dependent<std::vector<Index>, Later>>;

inline constexpr std::array gmsh_entity_names{"point", "curve", "surface", "volume"};

/// A group with no name goes by its number, after its dimension if the number alone is ambiguous.
template <Deferred Later>
std::string group_name(const GmshFile<Later>& file, const GmshGroups<Later>& groups,
                       const GmshTag& tag) {
  if (const auto name = file.names.find(tag); name != file.names.end() && !name->second.empty()) {
    return name->second;
  }
  bool shared = false;
  for (Offset dimension = 0; dimension < std::ssize(gmsh_entity_names); ++dimension) {
    shared = shared || (dimension != tag.first && groups.contains({dimension, tag.second}));
  }
  return text(shared ? gmsh_entity_names.at(tag.first) : "", tag.second);
}

template <Deferred Later>
void add_groups(const GmshFile<Later>& file, const GmshGroups<Later>& groups, bool are_entities,
                Mesh& mesh) {
  std::map<std::string, Dependent<std::vector<Index>, Later>> named;
  for (const auto& [tag, members] : groups) {
    auto& cells = named[are_entities ? text(gmsh_entity_names.at(tag.first), tag.second)
                                     : group_name(file, groups, tag)];
    cells.insert(cells.end(), members.begin(), members.end());
  }
  for (auto& [name, cells] : named) {
    std::ranges::sort(cells);  // in any other order, adding them takes quadratic time
    for (const Index cell : cells) {
      mesh.add_to_group(name, cell);
    }
  }
}

template <Deferred Later = void>
Mesh read_gmsh_mesh(LineReader& lines) {
  GmshFile<Later> file(lines);
  const auto physicals_of = [&](const GmshElement& element) -> const auto& {
    return file.physicals_of_entities[{dimension_of(element.kind), element.entity}];
  };
  // An entity's groups times its elements can be far more than the size of the file.
  double members = 0;
  for (const GmshElement& element : file.elements) {
    members += static_cast<double>(physicals_of(element).size());
  }
  require_in_memory(lines, 3 * sizeof(Index) * members, "the physical groups have ", members,
                    " members in all");

  const bool by_entities =
      members == 0 &&
      std::ranges::all_of(file.elements, [](const GmshElement& own) { return own.physical == 0; });

  GmshOrientation<Later>(file).turn_reversed();
  Mesh mesh = std::move(file.nodes_only);
  GmshGroups<Later> groups;
  // Format 2.2 repeats an element for each group that it is in.
  std::map<std::pair<CellKind, std::vector<Index>>, Dependent<Index, Later>> cells;
  for (const auto& element : file.elements) {
    auto sorted = element.nodes;
    std::ranges::sort(sorted);
    const auto [cell, is_new] =
        cells.try_emplace({element.kind, std::move(sorted)}, mesh.cell_count());
    if (is_new) {
      mesh.add_cell(element.kind, element.nodes, element.label);
    }
    const int dimension = dimension_of(element.kind);
    for (const Offset physical : physicals_of(element)) {
      groups[{dimension, physical}].push_back(cell->second);
    }
    if (element.physical != 0) {
      groups[{dimension, element.physical}].push_back(cell->second);
    }
    if (by_entities) {
      groups[{dimension, element.entity}].push_back(cell->second);
    }
  }
  add_groups(file, groups, by_entities, mesh);
  if (by_entities && !file.names.empty()) {
    mesh.explain_missing_groups(
        "the file names physical groups but puts no element in them, as Mesh.SaveAll does in "
        "format 2.2: turn it off, or save with -format msh41");
  }
  return mesh;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
