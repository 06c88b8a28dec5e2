// Numbers laid out by a Fortran format.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/fortran_format.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Hands out the fields of one block of numbers after another, each starting on a new line.
class FieldReader {
 public:
  /// `lines` is at the first line of the first block.
  explicit FieldReader(LineReader& lines) : lines_(&lines) {}

  void start(const FortranFormat& format, Offset total, std::string_view noun) {
    format_ = format;
    total_ = total;
    noun_ = noun;
    taken_ = 0;
  }

  Offset integer() { return read_integer(*lines_, field()); }

  double real() {
    const std::string_view word = field();
    const double value = read_real(*lines_, word);
    // Fortran applies a scale factor only to a number without an exponent.
    const bool scaled = format_.scale != 1 && c_spelling(word).find('e') == std::string::npos;
    return scaled ? value / format_.scale : value;
  }

 private:
  static constexpr Offset card_columns = 72;  // which a serial number may touch

  std::string_view field() {
    const Offset place = taken_ % format_.per_line;
    if (place == 0) {
      if ((started_ && !lines_->next()) || lines_->line().empty()) {
        lines_->reject("the file is truncated: it ends after ", taken_, " of its ", total_, ' ',
                       noun_);
      }
      started_ = true;
      split(std::min(format_.per_line, total_ - taken_));
    }
    ++taken_;
    return fields_[place];
  }

  /// Many writers do not keep to the widths that they declare, so blanks come first.
  void split(Offset count) {
    const bool full = std::ssize(lines_->line()) >= count * format_.width - format_.trailing;
    if (lines_->is_unfinished() && always_full_ && !full) {
      lines_->reject_incomplete("it is shorter than its format; if it is whole, end the line");
    }
    always_full_ = always_full_ && full;
    if (has_gap(count) || !split_at_blanks(count)) {
      split_at_columns(count);
    }
  }

  /// Whether padding follows the fields after a blank one: it must not be counted as a number.
  [[nodiscard]] bool has_gap(Offset count) const {
    const Offset end = count * format_.width;
    const std::string_view line = lines_->line();
    return std::ssize(line) > end + format_.width && !is_blank(line[end - 1]) &&
           trimmed(line.substr(end, format_.width)).empty() && !trimmed(line.substr(end)).empty();
  }

  bool split_at_blanks(Offset count) {
    fields_.clear();
    std::string_view rest = lines_->line();
    for (auto word = take_word(rest); !word.empty(); word = take_word(rest)) {
      // A blank may stand for an exponent's plus sign, and fields may touch.
      if (is_one_of(word.back(), "EDed") || word.find('.') != word.rfind('.')) {
        return false;
      }
      fields_.push_back(word);
    }
    return std::ssize(fields_) == count;
  }

  /// Editors put tabs for runs of blanks. Only if the last field then ends in its own last column
  /// were their stops eight columns apart.
  std::string_view without_tabs(Offset end) {
    constexpr std::size_t stop = 8;
    const std::string_view line = lines_->line();
    if (line.substr(0, end).find('\t') >= line.find_last_not_of(" \t")) {
      return line;
    }
    expanded_.clear();
    for (const char c : line) {
      expanded_.append(c == '\t' ? stop - expanded_.size() % stop : 1, c == '\t' ? ' ' : c);
    }
    if (std::ssize(expanded_) < end || is_blank(expanded_[end - 1]) ||
        (std::ssize(expanded_) > end && !is_blank(expanded_[end]) && end != card_columns)) {
      refuse_commas(*lines_, line);
      lines_->reject_incomplete("tabs hide the columns of the ", noun_, " in ", excerpt(line),
                                "; use blanks, and check the header's sizes and formats");
    }
    return expanded_;
  }

  void split_at_columns(Offset count) {
    fields_.clear();
    std::string_view rest = without_tabs(count * format_.width);
    while (std::ssize(fields_) < count) {
      const std::string_view field = rest.substr(0, format_.width);
      rest.remove_prefix(field.size());
      if (fields_.emplace_back(trimmed(field)).empty()) {
        refuse_commas(*lines_, lines_->line());
        lines_->reject_incomplete("expected ", count, ' ', noun_, " in fields of ", format_.width,
                                  " columns, and field ", fields_.size(),
                                  " is blank; check the header's sizes and formats");
      }
    }
    // Old files pad a line with the remains of an earlier one, or with a card's serial number.
    // Only what stands in the very next field looks like one number too many.
    if (!trimmed(rest.substr(0, format_.width)).empty() && count * format_.width != card_columns) {
      lines_->reject("this line holds more ", noun_, " than the ", count,
                     " that the header announces for it; check its sizes and formats");
    }
  }

  LineReader* lines_;
  FortranFormat format_;
  std::string_view noun_;
  Offset total_ = 0;
  Offset taken_ = 0;
  std::vector<std::string_view> fields_;
  std::string expanded_;
  bool started_ = false;
  bool always_full_ = true;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
