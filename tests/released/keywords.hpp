// What the tests of SOLVEUR text share.
#pragma once

#include <cstdint>
#include <iomanip>
#include <sstream>
#include <string>
#include <variant>
#include <vector>

#include "problems.hpp"

namespace released {

/// A value as SOLVEUR text spells it.
inline std::string literal_of(const sv::Setting::Value& value) {
  std::ostringstream text;
  if (const auto* whole = std::get_if<std::int64_t>(&value)) {
    text << *whole;
  } else if (const auto* real = std::get_if<double>(&value)) {
    text << std::setprecision(17) << *real;
  } else if (const auto* word = std::get_if<std::string>(&value)) {
    text << '\'' << *word << '\'';
  } else if (const auto* sizes = std::get_if<std::vector<int>>(&value)) {
    text << '(';
    for (const int size : *sizes) {
      text << size << ',';
    }
    text << ')';
  } else {
    text << '(';
    for (const std::string& name : std::get<std::vector<std::string>>(value)) {
      text << '\'' << name << "',";
    }
    text << ')';
  }
  return text.str();
}

/// Whether this build has the library that the keywords call.
inline bool can_run(const std::string& keywords) {
  const auto names = [&](const char* word) { return keywords.find(word) != std::string::npos; };
  const bool needs_petsc =
      names("'PETSC'") || names("'ML'") || names("'BOOMER'") || names("'GAMG'");
  return (sv::has_petsc || !needs_petsc) && (sv::has_mumps || !names("'MUMPS'"));
}

inline void check_solves(const std::string& keywords) {
  CAPTURE(keywords);
  if (can_run(keywords)) {
    CHECK(plate::error(sv::make_solver(sv::Configuration(keywords))) < iterative_error);
  }
}

}  // namespace released
