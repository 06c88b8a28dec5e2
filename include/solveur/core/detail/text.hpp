// Pieces of messages, the same in every locale.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <locale>
#include <ostream>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class T>
concept Printable = requires(std::ostream& out, const T& value) { out << value; };

/// Any value that prints, so that all messages share one function.
struct Piece {
  const void* value;
  void (*print)(std::ostream&, const void*);
};

inline Piece piece_of(const char* words) {
  return {words, [](std::ostream& out, const void* own) { out << static_cast<const char*>(own); }};
}

template <Printable Value>
Piece piece_of(const Value& value) {
  return {&value,
          [](std::ostream& out, const void* own) { out << *static_cast<const Value*>(own); }};
}

[[gnu::noinline]] inline std::string text_of_pieces(std::initializer_list<Piece> pieces) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.exceptions(std::ios::badbit);  // or a failed allocation would cut the text short
  out.precision(3);
  for (const Piece& piece : pieces) {
    piece.print(out, piece.value);
  }
  return out.str();
}

/// The pieces one after another, reals to three digits.
template <Printable... Pieces>
std::string text(const Pieces&... pieces) {
  return text_of_pieces({piece_of(pieces)...});
}

/// The shortest text that reads back as the same number.
template <std::floating_point Real>
std::string exact_text(Real value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

/// "1 mode", "6 modes".
inline std::string counted(std::int64_t count, std::string_view noun) {
  return text(count, ' ', noun, count == 1 ? "" : "s");
}

inline std::string byte_text(double bytes) {
  if (bytes >= 999.5e6) {
    return text(bytes / 1e9, " GB");
  }
  return bytes >= 999.5e3 ? text(bytes / 1e6, " MB") : text(bytes / 1e3, " kB");
}

template <std::integral Count>
std::string byte_text(Count bytes) {
  return byte_text(static_cast<double>(bytes));
}

template <std::ranges::input_range Range>
std::string joined(const Range& items, std::string_view separator = ", ") {
  std::string result;
  std::string_view before;
  for (const auto& item : items) {
    result += text(before, item);
    before = separator;
  }
  return result;
}

/// "a, b, c, d and 5 more".
template <std::ranges::sized_range Items, std::invocable<std::ranges::range_value_t<Items>> Name>
std::string first_few(const Items& items, Name name, std::string_view separator = ", ") {
  constexpr std::size_t shown = 4;
  std::vector<std::string> names;
  for (auto item = items.begin(); item != items.end() && names.size() < shown; ++item) {
    names.push_back(name(*item));
  }
  const std::size_t more = items.size() - names.size();
  return joined(names, separator) + (more > 0 ? text(" and ", more, " more") : "");
}

inline std::vector<std::string_view> split(std::string_view whole, char separator) {
  std::vector<std::string_view> parts;
  for (auto end = whole.find(separator); end != std::string_view::npos;
       end = whole.find(separator)) {
    parts.push_back(whole.substr(0, end));
    whole.remove_prefix(end + 1);
  }
  parts.push_back(whole);
  return parts;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
