// What one value of METHODE provides.
#pragma once

#include <concepts>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/constraints/elimination.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/keywords/any_solver.hpp"
#include "solveur/keywords/detail/reader.hpp"

namespace solveur::detail {

/// It also has `make<T>()`, which returns the AnySolver that the constraints are wrapped around.
template <class M>
concept Method = std::default_initializable<M> && requires(M method, KeywordReader& reader) {
  { M::name } -> std::convertible_to<std::string_view>;
  method.read(reader);
  { std::as_const(method).settings() } -> std::same_as<std::vector<Setting>>;
  { method.elim_lagr } -> std::convertible_to<Elimination>;
};

template <class Owner>
auto elim_lagr_field(std::vector<std::pair<std::string_view, Elimination>> words) {
  return field::choice(
      &Owner::elim_lagr, "ELIM_LAGR",
      "Which Lagrange multipliers are eliminated: none, all, or the second of each.",
      std::move(words));
}

/// Warns of each keyword that was given another value than its default.
template <Described P>
void warn_of_idle_keywords(const P& idle, std::string_view engine, KeywordReader& reader) {
  const std::vector<Setting> defaults = settings_of(P{});
  for (std::size_t k = 0; const Setting& setting : settings_of(idle)) {
    if (setting.value != defaults[k++].value) {
      reader.warn(text(setting.name, " has no effect in ", engine));
    }
  }
}

}  // namespace solveur::detail
