// Reads the name of a built-in model, such as "beam:400x40,e2=10,pattern=layers".
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "solveur/core/detail/available_memory.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/scalar.hpp"

namespace solveur::detail {

enum class CellPattern : std::uint8_t { inclusions, layers, checker };

/// Whether cell (i, j) has the second modulus.
inline bool is_in_pattern(CellPattern pattern, Index i, Index j) {
  if (pattern == CellPattern::layers) {
    return (j / 5) % 2 == 1;
  }
  if (pattern == CellPattern::checker) {
    return (i / 80 + j / 20) % 2 == 1;
  }
  return std::min(i % 20, j % 20) >= 5 && std::max(i % 20, j % 20) <= 14;
}

class ModelName {
 public:
  explicit ModelName(std::string_view name) : name_(name) {
    const auto fields = split(name, ',');
    read_shape(fields.front());
    std::vector<std::string_view> keys;
    for (auto field = fields.begin() + 1; field != fields.end(); ++field) {
      const auto sides = split(*field, '=');
      if (sides.size() != 2) {
        reject("the option '", *field, "' is not of the form key=value; ", legal_options());
      }
      if (std::ranges::count(keys, sides[0]) > 0) {
        reject(sides[0], " is given twice; keep one");
      }
      keys.push_back(sides[0]);
      read_option(sides[0], sides[1]);
    }
    if (pattern_ && !second_modulus_) {
      reject("a pattern needs the modulus of its cells; add e2=VALUE");
    }
  }

  /// Cells along each axis: two for a beam, three for a cube.
  [[nodiscard]] const std::vector<Index>& extents() const { return extents_; }
  [[nodiscard]] bool is_beam() const { return extents_.size() == 2; }
  [[nodiscard]] bool is_clamped() const { return clamped_; }

  /// Young's modulus of the cells at (i, j).
  [[nodiscard]] double modulus(Index i, Index j) const {
    return second_modulus_ && is_in_pattern(pattern_.value_or(CellPattern::inclusions), i, j)
               ? *second_modulus_
               : 200000;
  }

 private:
  template <Printable... Pieces>
  [[noreturn]] void reject(const Pieces&... pieces) const {
    throw InputError(text("model '", name_, "': ", pieces...));
  }

  static std::vector<std::string_view> split(std::string_view whole, char separator) {
    std::vector<std::string_view> parts;
    for (auto end = whole.find(separator); end != std::string_view::npos;
         end = whole.find(separator)) {
      parts.push_back(whole.substr(0, end));
      whole.remove_prefix(end + 1);
    }
    parts.push_back(whole);
    return parts;
  }

  /// NaN unless the whole text is a number.
  static double number_in(std::string_view digits) {
    double value = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    const bool whole = error == std::errc{} && end == digits.data() + digits.size();
    return whole ? value : std::numeric_limits<double>::quiet_NaN();
  }

  void read_shape(std::string_view shape) {
    const bool beam = shape.starts_with("beam:");
    if (!beam && !shape.starts_with("cube:")) {
      reject("no such model; the built-in ones are beam:NXxNY and cube:M");
    }
    std::vector<double> sizes;  // as reals, so that no size can overflow before it is refused
    for (const std::string_view digits : split(shape.substr(5), 'x')) {
      const bool whole = digits.find_first_not_of("0123456789") == std::string_view::npos;
      sizes.push_back(whole ? number_in(digits) : 0);
    }
    if (sizes.size() != (beam ? 2 : 1) ||
        !std::ranges::all_of(sizes, [](double size) { return size >= 1; })) {
      reject("expected ", beam ? "beam:NXxNY, such as beam:400x40" : "cube:M, such as cube:30",
             ", with whole numbers of cells from 1");
    }
    const double x = sizes.front();
    const double y = sizes.back();
    check_size(beam ? 2 * (3 * x * y + 2 * x + 2 * y + 1) : 3 * (x + 1) * (x + 1) * (x + 1),
               beam ? 17 : 41);
    extents_.assign(beam ? 2 : 3, static_cast<Index>(x));
    extents_.back() = static_cast<Index>(y);
  }

  void check_size(double unknowns, double entries_per_row) const {
    constexpr Index limit = std::numeric_limits<Index>::max() - 1;
    if (unknowns > limit) {
      reject("too large, with ", unknowns, " unknowns where the limit is ", limit,
             "; use fewer cells");
    }
    constexpr double mesh_and_vectors = 64;  // bytes for each unknown
    const double bytes =
        unknowns * (entries_per_row * (sizeof(double) + sizeof(Index)) + mesh_and_vectors);
    if (const auto available = static_cast<double>(available_memory()); bytes > available) {
      reject("too large, as its ", unknowns, " unknowns need ", byte_text(bytes), " of memory and ",
             byte_text(available), " is available; use fewer cells");
    }
  }

  [[nodiscard]] std::string_view legal_options() const {
    return is_beam() ? "a beam takes e2, pattern and support" : "a cube takes only support";
  }

  void read_option(std::string_view key, std::string_view value) {
    if (key == "support") {
      if (value != "clamped" && value != "none") {
        reject("support is '", value, "' but must be clamped or none");
      }
      clamped_ = value == "clamped";
    } else if (key == "e2" && is_beam()) {
      // The bounds keep every stiffness far from overflow and underflow.
      const double modulus = number_in(value);
      if (std::isnan(modulus) || modulus < 1e-100 || modulus > 1e100) {
        reject("e2 is '", value, "' but must be a modulus from 1e-100 to 1e100");
      }
      second_modulus_ = modulus;
    } else if (key == "pattern" && is_beam()) {
      constexpr std::array<std::string_view, 3> names{"inclusions", "layers", "checker"};
      const auto number = std::ranges::find(names, value) - names.begin();
      if (number == std::ssize(names)) {
        reject("pattern is '", value, "' but must be one of ", joined(names));
      }
      pattern_ = static_cast<CellPattern>(number);
    } else {
      reject("unknown option '", key, "'; ", legal_options());
    }
  }

  std::string name_;
  std::vector<Index> extents_;
  std::optional<double> second_modulus_;
  std::optional<CellPattern> pattern_;
  bool clamped_ = true;
};

}  // namespace solveur::detail
