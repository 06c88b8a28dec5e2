// Users' text inside XML.
#pragma once

#include <bit>
#include <cstddef>
#include <string>
#include <string_view>

namespace solveur::detail {

/// The length of the UTF-8 character at the start, or 0 if it is malformed or not allowed in XML.
inline std::size_t xml_character_length(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) {
    return lead >= ' ' || lead == '\t' || lead == '\n' ? 1 : 0;
  }
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > bytes.size()) {
    return 0;
  }
  char32_t code = lead & (0x7FU >> length);
  for (std::size_t k = 1; k < length; ++k) {
    const auto next = static_cast<unsigned char>(bytes[k]);
    if (std::countl_one(next) != 1) {
      return 0;
    }
    code = (code << 6U) | (next & 0x3FU);
  }
  const char32_t least = length == 2 ? 0x80U : 1U << (5 * length - 4);
  const bool reserved = (code >= 0xD800 && code <= 0xDFFF) || code == 0xFFFE || code == 0xFFFF;
  return code >= least && code <= 0x10FFFF && !reserved ? length : 0;
}

/// Escapes markup, and replaces what XML cannot hold with U+FFFD.
inline std::string xml_text(std::string_view bytes) {
  std::string result;
  while (!bytes.empty()) {
    const std::size_t length = xml_character_length(bytes);
    if (length == 0) {
      result += "\xEF\xBF\xBD";
    } else if (std::string_view("<>&\"'").find(bytes[0]) != std::string_view::npos) {
      result += "&#" + std::to_string(bytes[0]) + ';';
    } else {
      result += bytes.substr(0, length);
    }
    bytes.remove_prefix(length == 0 ? 1 : length);
  }
  return result;
}

}  // namespace solveur::detail
