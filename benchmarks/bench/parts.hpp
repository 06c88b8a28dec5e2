// Real parts as elastic bodies: the Nastran decks of Debian's z88-data by name, and others by path.
#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "bench/nastran_deck.hpp"
#include "solveur/fem/elastic_body.hpp"

namespace solveur::bench {

struct Part {
  std::string_view name;
  std::string_view deck;
};

inline constexpr std::array real_parts{
    Part{"piston", "b19_g.nas"}, Part{"linear-piston", "b21_lin_g.nas"}, Part{"fan", "b20_g.nas"},
    Part{"large-piston", "b21_para_g.nas"}};
inline constexpr const char* z88_folder = "/usr/share/z88";

inline bool is_part_name(std::string_view name) {
  return std::ranges::count(real_parts, name, &Part::name) > 0;
}

inline bool is_deck_path(std::string_view name) {
  return name.ends_with(".nas") || name.ends_with(".bdf");
}

/// Of one of the real parts. Throws InputError if the package is missing.
inline std::string installed_deck(std::string_view name,
                                  const std::filesystem::path& folder = z88_folder) {
  const std::filesystem::path path =
      folder / std::ranges::find(real_parts, name, &Part::name)->deck;
  if (!std::filesystem::exists(path)) {
    throw InputError(detail::text("the case ", name, " needs ", path.string(),
                                  ", which is missing: install Debian's package z88-data, or give "
                                  "the path of a copy of that deck as the case"));
  }
  return path;
}

/// The components of these nodal vectors that are unknowns of the body.
inline Vector<double> on_unknowns(const ElasticBody& body, std::span<const Point> vectors) {
  Vector<double> values(body.size());
  for (Index node = 0; node < body.mesh().node_count(); ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      if (const Index i = body.equation(node, axis); i >= 0) {
        values[i] = vectors[node][axis];
      }
    }
  }
  return values;
}

/// In the linear system, imposed displacements u act on the other unknowns as the forces -K u.
inline void lift_imposed_displacements(Deck& deck) {
  const ElasticBody unheld(deck.mesh, {.materials = deck.materials});
  const Vector<double> forces = unheld.stiffness().assembled() * on_unknowns(unheld, deck.imposed);
  for (Index node = 0; node < deck.mesh.node_count(); ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      if (const Index i = unheld.equation(node, axis); i >= 0) {
        deck.forces[node][axis] -= forces[i];
      }
    }
  }
}

/// A real part's name, or the path of a deck.
inline ElasticBody part_body(std::string_view name) {
  const std::string path = is_part_name(name) ? installed_deck(name) : std::string(name);
  Deck deck = DeckReader::read(path);
  return detail::in_context(path, [&] {
    if (std::ranges::any_of(deck.imposed, [](const Point& move) { return move != Point{}; })) {
      lift_imposed_displacements(deck);
    }
    const ElasticBody body(std::move(deck.mesh),
                           {.materials = deck.materials, .supports = deck.supports});
    return body.with_load(on_unknowns(body, deck.forces));
  });
}

}  // namespace solveur::bench
