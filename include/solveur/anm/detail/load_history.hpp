// The load along a branch, which tells a true limit point from a ripple on a level path.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "solveur/anm/branch.hpp"
#include "solveur/anm/detail/equations.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class LoadHistory {
 public:
  void add(const Arc& arc, const Equations& equations) {
    if (loads_.empty()) {
      first_work_ = work_on(arc.slope(0).head(equations.size()), equations);
    }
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
    const double along_mode = work_on(turn.mode, equations);
    const double usual = std::max(first_work_, work_on(turn.point.u, equations));
    const double growth = along_mode < usual ? std::pow(usual / along_mode, 2) : 1;
    // A column that steps over its bend overshoots by up to about 2.5 roots of the tolerance.
    const double error =
        std::abs(turn.point.load) * std::min(growth * tolerance, 4 * std::sqrt(tolerance));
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
  /// The work of the load on a unit motion in that direction.
  static double work_on(const Vector<double>& motion, const Equations& equations) {
    const double size = equations.force_norm(motion);
    return size > 0 ? std::abs(equations.dot(equations.load(), motion)) / size : 0;
  }

  static constexpr int per_step = 400;
  std::vector<double> loads_;
  double first_work_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
