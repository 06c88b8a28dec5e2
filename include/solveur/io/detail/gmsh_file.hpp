// The sections of an ASCII Gmsh file, in format 2.2 or 4.1.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"

namespace solveur::detail {

/// Gmsh numbers entities, and physical groups, within each dimension.
using GmshTag = std::pair<Offset, Offset>;

struct GmshElement {
  CellKind kind;
  Offset label;
  Offset entity;
  Offset physical;  ///< in format 2.2; 0 for none
  std::vector<Index> nodes;
};

class GmshFile {
 public:
  Mesh nodes_only;
  std::vector<GmshElement> elements;
  std::map<GmshTag, std::string> names;
  std::map<GmshTag, std::vector<Offset>> physicals_of_entities;  ///< in format 4.1

  explicit GmshFile(const std::string& path) : lines_(path) {
    while (lines_.next()) {
      const std::string section(trimmed(lines_.line()));
      if (!section.starts_with('$') ||
          (version_ == 0 && section != "$MeshFormat" && section != "$Comments")) {
        lines_.reject(
            "expected ",
            version_ == 0
                ? "$MeshFormat, with which a Gmsh mesh starts (gmsh -2 or -3 meshes a .geo file)"
                : "a section",
            ", and found ", excerpt(section));
      }
      rest_ = {};
      section_ = section;
      read_section();
    }
    if (elements.empty()) {
      throw FileError(path, 0, "it holds no elements: mesh the geometry before saving it");
    }
  }

 private:
  void read_section() {
    if (section_ == "$MeshFormat") {
      read_format();
    } else if (section_ == "$PhysicalNames") {
      read_names();
    } else if (section_ == "$Entities" && version_ == 4) {
      read_entities();
    } else if (section_ == "$Nodes") {
      version_ == 4 ? read_node_blocks() : read_node_list();
    } else if (section_ == "$Elements") {
      version_ == 4 ? read_element_blocks() : read_element_list();
    } else if (section_ == "$PartitionedEntities") {
      lines_.reject("this mesh is partitioned; save it whole, since FETI cuts it itself");
    } else {
      for (const std::string end = "$End" + section_.substr(1); trimmed(lines_.line()) != end;) {
        next_line();
      }
      rest_ = {};
      return;
    }
    if (const std::string_view end = any_word(); end != "$End" + section_.substr(1)) {
      lines_.reject_incomplete(section_, " holds more than its counts announce: ", excerpt(end));
    }
  }

  void next_line() {
    if (!lines_.next()) {
      lines_.reject("the file ends inside ", excerpt(section_), ", and may be truncated");
    }
    rest_ = lines_.line();
  }

  std::string_view any_word() {
    if (trimmed(rest_).empty()) {
      next_line();
    }
    return take_word(rest_);
  }

  std::string_view word() {
    const std::string_view found = any_word();
    if (found.starts_with('$')) {
      lines_.reject_incomplete(section_, " holds less than its counts announce");
    }
    return found;
  }

  Offset integer() { return read_integer(lines_, word()); }
  Point point() {
    return {read_real(lines_, word()), read_real(lines_, word()), read_real(lines_, word())};
  }

  void skip(Offset count) {
    while (count-- > 0) {
      word();
    }
  }

  void read_format() {
    const double version = read_real(lines_, word());
    if (integer() != 0) {
      lines_.reject("this mesh is binary; save it as ASCII (Mesh.Binary = 0)");
    }
    if (version != 4.1 && (version < 2 || version > 2.2)) {
      lines_.reject("this is format ", version, "; save it as 2.2 or 4.1 (gmsh -format msh41)");
    }
    version_ = static_cast<int>(version);
    rest_ = {};
  }

  void read_names() {
    for (Offset count = integer(); count > 0; --count) {
      const GmshTag tag{integer(), integer()};
      std::string_view name = trimmed(std::exchange(rest_, {}));
      if (name.size() >= 2 && name.starts_with('"') && name.ends_with('"')) {
        name = name.substr(1, name.size() - 2);
      }
      names[tag] = name;
    }
  }

