// The range and the ticks of a chart's axis.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>

#include "solveur/core/detail/text.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class Axis {
 public:
  enum class Ticks : std::uint8_t { real, whole, powers_of_ten };

  /// The axis spans at least these two values, and grows with `include`.
  Axis(std::string_view name, Ticks ticks, double least, double most)
      : name_(name), ticks_(ticks), least_(least), most_(most) {}

  void include(double value) {
    if (std::isfinite(value)) {
      least_ = std::min(least_, value);
      most_ = std::max(most_, value);
    }
  }

  /// Widens it to ticks 1, 2 or 5 times a power of ten apart.
  void round() {
    most_ += most_ - least_ > 1e-300 ? 0 : 1;
    const double rough = std::max((most_ - least_) / 8, ticks_ == Ticks::real ? 0.0 : 1.0);
    const double power = std::pow(10, std::floor(std::log10(rough)));
    for (const double factor : {10, 5, 2, 1}) {
      step_ = factor * power >= rough ? factor * power : step_;
    }
    least_ = step_ * std::floor(least_ / step_ + 1e-6);
    most_ = step_ * std::ceil(most_ / step_ - 1e-6);
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int intervals() const {
    return static_cast<int>(std::lround((most_ - least_) / step_));
  }

  /// From 0 to 1. What is not a number lands at the far end.
  [[nodiscard]] double fraction(double value) const {
    return std::isnan(value) ? 1 : std::clamp((value - least_) / (most_ - least_), 0.0, 1.0);
  }

  [[nodiscard]] std::string tick(int number) const {
    const double value = (std::round(least_ / step_) + number) * step_ + 0.0;
    if (ticks_ == Ticks::powers_of_ten) {
      return value == 0 ? "1" : text("1e", std::lround(value));
    }
    return step_ >= 1 && std::abs(value) < 1e6 ? text(std::lround(value)) : text(value);
  }

 private:
  std::string name_;
  Ticks ticks_;
  double least_;
  double most_;
  double step_ = 1;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
