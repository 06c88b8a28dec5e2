// The load along a branch, which tells a true limit point from a ripple on a level path.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "solveur/anm/branch.hpp"
#include "solveur/anm/detail/equations.hpp"

namespace solveur::detail {

class LoadHistory {
 public:
  void add(const Arc& arc) {
    const Arc load = arc.load();
    for (int k = loads_.empty() ? 0 : 1; k <= per_step; ++k) {
      loads_.push_back(load.at(1.0 * k / per_step)[0]);
    }
  }

  /// Whether the load goes on the same way after a turn smaller than its error. That error is far
  /// above the tolerance where the load does next to no work on the mode, as when a column buckles.
  [[nodiscard]] bool is_noise(const CriticalPoint& turn, const Equations& equations,
                              double tolerance) const {
    if (turn.kind != CriticalPoint::Kind::limit) {
      return false;
    }
    const Vector<double>& u = turn.point.u;
    const auto work = [&](const Vector<double>& v) {
      return std::abs(equations.dot(equations.load(), v));
    };
    const std::array sizes{work(turn.mode), equations.force_norm(u), work(u),
                           equations.force_norm(turn.mode)};
    const bool level = sizes[0] * sizes[1] < 0.01 * sizes[2] * sizes[3];
    const double error = std::abs(turn.point.load) * (level ? 2 * std::sqrt(tolerance) : tolerance);
    const auto departure = [&](int way) {
      for (auto k = std::lround(turn.position * per_step); k >= 0 && k < std::ssize(loads_);
           k += way) {
        if (std::abs(loads_[k] - turn.point.load) > error) {
          return loads_[k] - turn.point.load;
        }
      }
      return 0.0;
    };
    return departure(-1) * departure(1) < 0;
  }

 private:
  static constexpr int per_step = 400;
  std::vector<double> loads_;
};

}  // namespace solveur::detail
