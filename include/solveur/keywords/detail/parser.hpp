// SOLVEUR text to a list of KEYWORD=value. The text is parsed, never evaluated.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/keywords/keyword_error.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct Assignment {
  std::string keyword;             ///< in capitals
  std::vector<std::string> items;  ///< without quotes; several for a tuple
  TextPosition position;
  TextPosition value_position;
  bool insisted = false;  ///< its comma is followed by `insisting_comment`
};

/// Marks a value that was given though it is the default, in text that lists every keyword.
inline constexpr std::string_view insisting_comment = "# given";

inline std::string in_capitals(std::string word) {
  for (char& c : word) {
    c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  }
  return word;
}

/// In capitals, and without blanks around it.
inline std::string word_in(const std::string& item) {
  std::string word = in_capitals(item);
  word.erase(0, word.find_first_not_of(' '));
  word.erase(word.find_last_not_of(' ') + 1);
  return word;
}

/// Without a byte-order mark, and with the quotes, dashes and blanks of a word processor made
/// plain.
inline std::string plain_text(std::string_view source) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 9> plain{
      {{"\xEF\xBB\xBF", ""},
       {"\u00A0", " "},
       {"\u202F", " "},
       {"\u2018", "'"},
       {"\u2019", "'"},
       {"\u201C", "\""},
       {"\u201D", "\""},
       {"\u2013", "-"},
       {"\u2212", "-"}}};
  std::string result;
  while (!source.empty()) {
    std::pair<std::string_view, std::string_view> next{source.substr(0, 1), source.substr(0, 1)};
    for (const auto& pair : plain) {
      next = source.starts_with(pair.first) ? pair : next;
    }
    result += next.second;
    source.remove_prefix(next.first.size());
  }
  return result;
}

/// text  = [SOLVEUR =] _F( list ) | list
/// list  = keyword = value, ...       commas are optional
/// value = item | ( item, ... )       an item is quoted, or bare since shells strip quotes
///       | _F( list )                 kept as text
class KeywordParser {
 public:
  explicit KeywordParser(std::string_view source) : source_(plain_text(source)), rest_(source_) {}
  KeywordParser(const KeywordParser&) = delete;
  KeywordParser& operator=(const KeywordParser&) = delete;
  ~KeywordParser() = default;

  std::vector<Assignment> parse() {
    if (take_word("SOLVEUR")) {
      expect('=', "after SOLVEUR");
    }
    if (take('{')) {
      fail("keywords as in _F(METHODE='MUMPS'), and not a Python dict");
    }
    const bool wrapped = take_word("_F");
    if (wrapped) {
      expect('(', "after _F");
    }
    std::vector<Assignment> assignments = list(0);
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
  static constexpr std::string_view blanks = " \t\r\n\\";  // a backslash continues a line
  static constexpr std::string_view delimiters = " \t\r\n,=()[]'\"#;\\";
  static constexpr int most_nesting = 4;
  static constexpr std::size_t most_keywords = 200;

  std::vector<Assignment> list(int depth) {
    std::vector<Assignment> assignments;
    for (skip_blanks(); !rest_.empty() && rest_[0] != ')'; skip_blanks()) {
      const Assignment next = assignment(depth);
      if (std::ranges::count(assignments, next.keyword, &Assignment::keyword) > 0) {
        throw KeywordError(next.position, next.keyword + " is given twice");
      }
      if (assignments.size() == most_keywords) {
        throw KeywordError(next.position, "there are more keywords than any method has");
      }
      assignments.push_back(next);
      take(',');
      advance(rest_.find_first_not_of(" \t"));
      assignments.back().insisted = rest_.starts_with(insisting_comment);
    }
    return assignments;
  }

  std::string advance(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    for (const char c : taken) {
      const bool continues = (static_cast<unsigned char>(c) & 0xC0U) == 0x80U;  // in UTF-8
      position_ = c == '\n' ? TextPosition{position_.line + 1, 1}
                            : TextPosition{position_.line, position_.column + (continues ? 0 : 1)};
    }
    rest_.remove_prefix(taken.size());
    return std::string(taken);
  }

  void skip_blanks() {
    for (advance(rest_.find_first_not_of(blanks)); rest_.starts_with('#');) {
      advance(rest_.find_first_of("\r\n"));
      advance(rest_.find_first_not_of(blanks));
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

  [[nodiscard]] bool at_quote() const { return rest_.starts_with('\'') || rest_.starts_with('"'); }

  /// As in Python: in single or triple quotes, with a backslash before a quote or a backslash.
  std::string quoted(const std::string& keyword) {
    const TextPosition start = position_;
    const std::string triple(3, rest_[0]);
    const std::string quote = advance(rest_.starts_with(triple) ? 3 : 1);
    std::string result;
    while (!rest_.starts_with(quote)) {
      if (rest_.empty()) {
        throw KeywordError(start, "the quote in the value of " + keyword + " is never closed");
      }
      const bool escape = rest_[0] == '\\' && rest_.find_first_of("\\'\"\n", 1) == 1;
      const std::string next = advance(escape ? 2 : 1);
      result += escape && next[1] == '\n' ? "" : next.substr(escape ? 1 : 0);
    }
    advance(quote.size());
    return result;
  }

  std::string item(const std::string& keyword) {
    skip_blanks();
    if (at_quote()) {
      std::string result;
      for (; at_quote(); skip_blanks()) {
        result += quoted(keyword);
      }
      return result;
    }
    if (next_word().empty()) {
      fail("a value for " + keyword);
    }
    return advance(next_word().size());
  }

  Assignment assignment(int depth) {
    Assignment result{.keyword = {}, .items = {}, .position = position_, .value_position = {}};
    if (next_word().empty() || (rest_[0] >= '0' && rest_[0] <= '9')) {
      fail("a keyword (decimals take a point, not a comma)");
    }
    result.keyword = in_capitals(advance(next_word().size()));
    expect('=', "after " + result.keyword);
    skip_blanks();
    result.value_position = position_;
    if (const std::string_view start = rest_; take_word("_F")) {
      if (depth == most_nesting) {
        throw KeywordError(result.value_position,
                           text("_F( is nested more than ", most_nesting, " deep"));
      }
      expect('(', "after _F");
      list(depth + 1);
      expect(')', "to close _F(");
      result.items.emplace_back(start.substr(0, start.size() - rest_.size()));
      return result;
    }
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

  std::string source_;
  std::string_view rest_;
  TextPosition position_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
