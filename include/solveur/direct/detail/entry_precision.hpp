// Notices a matrix that was saved as text with too few digits. The rounding of its entries then
// gives a free structure a trace of stiffness, far above that of a double.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <complex>
#include <concepts>
#include <cstddef>
#include <string_view>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The significant digits of the shortest text that reads back as this number.
inline int decimal_digits(double value) {
  std::array<char, 32> buffer{};
  const char* end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), std::abs(value),
                                  std::chars_format::scientific)
                        .ptr;
  const std::string_view printed(buffer.data(), end - buffer.data());
  return std::max(static_cast<int>(printed.find('e')) - 1, 1);
}

/// The digits to which the entries were cut, from a sample; 0 if they seem whole. Exact values,
/// such as integers and round numbers, do not nearly all end at the same digit.
template <Scalar T>
int digits_kept(const Sparse<T>& matrix) {
  constexpr std::size_t sample_size = 2000;
  constexpr int fewest = 6;
  constexpr int most = 12;
  const auto values = matrix.values();
  std::vector<int> cut;
  std::size_t sampled = 0;
  int longest = 0;
  for (std::size_t k = 0; k < std::min(values.size(), sample_size); ++k) {
    const std::size_t place = values.size() > sample_size ? scrambled(k) % values.size() : k;
    if (const double value = std::abs(std::real(values[place])); value > 0) {
      const int digits = decimal_digits(value);
      const bool whole_number = value == std::floor(value) && value < std::pow(10.0, digits + 1);
      cut.push_back(whole_number ? 0 : digits);
      longest = std::max(longest, digits);
      ++sampled;
    }
  }
  const auto full = std::ranges::count_if(cut, [&](int digits) { return digits >= longest - 1; });
  const bool was_cut = sampled >= 20 && 2 * static_cast<std::size_t>(full) > sampled;
  return std::same_as<RealOf<T>, double> && was_cut && longest >= fewest && longest <= most
             ? longest
             : 0;
}

/// The relative error of an entry that was cut to so many digits.
inline double rounding_of_digits(int digits) {
  return digits == 0 ? 0 : std::pow(10.0, 1 - digits) / 2;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
