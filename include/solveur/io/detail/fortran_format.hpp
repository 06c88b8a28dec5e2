// Fortran formats of one repeated field, such as (16I5) or (1P,5D16.9).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/numbers.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct FortranFormat {
  Offset per_line = 1;
  Offset width = 0;
  Offset trailing = 0;  ///< of the width, the blanks after the number, which a line's end may lack
  /// What a scale factor kP multiplied the numbers of an F field by.
  double scale = 1;
};

/// Removes a leading number of at most four digits.
inline int take_count(std::string_view& rest, int otherwise) {
  const auto digits = std::min({rest.find_first_not_of("0123456789"), rest.size(), std::size_t{4}});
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
    if (letter == 'p' && count <= std::numeric_limits<double>::max_exponent10) {
      power = count;
    } else if (letter == 'x') {
      format.width += count;
    } else if (letter == '(' && format.per_line == 1) {
      format.per_line = count;
    } else if (is_one_of(letter, "iedfg")) {
      rest.remove_prefix(rest.starts_with('s') || rest.starts_with('n') ? 1 : 0);
      const int width = take_count(rest, 0);
      rest.remove_prefix(rest.find_first_not_of("0123456789.e"));
      if (count == 1 && rest.starts_with(',')) {
        rest.remove_prefix(1);
        format.trailing = take_count(rest, 1);
        rest.remove_prefix(rest.starts_with("x)") ? 1 : 0);
      }
      if (width == 0 || count * format.per_line == 0 ||
          rest.find_first_not_of(')') != std::string_view::npos) {
        break;
      }
      return {.per_line = count * format.per_line,
              .width = format.width + width + format.trailing,
              .trailing = format.trailing,
              .scale = letter == 'f' ? std::pow(10.0, power) : 1};
    } else if (letter != ',') {
      break;
    }
  }
  lines.reject("the Fortran format ", excerpt(group),
               " is not one repeated field, such as (16I5) or (1P,4E20.12)");
}

/// The first `count` formats in parentheses on a line.
inline std::vector<FortranFormat> read_formats(const LineReader& lines, std::string_view line,
                                               int count) {
  std::vector<FortranFormat> formats;
  std::string group;
  int depth = 0;
  for (const char c : lower_case(line)) {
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
                          excerpt(line));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
