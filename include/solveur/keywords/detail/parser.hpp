// SOLVEUR text to a list of KEYWORD=value. The text is parsed, never evaluated.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/keywords/keyword_error.hpp"

namespace solveur::detail {

struct Assignment {
  std::string keyword;             ///< in capitals
  std::vector<std::string> items;  ///< without quotes; several for a tuple
  TextPosition position;
  TextPosition value_position;
};

inline std::string in_capitals(std::string word) {
  for (char& c : word) {
    c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  }
  return word;
}

/// text  = [SOLVEUR =] _F( list ) | list
/// list  = keyword = value, ...       commas are optional
/// value = item | ( item, ... )       an item is quoted, or bare since shells strip quotes
class KeywordParser {
 public:
  explicit KeywordParser(std::string_view source) : rest_(source) {
    if (rest_.starts_with("\xEF\xBB\xBF")) {
      rest_.remove_prefix(3);
    }
  }

  std::vector<Assignment> parse() {
    if (take_word("SOLVEUR")) {
      expect('=', "after SOLVEUR");
    }
    const bool wrapped = take_word("_F");
    if (wrapped) {
      expect('(', "after _F");
    }
    std::vector<Assignment> assignments;
    for (skip_blanks(); !rest_.empty() && rest_[0] != ')'; skip_blanks()) {
      const Assignment next = assignment();
      if (std::ranges::count(assignments, next.keyword, &Assignment::keyword) > 0) {
        throw KeywordError(next.position, next.keyword + " is given twice");
      }
      assignments.push_back(next);
      take(',');
    }
    if (wrapped) {
      expect(')', "to close _F(");
      take(',');
      take(';');
    }
    if (skip_blanks(); !rest_.empty()) {
      fail("the end of the text");
    }
    return assignments;
  }

 private:
  static constexpr std::string_view delimiters = " \t\r\n,=()[]'\"#;";

  std::string advance(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    for (const char c : taken) {
      position_ = c == '\n' ? TextPosition{position_.line + 1, 1}
                            : TextPosition{position_.line, position_.column + 1};
    }
    rest_.remove_prefix(taken.size());
    return std::string(taken);
  }

  void skip_blanks() {
    for (advance(rest_.find_first_not_of(" \t\r\n")); rest_.starts_with('#');) {
      advance(rest_.find_first_of("\r\n"));
      advance(rest_.find_first_not_of(" \t\r\n"));
    }
  }

  [[nodiscard]] std::string_view next_word() const {
    return rest_.substr(0, rest_.find_first_of(delimiters));
  }

  bool take(char wanted) {
    skip_blanks();
    return rest_.starts_with(wanted) && !advance(1).empty();
  }

  bool take_word(std::string_view wanted) {
    skip_blanks();
    return in_capitals(std::string(next_word())) == wanted && !advance(wanted.size()).empty();
  }

  [[noreturn]] void fail(const std::string& expected) const {
    constexpr std::size_t longest = 30;
    const std::string_view found =
        rest_.substr(0, std::clamp<std::size_t>(next_word().size(), 1, longest));
    throw KeywordError(position_,
                       text("expected ", expected, ", but found ",
                            rest_.empty() ? "the end of the text" : text('"', found, '"')));
  }

  void expect(char wanted, const std::string& where) {
    if (!take(wanted)) {
      fail(text('"', wanted, "\" ", where));
    }
  }

  std::string item(const std::string& keyword) {
    skip_blanks();
    if (rest_.starts_with('\'') || rest_.starts_with('"')) {
      const std::size_t end = rest_.find(rest_[0], 1);
      if (end == std::string_view::npos) {
        throw KeywordError(position_, "the quote in the value of " + keyword + " is never closed");
      }
      return advance(end + 1).substr(1, end - 1);
    }
    if (next_word().empty()) {
      fail("a value for " + keyword);
    }
    return advance(next_word().size());
  }

  Assignment assignment() {
    Assignment result{.keyword = {}, .items = {}, .position = position_, .value_position = {}};
    if (next_word().empty() || (rest_[0] >= '0' && rest_[0] <= '9')) {
      fail("a keyword (decimals take a point, not a comma)");
    }
    result.keyword = in_capitals(advance(next_word().size()));
    expect('=', "after " + result.keyword);
    skip_blanks();
    result.value_position = position_;
    const char close = rest_.starts_with('[') ? ']' : ')';
    if (!take('(') && !take('[')) {
      result.items.push_back(item(result.keyword));
      return result;
    }
    while (!take(close)) {
      result.items.push_back(item(result.keyword));
      take(',');
    }
    return result;
  }

  std::string_view rest_;
  TextPosition position_;
};

}  // namespace solveur::detail
