// The words of a line, the same in every locale.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr char dos_end_of_file = '\x1a';

inline bool is_blank(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || c == dos_end_of_file;
}

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_one_of(char c, std::string_view legal) {
  return legal.find(c) != std::string_view::npos;
}

inline std::string_view trimmed(std::string_view words) {
  while (!words.empty() && is_blank(words.front())) {
    words.remove_prefix(1);
  }
  while (!words.empty() && is_blank(words.back())) {
    words.remove_suffix(1);
  }
  return words;
}

/// Removes the first word from `rest` and returns it: empty when there is none.
inline std::string_view take_word(std::string_view& rest) {
  const char* end = rest.data() + rest.size();
  const char* first = rest.data();
  while (first != end && is_blank(*first)) {
    ++first;
  }
  const char* last = first;
  while (last != end && !is_blank(*last)) {
    ++last;
  }
  rest = {last, end};
  return {first, last};
}

inline std::string lower_case(std::string_view words) {
  std::string result(words);
  for (char& c : result) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return result;
}

/// A piece of a file, made short and safe for a terminal.
inline std::string excerpt(std::string_view words) {
  constexpr std::size_t longest = 48;
  words = trimmed(words);
  std::string shown(words.substr(0, longest));
  bool foreign = false;
  for (char& c : shown) {
    if (c < ' ' || c > '~') {
      foreign = foreign || static_cast<unsigned char>(c) > '~';
      c = is_blank(c) ? ' ' : '?';
    }
  }
  return '\'' + shown + (words.size() > longest ? "...'" : "'") +
         (foreign ? " (? marks what is not ASCII, such as a no-break space)" : "");
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
