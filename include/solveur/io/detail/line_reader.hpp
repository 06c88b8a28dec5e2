// The lines of a text file, whatever its encoding and line ends, in constant memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/input_file.hpp"

namespace solveur::detail {

/// Spaces, tabs, form feeds, and the mark with which DOS ends a file.
inline bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1a'; }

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
  const bool foreign = std::ranges::any_of(shown, [](unsigned char c) { return c > '~'; });
  for (char& c : shown) {
    if (c < ' ' || c > '~') {
      c = is_blank(c) ? ' ' : '?';
    }
  }
  return text('\'', shown, words.size() > longest ? "...'" : "'",
              foreign ? " (? marks what is not ASCII, such as a no-break space)" : "");
}

class LineReader {
 public:
  explicit LineReader(std::string path) : file_(std::move(path)) {}

  /// Moves to the next line that is not blank; false at the end of the file.
  bool next() {
    while (next_line()) {
      if (!std::ranges::all_of(line_, is_blank)) {
        return true;
      }
    }
    return false;
  }

  /// Valid until the next move.
  [[nodiscard]] std::string_view line() const { return line_; }
  [[nodiscard]] Offset number() const { return number_; }
  /// Whether the file stops in this line, without a line end.
  [[nodiscard]] bool is_unfinished() const { return unfinished_; }
  [[nodiscard]] const InputFile& file() const { return file_; }

  template <Printable... Pieces>
  [[noreturn]] void reject(const Pieces&... pieces) const {
    // Damage to gzip data shows as nonsense in the text first.
    const std::string cause = file_.fault().empty() ? text(pieces...) : text(file_.fault());
    throw FileError(file_.path(), number_, cause);
  }

  /// For a fault that cutting the file in this line would explain.
  template <Printable... Pieces>
  [[noreturn]] void reject_incomplete(const Pieces&... pieces) const {
    reject(unfinished_ ? "the file stops in this line and may be truncated: " : "", pieces...);
  }

 private:
  static constexpr std::size_t block_size = std::size_t{1} << 16U;
  static constexpr std::size_t longest_line = std::size_t{1} << 20U;

  bool next_line() {
    std::size_t end = std::string_view(text_).find('\n', position_);
    while (end == std::string::npos && refill()) {
      end = std::string_view(text_).find('\n');
    }
    if (end == std::string::npos && position_ == text_.size()) {
      line_ = {};
      return false;
    }
    unfinished_ = end == std::string::npos;
    line_ = std::string_view(text_).substr(position_, end - position_);
    position_ = unfinished_ ? text_.size() : end + 1;
    ++number_;
    return true;
  }

  bool refill() {
    text_.erase(0, std::exchange(position_, 0));
    const std::size_t kept = text_.size();
    if (kept > longest_line) {
      ++number_;
      reject("this line is longer than ", longest_line, " characters; is this a text file?");
    }
    text_.resize(kept + block_size);
    const std::size_t count = file_.read(std::span(text_).subspan(kept));
    text_.resize(kept + count);
    if (count == 0 && !file_.fault().empty()) {
      ++number_;
      reject(file_.fault());
    }
    if (unit_ == 0) {
      detect_encoding();
    }
    if (unit_ > 1) {
      narrow(kept);
    }
    unify_line_ends(kept);
    return count > 0;
  }

  /// Without a byte-order mark, UTF-16 shows in the zero half of its first character.
  void detect_encoding() {
    using namespace std::string_view_literals;
    unit_ = 1;
    for (const auto mark :
         {"\xff\xfe\0\0"sv, "\0\0\xfe\xff"sv, "\xff\xfe"sv, "\xfe\xff"sv, "\xef\xbb\xbf"sv}) {
      if (text_.starts_with(mark)) {
        unit_ = mark.size() == 3 ? 1 : mark.size();
        big_endian_ = mark.back() == '\xff';
        text_.erase(0, mark.size());
        return;
      }
    }
    if (text_.size() >= 2 && (text_[0] == '\0') != (text_[1] == '\0')) {
      unit_ = 2;
      big_endian_ = text_[0] == '\0';
    }
  }

  /// To UTF-8, for the names in a mesh. Blocks hold whole units, but may part a surrogate pair.
  void narrow(std::size_t from) {
    const std::string wide = text_.substr(from);
    text_.resize(from);
    for (std::size_t k = 0; k + unit_ <= wide.size(); k += unit_) {
      std::uint32_t code = 0;
      for (std::size_t byte = 0; byte < unit_; ++byte) {
        code = code << 8U |
               static_cast<unsigned char>(wide[k + (big_endian_ ? byte : unit_ - 1 - byte)]);
      }
      if (code >> 10U == 0x36U) {
        surrogate_ = code & 0x3FFU;
      } else {
        append_utf8(code >> 10U == 0x37U ? 0x10000U + (surrogate_ << 10U | (code & 0x3FFU)) : code);
      }
    }
  }

  void append_utf8(std::uint32_t code) {
    unsigned following = 0;
    for (const std::uint32_t least : {0x80U, 0x800U, 0x10000U}) {
      following += code >= least ? 1 : 0;
    }
    const std::uint32_t lead = following == 0 ? 0 : 0xFF80U >> following;
    text_ += static_cast<char>(lead | code >> (6 * following));
    while (following-- > 0) {
      text_ += static_cast<char>(0x80U | (code >> (6 * following) & 0x3FU));
    }
  }

  void unify_line_ends(std::size_t from) {
    if (!after_return_ && text_.find('\r', from) == std::string::npos) {
      return;
    }
    std::size_t kept = from;
    for (const char c : std::string_view(text_).substr(from)) {
      if (!std::exchange(after_return_, c == '\r') || c != '\n') {
        text_[kept++] = c == '\r' ? '\n' : c;
      }
    }
    text_.resize(kept);
  }

  InputFile file_;
  std::string text_;
  std::size_t position_ = 0;
  std::string_view line_;
  Offset number_ = 0;
  std::size_t unit_ = 0;  // bytes in a character, once known
  std::uint32_t surrogate_ = 0;
  bool big_endian_ = false;
  bool after_return_ = false;
  bool unfinished_ = false;
};

}  // namespace solveur::detail
