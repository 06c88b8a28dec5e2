// Undoes the ways of saving text: byte-order marks, UTF-16 and UTF-32, CRLF and CR. Text of one
// byte a character passes as it is, since only names need `as_utf8`.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "solveur/io/detail/unicode.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class TextDecoder {
 public:
  /// Decodes, in place, the block that starts at `from`. All but the last block must hold a
  /// multiple of four bytes.
  void decode(std::string& buffer, std::size_t from) {
    if (unit_ == 0) {
      buffer.erase(from, detect_encoding(std::string_view(buffer).substr(from)));
    }
    if (unit_ > 1) {
      narrow(buffer, from);
    }
    unify_line_ends(buffer, from);
  }

  /// Whether the blocks so far stop inside a wide character.
  [[nodiscard]] bool is_cut() const { return cut_ || high_half_ != 0; }

 private:
  /// Returns the length of the byte-order mark. Without one, the zeros in the first character tell.
  std::size_t detect_encoding(std::string_view start) {
    using namespace std::string_view_literals;
    unit_ = 1;
    for (const auto mark :
         {"\xff\xfe\0\0"sv, "\0\0\xfe\xff"sv, "\xff\xfe"sv, "\xfe\xff"sv, "\xef\xbb\xbf"sv}) {
      if (start.starts_with(mark)) {
        unit_ = mark.size() == 3 ? 1 : mark.size();
        big_endian_ = mark.back() == '\xff';
        return mark.size();
      }
    }
    for (const std::size_t unit : {2U, 4U}) {
      const std::string_view first = start.substr(0, unit);
      const std::size_t place = first.find_first_not_of('\0');
      if (first.size() == unit && (place == 0 || place == unit - 1) &&
          place == first.find_last_not_of('\0')) {
        unit_ = unit;
        big_endian_ = place > 0;
      }
    }
    return 0;
  }

  void narrow(std::string& buffer, std::size_t from) {
    const std::string wide = buffer.substr(from);
    buffer.resize(from);
    cut_ = cut_ || wide.size() % unit_ != 0;
    for (std::size_t k = 0; k + unit_ <= wide.size(); k += unit_) {
      char32_t code = 0;
      for (std::size_t byte = 0; byte < unit_; ++byte) {
        code = code << 8U |
               static_cast<unsigned char>(wide[k + (big_endian_ ? byte : unit_ - 1 - byte)]);
      }
      append(buffer, code);
    }
  }

  /// Joins surrogate pairs, which a block's end may part.
  void append(std::string& buffer, char32_t code) {
    if (const char32_t high = std::exchange(high_half_, 0); high != 0 && code >> 10U == 0x37U) {
      code = 0x10000U + ((high & 0x3FFU) << 10U | (code & 0x3FFU));
    } else if (high != 0) {
      append_utf8(buffer, replacement_character);
    }
    if (code >> 10U == 0x36U) {
      high_half_ = code;
    } else {
      append_utf8(buffer, code);
    }
  }

  void unify_line_ends(std::string& buffer, std::size_t from) {
    if (!after_return_ && buffer.find('\r', from) == std::string::npos) {
      return;
    }
    std::size_t kept = from;
    for (const char c : std::string_view(buffer).substr(from)) {
      if (!std::exchange(after_return_, c == '\r') || c != '\n') {
        buffer[kept++] = c == '\r' ? '\n' : c;
      }
    }
    buffer.resize(kept);
  }

  std::size_t unit_ = 0;  // bytes in a character, once known
  char32_t high_half_ = 0;
  bool big_endian_ = false;
  bool after_return_ = false;
  bool cut_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