  void read_entities() {
    const std::array counts{integer(), integer(), integer(), integer()};
    for (Offset dimension = 0; dimension < 4; ++dimension) {
      for (Offset count = counts.at(dimension); count > 0; --count) {
        std::vector<Offset>& physicals = physicals_of_entities[{dimension, integer()}];
        skip(dimension == 0 ? 3 : 6);
        for (Offset left = integer(); left > 0; --left) {
          physicals.push_back(std::abs(integer()));
        }
        skip(dimension == 0 ? 0 : integer());
      }
    }
  }

  void add_node(Offset tag, const Point& place) {
    if (tag < 0 || tag > std::numeric_limits<Index>::max() ||
        !node_of_.emplace(tag, nodes_only.node_count()).second) {
      lines_.reject("node ", tag, " is given twice, or its number is not from 0 to 2^31 - 1");
    }
    nodes_only.add_node(place, static_cast<Index>(tag));
  }

  void read_node_list() {
    for (Offset count = integer(); count > 0; --count) {
      const Offset tag = integer();
      add_node(tag, point());
    }
  }

  void read_node_blocks() {
    Offset blocks = integer();
    for (skip(3); blocks > 0; --blocks) {
      const auto [dimension, entity, parametric, count] =
          std::array{integer(), integer(), integer(), integer()};
      std::vector<Offset> tags;
      while (std::ssize(tags) < count) {
        tags.push_back(integer());
      }
      for (const Offset tag : tags) {
        add_node(tag, point());
        skip(parametric != 0 ? dimension : 0);
      }
    }
  }

  [[nodiscard]] CellKind kind_of(Offset type) const {
    constexpr std::array types{15, 1, 8, 9, 3, 16, 11, 5, 17};
    if (const auto kind = std::ranges::find(types, type) - types.begin();
        kind < std::ssize(types)) {
      return static_cast<CellKind>(kind);
    }
    const std::map<Offset, const char*> known{
        {2, " (3-node triangle): mesh with -order 2"},
        {4, " (4-node tetrahedron): mesh with -order 2"},
        {10, " (9-node quadrilateral): set Mesh.SecondOrderIncomplete = 1"},
        {12, " (27-node brick): set Mesh.SecondOrderIncomplete = 1"}};
    lines_.reject("unsupported element type ", type,
                  known.contains(type) ? known.at(type) : ", or one of an order above 2",
                  "; the supported ones are 4- and 8-node quadrilaterals, 6-node triangles, 8- and "
                  "20-node bricks and 10-node tetrahedra, with their edges and points");
  }

  void add_element(CellKind kind, Offset label, Offset entity, Offset physical) {
    GmshElement element{kind, label, entity, physical, {}};
    while (std::ssize(element.nodes) < node_count_of(kind)) {
      if (trimmed(rest_).empty()) {
        lines_.reject_incomplete("element ", label, " needs ", node_count_of(kind), " nodes");
      }
      const Offset tag = integer();
      const auto node = node_of_.find(tag);
      if (node == node_of_.end()) {
        lines_.reject_incomplete("element ", label, " has node ", tag,
                                 ", which $Nodes does not give");
      }
      element.nodes.push_back(node->second);
    }
    if (!trimmed(rest_).empty()) {
      lines_.reject("element ", label, " has more than the ", node_count_of(kind),
                    " nodes of its type");
    }
    elements.push_back(std::move(element));
  }

  void read_element_list() {
    for (Offset count = integer(); count > 0; --count) {
      const Offset label = integer();
      const CellKind kind = kind_of(integer());
      const Offset tags = integer();
      const Offset physical = tags > 0 ? std::abs(integer()) : 0;
      const Offset entity = tags > 1 ? integer() : 0;
      skip(tags - 2);
      add_element(kind, label, entity, physical);
    }
  }

  void read_element_blocks() {
    Offset blocks = integer();
    for (skip(3); blocks > 0; --blocks) {
      skip(1);
      const Offset entity = integer();
      const CellKind kind = kind_of(integer());
      for (Offset count = integer(); count > 0; --count) {
        add_element(kind, integer(), entity, 0);
      }
    }
  }

  LineReader lines_;
  std::string_view rest_;
  std::string section_;
  int version_ = 0;
  std::unordered_map<Offset, Index> node_of_;
};

}  // namespace solveur::detail
