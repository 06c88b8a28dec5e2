#include "program/mesh_options.hpp"

#include <algorithm>
#include <cmath>
#include <concepts>
#include <iterator>
#include <utility>

#include "solveur/io/detail/numbers.hpp"

namespace solveur::program {
namespace {

/// GROUP:VALUES. A group's name may hold colons itself.
std::pair<std::string, std::string> group_and_rest(const std::string& option) {
  const std::size_t colon = option.rfind(':');
  if (colon == std::string::npos) {
    return {"", option};
  }
  return {option.substr(0, colon), option.substr(colon + 1)};
}

Material material_of(const std::string& option) {
  const auto [group, rest] = group_and_rest(option);
  const std::vector<std::string> words = split(rest, ',');
  if (words.size() != 2) {
    throw InputError("it takes [GROUP:]E,NU, such as 200000,0.3 or steel:2.1e11,0.3");
  }
  return {number_in(words[0]), number_in(words[1]), group};
}

Support support_of(const std::string& option, const Mesh& mesh) {
  const auto [group, rest] = group_and_rest(option);
  if (group.empty() || std::ranges::count(mesh.group_names(), option) > 0) {
    return {option};
  }
  Support support{group, {false, false, false}};
  for (const std::string& word : split(rest, ',')) {
    const auto axis = axis_named(word);
    if (!axis || *axis >= mesh.dimension()) {
      throw InputError(detail::text("it takes GROUP, or GROUP: and some of ",
                                    mesh.dimension() == 2 ? "x,y" : "x,y,z"));
    }
    support.held.at(*axis) = true;
  }
  return support;
}

Load load_of(const std::string& option, Load::Kind kind, int dimension) {
  const auto [group, rest] = group_and_rest(option);
  const std::vector<std::string> words = split(rest, ',');
  if (std::ssize(words) < dimension || words.size() > 3 ||
      (group.empty() && kind != Load::Kind::body)) {
    throw InputError(detail::text("it takes ", kind == Load::Kind::body ? "[GROUP:]" : "GROUP:",
                                  dimension == 3 ? "FX,FY,FZ" : "FX,FY"));
  }
  Load load{kind, group};
  std::ranges::transform(words, load.vector.begin(), number_in);
  return load;
}

template <class Item, std::invocable<const std::string&> Read>
void read_each(const char* name, const std::vector<std::string>& options, std::vector<Item>& items,
               const Read& read) {
  for (const std::string& option : options) {
    items.push_back(
        detail::in_context(detail::text(name, " '", option, '\''), [&] { return read(option); }));
  }
}

}  // namespace

std::vector<std::string> split(std::string_view words, char separator) {
  std::vector<std::string> pieces;
  for (const std::string_view piece : detail::split(words, separator)) {
    pieces.emplace_back(detail::trimmed(piece));
  }
  return pieces;
}

std::optional<int> axis_named(std::string_view name) {
  const std::string word = detail::lower_case(name);
  const bool named =
      word.size() == (word.starts_with('d') ? 2 : 1) && word.back() >= 'x' && word.back() <= 'z';
  return named ? std::optional(word.back() - 'x') : std::nullopt;
}

double number_in(const std::string& word) {
  double value = 0;
  if (detail::parse(word, value) != std::errc{} || !std::isfinite(value)) {
    throw InputError(detail::text(detail::excerpt(word), " is not a number"));
  }
  return value;
}

ElasticBody body_of(Mesh mesh, const MeshOptions& options) {
  if (options.materials.empty()) {
    throw InputError(
        detail::text("a mesh needs --material E,NU, and as a rule --support GROUP and --load "
                     "GROUP:FX,FY; its groups are: ",
                     mesh.group_names().empty() ? "none" : detail::joined(mesh.group_names())));
  }
  if (mesh.dimension() == 3 && (options.plane_strain || options.thickness)) {
    throw InputError("--plane-strain and --thickness are for a plane mesh, and this one is solid");
  }
  BodySetup setup{.plane = options.plane_strain ? Plane::strain : Plane::stress,
                  .thickness = options.thickness.value_or(1),
                  .probe = options.probe};
  std::vector<Material> typed;
  read_each("--material", options.materials, typed, material_of);
  // A material for the whole body yields to those of groups, wherever it was typed.
  // Not stable_partition: Clang finds a deprecated call in that of libstdc++ 12.
  const auto is_for_all = [](const Material& material) { return material.group.empty(); };
  std::ranges::copy_if(typed, std::back_inserter(setup.materials), is_for_all);
  std::ranges::remove_copy_if(typed, std::back_inserter(setup.materials), is_for_all);
  read_each("--support", options.supports, setup.supports,
            [&](const std::string& option) { return support_of(option, mesh); });
  const auto read_loads = [&](const char* name, const std::vector<std::string>& given,
                              Load::Kind kind) {
    read_each(name, given, setup.loads,
              [&](const std::string& option) { return load_of(option, kind, mesh.dimension()); });
  };
  read_loads("--load", options.total_loads, Load::Kind::total);
  read_loads("--nodal-load", options.nodal_loads, Load::Kind::nodal);
  read_loads("--surface-load", options.surface_loads, Load::Kind::surface);
  read_loads("--body-load", options.body_loads, Load::Kind::body);
  return {std::move(mesh), setup};
}

}  // namespace solveur::program
