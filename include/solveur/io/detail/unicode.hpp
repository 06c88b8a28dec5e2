// UTF-8, in which the library holds all text.
#pragma once

#include <bit>
#include <cstddef>
#include <string>
#include <string_view>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr char32_t replacement_character = 0xFFFD;

inline bool is_character(char32_t code) {
  return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

struct Utf8Character {
  char32_t code = 0;
  std::size_t length = 0;  ///< 0 if it is malformed
};

/// `bytes` is not empty.
inline Utf8Character first_character(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) {
    return {lead, 1};
  }
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > bytes.size()) {
    return {};
  }
  char32_t code = lead & (0x7FU >> length);
  for (std::size_t k = 1; k < length; ++k) {
    const auto next = static_cast<unsigned char>(bytes[k]);
    if (std::countl_one(next) != 1) {
      return {};
    }
    code = (code << 6U) | (next & 0x3FU);
  }
  const char32_t least = length == 2 ? 0x80U : 1U << (5 * length - 4);
  return {code, code >= least && is_character(code) ? length : 0};
}

inline bool is_utf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t length = first_character(bytes).length;
    if (length == 0) {
      return false;
    }
    bytes.remove_prefix(length);
  }
  return true;
}

inline void append_utf8(std::string& bytes, char32_t code) {
  code = is_character(code) ? code : replacement_character;
  unsigned following = 0;
  for (const char32_t least : {0x80U, 0x800U, 0x10000U}) {
    following += code >= least ? 1 : 0;
  }
  const char32_t lead = following == 0 ? 0 : 0xFF80U >> following;
  bytes += static_cast<char>(lead | code >> (6 * following));
  while (following-- > 0) {
    bytes += static_cast<char>(0x80U | (code >> (6 * following) & 0x3FU));
  }
}

/// What is not UTF-8 already is taken for Windows-1252, which includes Latin-1.
inline std::string as_utf8(std::string_view bytes) {
  if (is_utf8(bytes)) {
    return std::string(bytes);
  }
  constexpr std::u16string_view from_0x80 =
      u"\u20AC\uFFFD\u201A\u0192\u201E\u2026\u2020\u2021\u02C6\u2030\u0160\u2039\u0152\uFFFD\u017D"
      u"\uFFFD\uFFFD\u2018\u2019\u201C\u201D\u2022\u2013\u2014\u02DC\u2122\u0161\u203A\u0153\uFFFD"
      u"\u017E\u0178";
  std::string result;
  for (const char c : bytes) {
    const char32_t code = static_cast<unsigned char>(c);
    append_utf8(result, code >= 0x80 && code < 0xA0 ? from_0x80[code - 0x80] : code);
  }
  return result;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
