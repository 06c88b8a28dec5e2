// What the cards of a static Nastran deck of tetrahedra mean: a mesh, materials, supports and
// loads.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "bench/nastran_cards.hpp"
#include "solveur/fem/body_setup.hpp"
#include "solveur/fem/detail/pressure.hpp"
#include "solveur/fem/mesh.hpp"

namespace solveur::bench {

struct Deck {
  Mesh mesh;
  std::vector<Material> materials;
  std::vector<Support> supports;
  std::vector<Point> forces;   ///< at each node
  std::vector<Point> imposed;  ///< the displacement of each node, along the axes that are held
};

class DeckReader {
 public:
  /// Throws FileError, with the line, for a card that is faulty or not supported.
  static Deck read(const std::string& path) { return std::move(DeckReader(path).deck_); }

 private:
  using Table = std::unordered_map<Index, Index>;
  using Reading = void (DeckReader::*)(const Card&);

  /// A deck may list its cards in any order, so each kind is read after those that it refers to.
  explicit DeckReader(const std::string& path)
      : cards_(path,
               {"cord2r", "ctetra", "force", "grid", "mat1", "param", "pload4", "psolid", "spc"}) {
    read_all("cord2r", &DeckReader::read_frame);
    read_all("mat1", &DeckReader::read_material);
    read_all("psolid", &DeckReader::read_property);
    read_all("grid", &DeckReader::read_node);
    in_body_.resize(deck_.mesh.node_count());
    deck_.forces.resize(deck_.mesh.node_count());
    deck_.imposed.resize(deck_.mesh.node_count());
    read_all("ctetra", &DeckReader::read_element);
    if (cells_.empty()) {
      throw FileError(path, 0, "it has no CTETRA, which is the only element that is supported");
    }
    std::erase_if(deck_.materials, [groups = deck_.mesh.group_names()](const Material& material) {
      return !std::ranges::binary_search(groups, material.group);
    });
    read_chosen("spc", {{"spc", &DeckReader::read_constraints}});
    read_chosen("load",
                {{"force", &DeckReader::read_force}, {"pload4", &DeckReader::read_pressure}});
    add_supports();
  }

  void read_all(const std::string& name, Reading reading) {
    for (const Card& card : cards_.named(name)) {
      (this->*reading)(card);
    }
  }

  /// Only the cards of the set that the case control chooses with this command.
  void read_chosen(const std::string& command, const std::map<std::string, Reading>& readings) {
    const auto choice = cards_.choice(command);
    bool found = false;
    for (const auto& [name, reading] : readings) {
      for (const Card& card : cards_.named(name)) {
        const Index set = card.id(1, "set");
        if (!choice) {
          card.reject("has no effect: choose its set with '", command, " = ", set,
                      "' before BEGIN BULK");
        }
        if (set == choice->set) {
          (this->*reading)(card);
          found = true;
        }
      }
    }
    if (choice && !found) {
      throw FileError(cards_.path(), choice->line,
                      detail::text("no card belongs to set ", choice->set));
    }
  }

  static void define(Table& table, const Card& card, Index value) {
    if (const Index id = card.id(1, "number"); !table.emplace(id, value).second) {
      card.reject(id, " is given twice");
    }
  }

  static Index look_up(const Table& table, const Card& card, std::size_t k,
                       std::string_view meaning) {
    const auto found = table.find(card.id(k, meaning));
    if (found == table.end()) {
      card.reject("refers to ", meaning, ' ', card.field(k), ", which the deck does not give");
    }
    return found->second;
  }

  static Point vector_at(const Card& card, std::size_t first, std::string_view meaning) {
    return {card.real(first, meaning, 0), card.real(first + 1, meaning, 0),
            card.real(first + 2, meaning, 0)};
  }

  void require_frame(const Card& card, std::size_t k) const {
    if (card.has(k)) {
      look_up(frames_, card, k, "frame");
    }
  }

  /// Its points are the origin, one on the z axis, and one in the xz plane.
  void read_frame(const Card& card) {
    const Point on_z = vector_at(card, 6, "second point");
    const Point in_xz = vector_at(card, 9, "third point");
    if (vector_at(card, 3, "origin") != Point{} || on_z != Point{0, 0, on_z[2]} || on_z[2] <= 0 ||
        in_xz[0] <= 0 || in_xz[1] != 0) {
      card.reject("moves or turns the axes, which is not supported: export in the basic frame");
    }
    define(frames_, card, 0);
  }

  /// Any two of E, G and nu give the third.
  void read_material(const Card& card) {
    const auto young = [&] { return card.real(2, "Young's modulus"); };
    const auto shear = [&] { return card.real(3, "shear modulus"); };
    const auto poisson = [&] { return card.real(4, "Poisson's ratio"); };
    const Material material{
        .young = card.has(2) || !card.has(3) ? young() : 2 * shear() * (1 + poisson()),
        .poisson = card.has(4) || !card.has(3) ? poisson() : young() / (2 * shear()) - 1,
        .group = detail::text("material ", card.id(1, "number"))};
    if (material.young <= 0 || material.poisson <= -1 || material.poisson >= 0.5) {
      card.reject("has E = ", material.young, " and nu = ", material.poisson,
                  ", but E must be positive and nu between -1 and 0.5");
    }
    define(materials_, card, detail::count_of(deck_.materials));
    deck_.materials.push_back(material);
  }

