// A piece of a branch as a function of the path parameter a: a power series (the paper's equation
// 3), or Pade approximants with a common denominator. A state is the unknowns, and then the load.
#pragma once

#include <cmath>
#include <concepts>
#include <vector>

#include "solveur/core/dense.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

using State = Vector<double>;

struct Approximant {
  State origin{};
  Dense<double> terms{};  ///< a column for each order from 1
  /// 1, d_1, d_2 and so on. With D_k its first k + 1 terms, and M the number of columns, order p is
  /// weighted by a^p D_(M-p) / D_M. A series has only the 1.
  std::vector<double> denominator{1};

  struct Weights {
    Vector<double> values;
    Vector<double> slopes;
    double denominator;
  };

  [[nodiscard]] Weights weights(double a) const {
    const auto orders = static_cast<Index>(terms.cols());
    std::vector<double> sums(orders + 1, 1);
    std::vector<double> sum_slopes(orders + 1, 0);
    double power = 1;
    for (Index k = 1; k <= orders; ++k) {
      const bool given = k < count_of(denominator);
      sums[k] = sums[k - 1] + (given ? denominator[k] * power * a : 0);
      sum_slopes[k] = sum_slopes[k - 1] + (given ? k * denominator[k] * power : 0);
      power *= a;
    }
    Weights result{Vector<double>(orders), Vector<double>(orders), sums[orders]};
    power = 1;
    for (Index p = 1; p <= orders; ++p) {
      const double value = power * a * sums[orders - p] / sums[orders];
      result.values[p - 1] = value;
      result.slopes[p - 1] = (power * (p * sums[orders - p] + a * sum_slopes[orders - p]) -
                              value * sum_slopes[orders]) /
                             sums[orders];
      power *= a;
    }
    return result;
  }

  /// The smallest terms come first, or each would add a rounding error of the size of the whole.
  [[nodiscard]] State at(double a) const {
    const Vector<double> values = weights(a).values;
    State sum = State::Zero(origin.size());
    for (auto p = terms.cols() - 1; p >= 0; --p) {
      sum += values[p] * terms.col(p);
    }
    return origin + sum;
  }
  [[nodiscard]] State slope(double a) const { return terms * weights(a).slopes; }
};

/// Where a smooth function changes sign in (from, to], in that order.
template <std::invocable<double> Function>
std::vector<double> sign_changes(const Function& function, double from, double to) {
  constexpr int samples = 400;
  std::vector<double> roots;
  double before = function(from);
  for (int k = 1; k <= samples; ++k) {
    double low = from + (to - from) * (k - 1) / samples;
    double high = k == samples ? to : from + (to - from) * k / samples;
    const double after = function(high);
    if (before != 0 && (after == 0 || (after < 0) != (before < 0))) {
      while (std::isfinite(high - low) && std::nextafter(low, high) != high) {
        const double middle = (low + high) / 2;
        const double value = function(middle);
        (value != 0 && (value < 0) == (before < 0) ? low : high) = middle;
      }
      roots.push_back(high);
    }
    before = after;
  }
  return roots;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
