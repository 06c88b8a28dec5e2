// Keywords and values of other versions of Code_Aster, in today's words.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/keywords/detail/parser.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Returns its warnings.
inline std::vector<std::string> modernise(std::vector<Assignment>& assignments) {
  struct Renamed {
    std::string_view old_name;
    std::string_view name;
    const char* if_yes;
    const char* if_no;
  };
  constexpr std::array renamed{Renamed{"ELIM_LAGR2", "ELIM_LAGR", "LAGR2", "NON"},
                               Renamed{"OUT_OF_CORE", "GESTION_MEMOIRE", "OUT_OF_CORE", "IN_CORE"}};
  std::vector<std::string> warnings;
  for (Assignment& given : assignments) {
    const std::string word = given.items.size() == 1 ? word_in(given.items[0]) : "";
    for (const Renamed& rule : renamed) {
      if (given.keyword != rule.old_name) {
        continue;
      }
      if (std::ranges::count(assignments, rule.name, &Assignment::keyword) > 0) {
        throw KeywordError(given.position, text(rule.old_name, " is the old form of ", rule.name,
                                                ", and both are given"));
      }
      const bool yes = word == "OUI" || word == "YES";
      if (!yes && word != "NON" && word != "NO") {
        throw KeywordError(given.value_position, given.keyword + " must be OUI or NON");
      }
      given.keyword = rule.name;
      given.items = {yes ? rule.if_yes : rule.if_no};
    }
    if (given.keyword == "STOP_SINGULIER" && word == "DECOUPE") {
      given.items = {"OUI"};
      warnings.emplace_back(
          "STOP_SINGULIER='DECOUPE' is taken as OUI: to cut the step, catch SingularMatrix");
    }
    if (given.keyword == "PRE_COND" && word == "HPDDM") {
      throw KeywordError(given.value_position,
                         "PRE_COND='HPDDM' needs a PETSc built with HPDDM, which Debian's is not: "
                         "METHODE='FETI' with GENEO='OUI' has the same kind of coarse space");
    }
  }
  return warnings;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