  void read_property(const Card& card) {
    define(properties_, card, look_up(materials_, card, 2, "material"));
  }

  void read_node(const Card& card) {
    require_frame(card, 2);
    require_frame(card, 6);
    const Index node = deck_.mesh.add_node(vector_at(card, 3, "coordinate"), card.id(1, "number"));
    define(nodes_, card, node);
    if (card.has(7)) {
      hold(card, 7, node, 0);
    }
  }

  void read_element(const Card& card) {
    constexpr std::size_t first_node = 3;
    bool quadratic = false;
    for (std::size_t k = 4; k < 10; ++k) {
      quadratic = quadratic || card.has(first_node + k);
    }
    const CellKind kind = quadratic ? CellKind::tet10 : CellKind::tet4;
    std::vector<Index> nodes(node_count_of(kind));
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (!card.has(first_node + k)) {
        card.reject("needs 4 or 10 nodes, and its node ", k + 1, " is blank");
      }
      nodes[k] = look_up(nodes_, card, first_node + k, "node");
      in_body_[nodes[k]] = true;
    }
    if (quadratic) {
      std::swap(nodes[8], nodes[9]);  // into Gmsh's order
    }
    const Index cell = deck_.mesh.add_cell(kind, nodes, card.id(1, "number"));
    define(cells_, card, cell);
    deck_.mesh.add_to_group(deck_.materials[look_up(properties_, card, 2, "property")].group, cell);
  }

  /// The components from 4 to 6 are rotations, which the nodes of a solid do not have.
  void hold(const Card& card, std::size_t k, Index node, double value) {
    if (!card.has(k) || card.field(k).find_first_not_of("123456") != std::string_view::npos) {
      card.reject_field(k, "components", "digits from 1 to 6");
    }
    for (const char digit : card.field(k)) {
      const int axis = digit - '1';
      if (axis < 3 && held_.at(axis).try_emplace(node, value).first->second != value) {
        card.reject("gives node ", deck_.mesh.node_label(node), " a second value for component ",
                    digit);
      }
    }
  }

  /// One or two times a node, its components and their value.
  void read_constraints(const Card& card) {
    for (const std::size_t k : {2, 5}) {
      if (k == 2 || card.has(k)) {
        hold(card, k + 1, look_up(nodes_, card, k, "node"), card.real(k + 2, "displacement", 0));
      }
    }
  }

  void read_force(const Card& card) {
    const Index node = look_up(nodes_, card, 2, "node");
    if (!in_body_[node]) {
      card.reject("acts on node ", card.field(2), ", which is in no element");
    }
    require_frame(card, 3);
    const Point direction = vector_at(card, 5, "direction");
    for (int axis = 0; axis < 3; ++axis) {
      deck_.forces[node][axis] += card.real(4, "scale") * direction[axis];
    }
  }

  void read_pressure(const Card& card) {
    const Index cell = look_up(cells_, card, 2, "element");
    const double pressure = card.real(3, "pressure");
    if (card.real(4, "pressure", pressure) != pressure ||
        card.real(5, "pressure", pressure) != pressure ||
        vector_at(card, 10, "direction") != Point{}) {
      card.reject(
          "varies over its face or has a direction, and only a uniform pressure along the "
          "normal is supported");
    }
    const auto corners = deck_.mesh.nodes(cell).first(4);
    const auto corner_in = [&](std::size_t k) {
      const auto corner = std::ranges::find(corners, look_up(nodes_, card, k, "node"));
      if (corner == corners.end()) {
        card.reject("names node ", card.field(k), ", which is no corner of element ",
                    card.field(2));
      }
      return corner - corners.begin();
    };
    const Offset opposite = corner_in(8);
    if (corner_in(7) == opposite) {
      card.reject("names node ", card.field(7), " both on its face and opposite it");
    }
    // A tetrahedron's facets are numbered by the corners opposite them.
    const detail::CellFacet face(deck_.mesh, cell, static_cast<int>(opposite));
    face.add_forces(detail::relative_points(deck_.mesh, face.nodes), pressure, deck_.forces);
  }

  void add_supports() {
    for (int axis = 0; axis < 3; ++axis) {
      std::erase_if(held_.at(axis), [&](const auto& held) { return !in_body_[held.first]; });
      Support support{detail::text("component ", axis + 1), {axis == 0, axis == 1, axis == 2}};
      for (const auto& [node, value] : held_.at(axis)) {
        deck_.mesh.add_to_group(support.group,
                                deck_.mesh.add_cell(CellKind::point, std::array{node}));
        deck_.imposed[node][axis] = value;
      }
      if (!held_.at(axis).empty()) {
        deck_.supports.push_back(std::move(support));
      }
    }
  }

  NastranCards cards_;
  Deck deck_;
  // From the deck's numbers to our places.
  Table frames_{{0, 0}};
  Table materials_;
  Table properties_;  ///< the place of each one's material
  Table nodes_;
  Table cells_;
  std::vector<bool> in_body_;
  std::array<std::map<Index, double>, 3> held_;  ///< for each axis, nodes and their displacements
};

}  // namespace solveur::bench
