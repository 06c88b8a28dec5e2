// Numbers as C and Fortran print them, read the same in every locale.
#pragma once

#include <charconv>
#include <cmath>
#include <string>
#include <string_view>
#include <system_error>
#include <type_traits>

#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/line_reader.hpp"
#include "solveur/io/detail/words.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// No error only if the whole word is the number.
template <class Number>
  requires std::is_arithmetic_v<Number>
std::errc parse(std::string_view word, Number& value) {
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return end == word.data() + word.size() ? error : std::errc::invalid_argument;
}

/// Respells +1.5, 1.5D+03, 1.5D 03 and 1.5-103, which Fortran prints for a three-digit exponent.
inline std::string c_spelling(std::string_view word) {
  const bool plus = word.starts_with('+') && !word.starts_with("+-");
  std::string result = lower_case(word.substr(plus ? 1 : 0));
  if (const auto letter = result.find_first_of("edq"); letter != std::string::npos) {
    result[letter] = 'e';
    if (letter + 1 < result.size() && result[letter + 1] == ' ') {
      result[letter + 1] = '+';
    }
  } else if (const auto sign = result.find_last_of("+-");
             sign != std::string::npos && sign + 4 == result.size() && result.find('.') < sign) {
    result.insert(sign, 1, 'e');
  }
  return result;
}

inline void refuse_commas(const LineReader& lines, std::string_view words) {
  if (words.find_first_of(",;") != std::string_view::npos) {
    lines.reject(excerpt(words),
                 " holds a decimal comma or a list separator; write numbers with a decimal point "
                 "and only blanks between them (LC_ALL=C in the program that wrote the file)");
  }
}

inline double read_unusual_real(const LineReader& lines, std::string_view word) {
  refuse_commas(lines, word);
  const std::string spelling = c_spelling(word);
  double value = 0;
  const std::errc error = parse(spelling, value);
  if (error == std::errc::result_out_of_range) {
    // In a word this short, only the exponent can take a number out of range.
    if (spelling.size() < 300 && spelling.find("e-") != std::string::npos) {
      return spelling.starts_with('-') ? -0.0 : 0.0;
    }
    lines.reject(excerpt(word), " overflows double precision; scale the values");
  }
  if (error != std::errc{}) {
    lines.reject_incomplete(excerpt(word), " is not a number");
  }
  if (!std::isfinite(value)) {
    lines.reject(excerpt(word),
                 " is not finite; look for NaN or an overflow in the program that wrote the file");
  }
  return value;
}

/// A finite number, or a FileError. One too small for a double is zero.
inline double read_real(const LineReader& lines, std::string_view word) {
  double value = 0;
  return parse(word, value) == std::errc{} && std::isfinite(value) ? value
                                                                   : read_unusual_real(lines, word);
}

/// Also takes 3.0 and 3e0, as programs that hold indices in a real array print them.
inline Offset read_integer(const LineReader& lines, std::string_view word) {
  constexpr Offset largest = 1'000'000'000'000'000'000;  // which leaves room to add and negate
  if (Offset value = 0;
      parse(word, value) == std::errc{} && value >= -largest && value <= largest) {
    return value;
  }
  const double real = read_real(lines, word);
  if (real != std::floor(real)) {
    lines.reject("expected a whole number, and found ", excerpt(word));
  }
  if (std::abs(real) >= static_cast<double>(largest)) {
    lines.reject(excerpt(word), " is too large for a size or an index");
  }
  return static_cast<Offset>(real);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
