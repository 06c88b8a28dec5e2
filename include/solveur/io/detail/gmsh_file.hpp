// The sections of a Gmsh file, in format 1, 2, 4.0 or 4.1.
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
#include "solveur/io/detail/foreign_formats.hpp"
#include "solveur/io/detail/gmsh_types.hpp"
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
  Offset physical;  ///< in formats 1 and 2; 0 for none
  std::vector<Index> nodes;
};

template <Deferred Later = void>
class GmshFile {
 public:
  Mesh nodes_only;
  Dependent<std::vector<GmshElement>, Later> elements;
  GmshTable<Dependent<std::string, Later>> names;
  GmshTable<Dependent<std::vector<Offset>, Later>> physicals_of_entities;  ///< in format 4

  explicit GmshFile(LineReader& lines) : lines_(&lines), words_(lines) {
    while (words_.next_section()) {
      const std::string& section = words_.section();
      version_ = version_ == 0 && section == "$NOD" ? 10 : version_;
      if (version_ == 0 && section != "$MeshFormat" && section != "$Comments") {
        refuse_foreign_format(lines);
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
    } else if (section == "$Entities" && version_ >= 40) {
      read_entities(false);
    } else if (section == "$PartitionedEntities" && version_ >= 40) {
      read_entities(true);
    } else if (section == "$Nodes" || section == "$NOD" || section == "$ParametricNodes") {
      version_ >= 40 ? read_node_blocks() : read_node_list(section == "$ParametricNodes");
    } else if (section == "$Elements" || section == "$ELM") {
      version_ >= 40 ? read_element_blocks() : read_element_list();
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

  /// Of a node or an element.
  Offset label() { return version_ == 41 ? words_.size() : integer(); }

  void read_format() {
    const double version = words_.real();
    if (version != 4 && version != 4.1 && (version < 2 || version > 2.2)) {
      lines_->reject("this is format ", version, "; save it as 2.2 or 4.1 (gmsh -format msh41)");
    }
    version_ = static_cast<int>(std::lround(10 * version));
    if (integer() != 0) {
      words_.expect_binary(integer());
    }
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

  void read_entities(bool partitioned) {
    words_.start_data();
    if (partitioned) {
      words_.skip_sizes(1);
      words_.skip_integers(2 * words_.count("ghost entities", 2));
    }
    const std::array counts{words_.count("points", 5), words_.count("curves", 9),
                            words_.count("surfaces", 9), words_.count("volumes", 9)};
    for (Offset dimension = 0; dimension < 4; ++dimension) {
      for (Offset count = counts.at(dimension); count > 0; --count) {
        const GmshTag tag{dimension, integer()};
        if (partitioned) {
          parents_[tag] = {integer(), integer()};
          words_.skip_integers(words_.checked(label(), "partitions", 1));
        }
        words_.skip_reals(dimension == 0 && version_ == 41 ? 3 : 6);
        std::vector<Offset> physicals;
        for (Offset left = words_.count("physical groups", 1); left > 0; --left) {
          physicals.push_back(std::abs(integer()));
        }
        if (!partitioned) {  // a piece is in the groups of its parent
          physicals_of_entities[tag] = std::move(physicals);
        }
        words_.skip_integers(dimension == 0 ? 0 : words_.count("bounding entities", 1));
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

  void read_node_list(bool parametric) {
    Offset count = node_total();
    for (words_.start_data(); count > 0; --count) {
      read_node(integer());
      if (parametric) {
        const Offset dimension = integer();
        words_.skip_integers(1);
        words_.skip_reals(dimension < 3 ? dimension : 0);
      }
    }
  }

  /// Returns how many blocks there are.
  template <std::invocable Total>
  Offset open_blocks(const Total& read_total) {
    words_.start_data();
    const Offset blocks = words_.count("blocks", 4);
    read_total();
    words_.skip_sizes(version_ == 41 ? 2 : 0);
    return blocks;
  }

  GmshTag entity_of_block() {
    const GmshTag tag{integer(), integer()};
    return version_ == 41 ? tag : GmshTag{tag.second, tag.first};
  }

  void read_node_blocks() {
    for (Offset blocks = open_blocks([&] { node_total(); }); blocks > 0; --blocks) {
      const Offset dimension = entity_of_block().first;
      const Offset parameters = integer() != 0 ? dimension : 0;
      const Offset count = node_total();
      std::vector<Offset> tags;
      while (version_ == 41 && std::ssize(tags) < count) {
        tags.push_back(label());
      }
      for (Offset k = 0; k < count; ++k) {
        read_node(version_ == 41 ? tags[k] : label());
        words_.skip_reals(parameters);
      }
    }
  }

  /// Reads its nodes.
  GmshElement completed(GmshElement element) {
    const int count = node_count_of(element.kind);
    const bool has_lines = !words_.is_in_binary();
    element.nodes.reserve(count);
    while (std::ssize(element.nodes) < count) {
      if (has_lines && words_.is_at_line_end()) {
        lines_->reject_incomplete("element ", element.label, " needs ", count, " nodes");
      }
      const Offset tag = label();
      const auto node = node_of_.find(tag);
      if (node == node_of_.end()) {
        lines_->reject_incomplete("element ", element.label, " has node ", tag,
                                  ", which $Nodes does not give");
      }
      element.nodes.push_back(node->second);
    }
    if (has_lines && !words_.is_at_line_end()) {
      lines_->reject("element ", element.label, " has more than the ", count, " nodes of its type");
    }
    return element;
  }

  void add_tagged(CellKind kind, Offset number, Offset tags) {
    const Offset physical = tags > 0 ? std::abs(integer()) : 0;
    const Offset entity = tags > 1 ? integer() : 0;
    words_.skip_integers(tags - 2);
    elements.push_back(completed({kind, number, entity, physical, {}}));
  }

  /// In format 1, the count of its nodes follows an element's two tags.
  void read_element_list() {
    Offset left = element_total();
    for (words_.start_data(); left > 0 && !words_.is_in_binary(); --left) {
      const Offset number = integer();
      const CellKind kind = gmsh_kind(*lines_, integer());
      add_tagged(kind, number, version_ == 10 ? 3 : words_.count("tags", 1));
    }
    while (left > 0) {
      const CellKind kind = gmsh_kind(*lines_, integer());
      const Offset count = integer();
      const Offset tags = words_.checked(integer(), "tags", 1);
      if (count < 1 || count > left) {
        lines_->reject("a run has ", count, " elements, where ", left, " are left");
      }
      for (const Offset end = left - count; left > end; --left) {
        add_tagged(kind, integer(), tags);
      }
    }
  }

  void read_element_blocks() {
    for (Offset blocks = open_blocks([&] { element_total(); }); blocks > 0; --blocks) {
      const GmshTag own = entity_of_block();
      const auto parent = parents_.find(own);
      const GmshTag entity = parent == parents_.end() ? own : parent->second;
      const CellKind kind = gmsh_kind(*lines_, integer());
      for (Offset count = element_total(); count > 0; --count) {
        GmshElement element = completed({kind, label(), entity.second, 0, {}});
        if (entity.first == own.first) {  // the others only draw the cuts between partitions
          elements.push_back(std::move(element));
        }
      }
    }
  }

  LineReader* lines_;
  GmshWords<Later> words_;
  int version_ = 0;                               ///< in tenths
  GmshTable<Dependent<GmshTag, Later>> parents_;  ///< of the entities of partitions
  std::unordered_map<Offset, Dependent<Index, Later>> node_of_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
