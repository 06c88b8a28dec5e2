// The sections of an ASCII Gmsh file, in format 2.2 or 4.1.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdlib>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "solveur/fem/mesh.hpp"
#include "solveur/io/detail/gmsh_words.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/room.hpp"
#include "solveur/io/detail/unicode.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Gmsh numbers entities, and physical groups, within each dimension.
using GmshTag = std::pair<Offset, Offset>;

template <std::movable Value>
using GmshTable = std::map<GmshTag, Value>;

struct GmshElement {
  CellKind kind;
  Offset label;
  Offset entity;
  Offset physical;  ///< in format 2.2; 0 for none
  std::vector<Index> nodes;
};

/// For a type of element that is not supported.
inline const char* gmsh_remedy(Offset type) {
  switch (type) {
    case 10:
      return " (9-node quadrilateral): set Mesh.SecondOrderIncomplete = 1";
    case 12:
      return " (27-node brick): set Mesh.SecondOrderIncomplete = 1";
    default:
      return ", or one of an order above 2";
  }
}

template <Deferred Later = void>
class GmshFile {
 public:
  Mesh nodes_only;
  Dependent<std::vector<GmshElement>, Later> elements;
  GmshTable<Dependent<std::string, Later>> names;
  GmshTable<Dependent<std::vector<Offset>, Later>> physicals_of_entities;  ///< in format 4.1

  explicit GmshFile(LineReader& lines) : lines_(&lines), words_(lines) {
    while (words_.next_section()) {
      const std::string& section = words_.section();
      if (version_ == 0 && section != "$MeshFormat" && section != "$Comments") {
        lines_->reject(
            "expected $MeshFormat, with which a Gmsh mesh starts (gmsh -2 or -3 meshes a .geo "
            "file), and found ",
            excerpt(section));
      }
      if (!section.starts_with('$')) {
        lines_->reject("expected a section, and found ", excerpt(section));
      }
      read_section(section);
    }
    if (lines.number() == 0) {
      throw FileError(lines.file().path(), 0, "the file is empty; check the program that wrote it");
    }
    if (elements.empty()) {
      throw FileError(lines.file().path(), 0,
                      "it holds no elements: mesh the geometry before saving it");
    }
  }

 private:
  // About the memory that each takes while the mesh is built.
  static constexpr double node_bytes = 64;
  static constexpr double element_bytes = 200;

  void read_section(const std::string& section) {
    if (section == "$MeshFormat") {
      read_format();
    } else if (section == "$PhysicalNames") {
      read_names();
    } else if (section == "$Entities" && version_ == 4) {
      read_entities();
    } else if (section == "$Nodes") {
      version_ == 4 ? read_node_blocks() : read_node_list();
    } else if (section == "$Elements") {
      version_ == 4 ? read_element_blocks() : read_element_list();
    } else if (section == "$PartitionedEntities") {
      lines_->reject("this mesh is partitioned; save it whole, since FETI cuts it itself");
    } else {
      words_.skip_section();
      return;
    }
    words_.end_section();
  }

  Offset integer() { return words_.integer(); }

  /// The count that opens $Nodes or $Elements, of things that take `bytes_each` of memory.
  Offset total(std::string_view noun, int words_each, double bytes_each) {
    const Offset count = words_.count(noun, words_each);
    if (count > std::numeric_limits<Index>::max()) {
      lines_->reject("the header announces ", count, ' ', noun, ", and the limit is 2^31 - 1");
    }
    require_in_memory(*lines_, static_cast<double>(count) * bytes_each,
                      "the header announces a mesh of ", count, ' ', noun);
    return count;
  }

  Offset node_total() { return total("nodes", 4, node_bytes); }
  Offset element_total() { return total("elements", 2, element_bytes); }

  void read_format() {
    const double version = words_.real();
    if (integer() != 0) {
      lines_->reject("this mesh is binary; save it as ASCII (Mesh.Binary = 0)");
    }
    if (version != 4.1 && (version < 2 || version > 2.2)) {
      lines_->reject("this is format ", version, "; save it as 2.2 or 4.1 (gmsh -format msh41)");
    }
    version_ = static_cast<int>(version);
    words_.rest_of_line();
  }

  void read_names() {
    for (Offset count = words_.count("names", 2); count > 0; --count) {
      const GmshTag tag{integer(), integer()};
      std::string_view name = words_.rest_of_line();
      if (name.size() >= 2 && name.starts_with('"') && name.ends_with('"')) {
        name = name.substr(1, name.size() - 2);
      }
      names[tag] = as_utf8(name);
    }
  }

