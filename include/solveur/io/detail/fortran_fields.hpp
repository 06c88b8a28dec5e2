// Numbers laid out by a Fortran format of one repeated field, such as (16I5) or (1P,5D16.9).
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"

namespace solveur::detail {

struct FortranFormat {
  Offset per_line = 1;
  Offset width = 0;
  /// What a scale factor kP multiplied the numbers of an F field by.
  double scale = 1;
};

/// Removes a leading number of at most four digits.
inline int take_count(std::string_view& rest, int otherwise) {
  const auto digits = std::ranges::find_if_not(rest.substr(0, 4), is_digit) - rest.begin();
  int count = 0;
  const bool found = parse(rest.substr(0, digits), count) == std::errc{};
  rest.remove_prefix(digits);
  return found ? count : otherwise;
}

/// `group` is in lower case, without its blanks.
inline FortranFormat read_format(const LineReader& lines, std::string_view group) {
  FortranFormat format;
  int power = 0;
  for (std::string_view rest = group.substr(1); !rest.empty();) {
    const int count = take_count(rest, 1);
    const char letter = rest.front();  // the closing parenthesis at the latest
    rest.remove_prefix(1);
    if (letter == 'p') {
      power = count;
    } else if (letter == 'x') {
      format.width += count;
    } else if (letter == '(' && format.per_line == 1) {
      format.per_line = count;
    } else if (std::string_view("iedfg").find(letter) != std::string_view::npos) {
      rest.remove_prefix(rest.starts_with('s') ? 1 : 0);
      const int width = take_count(rest, 0);
      if (width == 0 || count * format.per_line == 0 ||
          rest.find_first_not_of("0123456789.e)") != std::string_view::npos) {
        break;
      }
      return {.per_line = count * format.per_line,
              .width = format.width + width,
              .scale = letter == 'f' ? std::pow(10.0, power) : 1};
    } else if (letter != ',') {
      break;
    }
  }
  lines.reject("the Fortran format ", excerpt(group),
               " is not one repeated field, such as (16I5) or (1P,4E20.12)");
}

/// The first `count` formats in parentheses on the current line.
inline std::vector<FortranFormat> read_formats(const LineReader& lines, int count) {
  std::vector<FortranFormat> formats;
  std::string group;
  int depth = 0;
  for (const char c : lower_case(lines.line())) {
    depth += c == '(' ? 1 : 0;
    if (depth > 0 && !is_blank(c)) {
      group += c;
    }
    depth -= c == ')' && depth > 0 ? 1 : 0;
    if (depth == 0 && !group.empty()) {
      formats.push_back(read_format(lines, group));
      group.clear();
      if (count_of(formats) == count) {
        return formats;
      }
    }
  }
  lines.reject_incomplete("expected ", count, " Fortran formats such as (16I5), and found ",
                          excerpt(lines.line()));
}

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
  double real() { return read_real(*lines_, field()) / format_.scale; }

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
    const bool full = std::ssize(lines_->line()) >= count * format_.width;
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
      if (std::string_view("EDed").find(word.back()) != std::string_view::npos ||
          word.find('.') != word.rfind('.')) {
        return false;
      }
      fields_.push_back(word);
    }
    return std::ssize(fields_) == count;
  }

  void split_at_columns(Offset count) {
    fields_.clear();
    std::string_view rest = lines_->line();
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
  bool started_ = false;
  bool always_full_ = true;
};

}  // namespace solveur::detail
