// The words and numbers of a Gmsh file, which may run over any lines within their section.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/room.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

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

  void skip_section() {
    for (const std::string end = end_mark(); trimmed(lines_->line()) != end;) {
      next_line();
    }
  }

  void end_section() {
    if (const std::string_view end = any_word(); end != end_mark()) {
      lines_->reject_incomplete(section_, " holds more than its counts announce: ", excerpt(end));
    }
  }

  Offset integer() { return read_integer(*lines_, word()); }
  double real() { return read_real(*lines_, word()); }

  /// How many things follow, each of at least `words_each` words.
  Offset count(std::string_view noun, int words_each) {
    const Offset announced = integer();
    require_in_file(*lines_, announced, noun, 2 * words_each);
    return announced;
  }

  void skip(Offset words) {
    for (; words > 0; --words) {
      word();
    }
  }

  [[nodiscard]] bool is_at_line_end() const { return trimmed(rest_).empty(); }
  std::string_view rest_of_line() { return trimmed(std::exchange(rest_, {})); }

 private:
  [[nodiscard]] std::string end_mark() const { return "$End" + section_.substr(1); }

  void next_line() {
    if (!lines_->next()) {
      lines_->reject("the file ends inside ", excerpt(section_), ", and may be truncated");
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
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
