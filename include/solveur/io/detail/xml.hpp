// Users' text inside XML.
#pragma once

#include <string>
#include <string_view>

#include "solveur/io/detail/unicode.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Escapes markup, and replaces what XML cannot hold.
inline std::string xml_text(std::string_view bytes) {
  std::string result;
  while (!bytes.empty()) {
    const auto [code, length] = first_character(bytes);
    const bool control = code < ' ' && code != '\t' && code != '\n';
    if (length == 0 || control || code == 0xFFFE || code == 0xFFFF) {
      append_utf8(result, replacement_character);
    } else if (is_one_of(bytes[0], "<>&\"'")) {
      result += "&#" + std::to_string(bytes[0]) + ';';
    } else {
      result += bytes.substr(0, length);
    }
    bytes.remove_prefix(length == 0 ? 1 : length);
  }
  return result;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