  void read_entities() {
    const std::array counts{words_.count("points", 5), words_.count("curves", 9),
                            words_.count("surfaces", 9), words_.count("volumes", 9)};
    for (Offset dimension = 0; dimension < 4; ++dimension) {
      for (Offset count = counts.at(dimension); count > 0; --count) {
        std::vector<Offset>& physicals = physicals_of_entities[{dimension, integer()}];
        words_.skip(dimension == 0 ? 3 : 6);
        for (Offset left = words_.count("physical groups", 1); left > 0; --left) {
          physicals.push_back(std::abs(integer()));
        }
        words_.skip(dimension == 0 ? 0 : words_.count("bounding entities", 1));
      }
    }
  }

  void read_node(Offset tag) {
    const Point place{words_.real(), words_.real(), words_.real()};
    if (!std::isfinite(std::abs(place[0]) + std::abs(place[1]) + std::abs(place[2]))) {
      lines_->reject("the coordinates of node ", tag, " are too large; scale the mesh");
    }
    if (tag < 0 || tag > std::numeric_limits<Index>::max() ||
        !node_of_.emplace(tag, nodes_only.node_count()).second) {
      lines_->reject("node ", tag, " is given twice, or its number is not from 0 to 2^31 - 1");
    }
    nodes_only.add_node(place, static_cast<Index>(tag));
  }

  void read_node_list() {
    for (Offset count = node_total(); count > 0; --count) {
      read_node(integer());
    }
  }

  void read_node_blocks() {
    Offset blocks = words_.count("blocks", 4);
    node_total();
    for (words_.skip(2); blocks > 0; --blocks) {
      const auto [dimension, entity, parametric, count] =
          std::array{integer(), integer(), integer(), node_total()};
      std::vector<Offset> tags;
      while (std::ssize(tags) < count) {
        tags.push_back(integer());
      }
      for (const Offset tag : tags) {
        read_node(tag);
        words_.skip(parametric != 0 ? dimension : 0);
      }
    }
  }

  [[nodiscard]] CellKind kind_of(Offset type) const {
    constexpr std::array types{15, 1, 8, 9, 3, 16, 11, 5, 17, 2, 4};
    if (const auto kind = std::ranges::find(types, type) - types.begin();
        kind < std::ssize(types)) {
      return static_cast<CellKind>(kind);
    }
    lines_->reject(
        "unsupported element type ", type, gmsh_remedy(type),
        "; the supported ones are 3- and 6-node triangles, 4- and 8-node quadrilaterals, 4- and "
        "10-node tetrahedra and 8- and 20-node bricks, with their edges and points");
  }

  void add_element(CellKind kind, Offset label, Offset entity, Offset physical) {
    GmshElement element{kind, label, entity, physical, {}};
    while (std::ssize(element.nodes) < node_count_of(kind)) {
      if (words_.is_at_line_end()) {
        lines_->reject_incomplete("element ", label, " needs ", node_count_of(kind), " nodes");
      }
      const Offset tag = integer();
      const auto node = node_of_.find(tag);
      if (node == node_of_.end()) {
        lines_->reject_incomplete("element ", label, " has node ", tag,
                                  ", which $Nodes does not give");
      }
      element.nodes.push_back(node->second);
    }
    if (!words_.is_at_line_end()) {
      lines_->reject("element ", label, " has more than the ", node_count_of(kind),
                     " nodes of its type");
    }
    elements.push_back(std::move(element));
  }

  void read_element_list() {
    for (Offset count = element_total(); count > 0; --count) {
      const Offset label = integer();
      const CellKind kind = kind_of(integer());
      const Offset tags = words_.count("tags", 1);
      const Offset physical = tags > 0 ? std::abs(integer()) : 0;
      const Offset entity = tags > 1 ? integer() : 0;
      words_.skip(tags - 2);
      add_element(kind, label, entity, physical);
    }
  }

  void read_element_blocks() {
    Offset blocks = words_.count("blocks", 4);
    element_total();
    for (words_.skip(2); blocks > 0; --blocks) {
      words_.skip(1);
      const Offset entity = integer();
      const CellKind kind = kind_of(integer());
      for (Offset count = element_total(); count > 0; --count) {
        add_element(kind, integer(), entity, 0);
      }
    }
  }

  LineReader* lines_;
  GmshWords<Later> words_;
  int version_ = 0;
  std::unordered_map<Offset, Dependent<Index, Later>> node_of_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
