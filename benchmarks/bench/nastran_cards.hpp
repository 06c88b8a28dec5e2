// The cards of a Nastran deck in free field: commas between fields, and eight data fields a line.
#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::bench {

/// Data fields count from 1, after the name. The `meaning` of one is what a message calls it.
class Card {
 public:
  Card(const std::string& path, Offset line, std::string_view name)
      : path_(&path), line_(line), fields_{std::string(name)} {}

  void add_line(const std::vector<std::string_view>& line) {
    fields_.resize(1 + fields_a_line * lines_++);
    for (std::size_t k = 1; k < line.size() && k <= fields_a_line; ++k) {
      fields_.emplace_back(detail::trimmed(line[k]));
    }
  }

  [[nodiscard]] std::string_view field(std::size_t k) const {
    return k < fields_.size() ? fields_[k] : std::string_view();
  }
  [[nodiscard]] bool has(std::size_t k) const { return !field(k).empty(); }

  /// The number that identifies a node, an element, a set or the like.
  [[nodiscard]] Index id(std::size_t k, std::string_view meaning) const {
    Index value = 0;
    if (detail::parse(field(k), value) != std::errc{} || value < 0) {
      reject_field(k, meaning, "a whole number from 0 to 2^31 - 1");
    }
    return value;
  }

  /// Also takes Nastran's 1.5-3 for 1.5e-3. A field may be blank only if it has a `fallback`.
  [[nodiscard]] double real(std::size_t k, std::string_view meaning,
                            std::optional<double> fallback = std::nullopt) const {
    if (!has(k) && fallback) {
      return *fallback;
    }
    std::string spelling = detail::c_spelling(field(k));
    if (const auto sign = spelling.find_first_of("+-", 1);
        sign != std::string::npos && spelling[sign - 1] != 'e') {
      spelling.insert(sign, 1, 'e');
    }
    double value = 0;
    if (detail::parse(spelling, value) != std::errc{} || !std::isfinite(value)) {
      reject_field(k, meaning, "a finite number");
    }
    return value;
  }

  template <detail::Printable... Pieces>
  [[noreturn]] void reject(const Pieces&... pieces) const {
    throw FileError(*path_, line_, detail::text(fields_[0], ' ', pieces...));
  }

  [[noreturn]] void reject_field(std::size_t k, std::string_view meaning,
                                 std::string_view expected) const {
    reject("needs ", expected, " for its ", meaning, ", and has ",
           has(k) ? detail::excerpt(field(k)) : "a blank");
  }

  static constexpr std::size_t fields_a_line = 8;

 private:
  const std::string* path_;
  Offset line_;
  std::size_t lines_ = 0;
  std::vector<std::string> fields_;
};

class NastranCards {
 public:
  /// The set that the case control chooses, as in LOAD = 18.
  struct Choice {
    Index set;
    Offset line;
  };

  /// The names are in lower case, and any other card is refused.
  NastranCards(std::string path, const std::vector<std::string>& names) : path_(std::move(path)) {
    for (const std::string& name : names) {
      cards_[name] = {};
    }
    detail::LineReader lines(path_);
    read_case_control(lines);
    read_bulk(lines, names);
  }
  // Its cards point to its path.
  NastranCards(const NastranCards&) = delete;
  NastranCards& operator=(const NastranCards&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::vector<Card>& named(const std::string& name) const {
    return cards_.at(name);
  }
  /// For "spc" or "load".
  [[nodiscard]] std::optional<Choice> choice(const std::string& command) const {
    const auto found = choices_.find(command);
    return found == choices_.end() ? std::nullopt : std::optional(found->second);
  }

 private:
  static std::string_view without_comment(std::string_view line) {
    return detail::trimmed(line.substr(0, line.find('$')));
  }

  void read_case_control(detail::LineReader& lines) {
    while (lines.next()) {
      const std::string line = detail::lower_case(without_comment(lines.line()));
      if (line.starts_with("begin") && line.ends_with("bulk")) {
        return;
      }
      const std::vector<std::string_view> sides = detail::split(line, '=');
      const std::string command(detail::trimmed(sides[0]));
      if (command != "spc" && command != "load") {
        continue;
      }
      Index set = 0;
      if (detail::parse(detail::trimmed(sides.back()), set) != std::errc{}) {
        lines.reject(detail::excerpt(lines.line()), " does not give the number of a set");
      }
      if (!choices_.emplace(command, Choice{set, lines.number()}).second) {
        lines.reject(detail::excerpt(lines.line()), " is a second choice: keep one subcase");
      }
    }
    throw FileError(path_, 0, "it has no BEGIN BULK, so it is not a whole Nastran deck");
  }

  void read_bulk(detail::LineReader& lines, const std::vector<std::string>& names) {
    Card* card = nullptr;
    while (lines.next()) {
      const std::string_view line = without_comment(lines.line());
      if (line.empty()) {
        continue;
      }
      const std::vector<std::string_view> fields = detail::split(line, ',');
      const std::string_view name = detail::trimmed(fields[0]);
      const std::string key = detail::lower_case(name);
      if (key == "enddata") {
        return;
      }
      // The name comes before the data fields, and the mark of a continuation may follow them.
      if (fields.size() == 1 || fields.size() > Card::fields_a_line + 2) {
        lines.reject_incomplete(detail::excerpt(line), " is not in free field, ",
                                "with a comma before each of at most 8 data fields");
      }
      if (const auto known = cards_.find(key); known != cards_.end()) {
        card = &known->second.emplace_back(path_, lines.number(), name);
      } else if (!name.empty() && !name.starts_with('+')) {
        lines.reject("the card ", detail::excerpt(name),
                     " is not supported; those that are: ", detail::joined(names));
      } else if (card == nullptr) {
        lines.reject("this line continues a card, but none comes before it");
      }
      card->add_line(fields);
    }
    lines.reject("the deck ends without ENDDATA, and may be truncated");
  }

  std::string path_;
  std::map<std::string, Choice> choices_;
  std::map<std::string, std::vector<Card>> cards_;
};

}  // namespace solveur::bench
