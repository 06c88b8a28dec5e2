// The words and numbers of a Gmsh file. As text they may run over any lines within their section.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/room.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// From the first bytes of a file, before anything takes them for line ends.
inline bool is_binary_gmsh(std::string_view start) {
  constexpr std::string_view mark = "$MeshFormat";
  const std::size_t place = start.find(mark);
  std::string_view rest = place == std::string_view::npos ? "" : start.substr(place + mark.size());
  take_word(rest);
  return take_word(rest) == "1";
}

template <Deferred = void>
class GmshWords {
 public:
  explicit GmshWords(LineReader& lines) : lines_(&lines) {}

  /// Moves to the line that should open a section; false at the end of the file.
  bool next_section() {
    const bool found = lines_->next();
    section_ = trimmed(lines_->line());
    rest_ = {};
    return found;
  }

  [[nodiscard]] const std::string& section() const { return section_; }

  /// After the line of the format. The file then has a 1, which shows the order of its bytes.
  void expect_binary(Offset size_bytes) {
    if (!lines_->is_raw() || (size_bytes != 4 && size_bytes != 8)) {
      lines_->reject("this binary mesh has a damaged header; copy it again, and not as text");
    }
    size_bytes_ = static_cast<int>(size_bytes);
    rest_ = {};
    const auto one = raw<std::int32_t>();
    is_swapped_ = one != 1;
    if (is_swapped_ && one != 1 << 24) {
      lines_->reject("the header calls this mesh binary, but no binary 1 follows it");
    }
  }

  /// In a binary file, the rest of the section is not text.
  void start_data() {
    in_binary_ = size_bytes_ > 0;
    rest_ = in_binary_ ? std::string_view() : rest_;
  }
  [[nodiscard]] bool is_in_binary() const { return in_binary_; }

  void skip_section() {
    if (lines_->is_raw()) {
      if (!lines_->skip_past(end_mark())) {
        reject_end();
      }
      return;
    }
    for (const std::string end = end_mark(); trimmed(lines_->line()) != end;) {
      next_line();
    }
  }

  void end_section() {
    in_binary_ = false;
    if (const std::string_view end = any_word(); end != end_mark()) {
      lines_->reject_incomplete(section_, " holds more than its counts announce: ", excerpt(end));
    }
  }

  Offset integer() { return in_binary_ ? raw<std::int32_t>() : read_integer(*lines_, word()); }

  /// What the format calls a size_t.
  Offset size() {
    if (!in_binary_) {
      return integer();
    }
    const Offset value = size_bytes_ == 4 ? raw<std::uint32_t>() : raw<std::int64_t>();
    if (constexpr Offset largest = Offset{1} << 60; value < 0 || value > largest) {
      lines_->reject(section_, " holds a size or an index that is too large: the file is damaged");
    }
    return value;
  }

  double real() {
    const double value = in_binary_ ? raw<double>() : read_real(*lines_, word());
    if (!std::isfinite(value)) {
      lines_->reject(section_, " holds a number that is not finite");
    }
    return value;
  }

  /// Of things that each have at least `words_each` words.
  [[nodiscard]] Offset checked(Offset announced, std::string_view noun, int words_each) const {
    require_in_file(*lines_, announced, noun, (size_bytes_ > 0 ? 4 : 2) * words_each);
    return announced;
  }
  Offset count(std::string_view noun, int words_each) { return checked(size(), noun, words_each); }

  void skip_integers(Offset count) { skip(count, sizeof(std::int32_t)); }
  void skip_sizes(Offset count) { skip(count, size_bytes_); }
  void skip_reals(Offset count) { skip(count, sizeof(double)); }

  [[nodiscard]] bool is_at_line_end() const { return trimmed(rest_).empty(); }
  std::string_view rest_of_line() { return trimmed(std::exchange(rest_, {})); }

 private:
  /// Format 1 has its own.
  [[nodiscard]] std::string end_mark() const {
    return (section_ == "$NOD" || section_ == "$ELM" ? "$END" : "$End") + section_.substr(1);
  }

  [[noreturn]] void reject_end() const {
    lines_->reject("the file ends inside ", excerpt(section_), ", and may be truncated");
  }

  std::string_view take_bytes(std::size_t count) {
    const std::string_view bytes = lines_->next_bytes(count);
    if (bytes.size() < count) {
      reject_end();
    }
    return bytes;
  }

  template <class Number>
    requires std::is_arithmetic_v<Number>
  Number raw() {
    std::array<char, sizeof(Number)> bytes{};
    std::ranges::copy(take_bytes(bytes.size()), bytes.begin());
    if (is_swapped_) {
      std::ranges::reverse(bytes);
    }
    return std::bit_cast<Number>(bytes);
  }

  void skip(Offset count, std::size_t bytes_each) {
    for (; count > 0; --count) {
      in_binary_ ? take_bytes(bytes_each) : word();
    }
  }

  void next_line() {
    if (!lines_->next()) {
      reject_end();
    }
    rest_ = lines_->line();
  }

  std::string_view any_word() {
    if (is_at_line_end()) {
      next_line();
    }
    return take_word(rest_);
  }

  std::string_view word() {
    const std::string_view found = any_word();
    if (found.starts_with('$')) {
      lines_->reject_incomplete(section_, " holds less than its counts announce");
    }
    return found;
  }

  LineReader* lines_;
  std::string_view rest_;
  std::string section_;
  int size_bytes_ = 0;  ///< 0 for a file of text
  bool is_swapped_ = false;
  bool in_binary_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
