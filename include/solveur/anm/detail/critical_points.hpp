// Finds the critical points of a step. A limit point is where the load turns. A bifurcation shows
// in the series, or as a change of the tangent's inertia that nothing else explains.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/anm/branch.hpp"
#include "solveur/anm/detail/equations.hpp"
#include "solveur/core/detail/noise.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred = void>
class CriticalSearch {
 public:
  /// A place on the arc, and how many unstable modes the tangent has there.
  struct Probe {
    double t;
    Stability stability;
  };

  /// Limit points are looked for from `from` on.
  CriticalSearch(Equations& equations, const Arc& arc, double from)
      : equations_(&equations), arc_(&arc) {
    const Arc load = arc.load();
    for (const double t : sign_changes([&](double at) { return load.slope(at)[0]; }, from, 1)) {
      add(CriticalPoint::Kind::limit, t, arc.slope(t).head(equations.size()), {});
    }
  }

  /// `direction` and the arc's own tangent both solve the linearised equations.
  void add_bifurcation(double t, const State& direction) {
    const Index n = equations_->size();
    const State tangent = arc_->slope(t);
    const State mode = tangent[n] * direction - direction[n] * tangent;
    const State along = equations_->dual(tangent);
    double share = equations_->dot(along, direction);
    share /= equations_->dot(along, tangent);
    const State across = direction - share * tangent;
    add(CriticalPoint::Kind::bifurcation, t, mode.head(n), across);
  }

  /// Bisects, at a factorisation each time, wherever the points found do not explain the counts.
  void explain(Probe low, Probe high) {
    const auto between = [&](const CriticalPoint& point) {
      return point.position > low.t && point.position <= high.t;
    };
    const auto known = std::ranges::count_if(found_, between);
    const Index change = low.stability.change_to(high.stability);
    if (change <= known && (known - change) % 2 == 0) {
      return;
    }
    const double middle = (low.t + high.t) / 2;
    const auto unstable =
        high.t - low.t > std::max(1e-3 * high.t, 1e-14) ? unstable_at(middle) : std::nullopt;
    if (unstable) {
      explain(low, {middle, *unstable});
      explain({middle, *unstable}, high);
    } else {
      locate(low.t, high.t);
    }
  }

  /// Their positions run from 0 to 1.
  std::vector<CriticalPoint> found() && {
    std::ranges::sort(found_, {}, &CriticalPoint::position);
    return std::move(found_);
  }

 private:
  /// The sign of `across` follows that of the mode, so that a side means the same on every run.
  void add(CriticalPoint::Kind kind, double t, Vector<double> mode, State across) {
    std::array<double, 2> extremes{};
    for (const double value : mode) {
      extremes = {std::max(extremes[0], value), std::max(extremes[1], -value)};
    }
    equations_->ranks().reduce(extremes, Combine::max);
    if (const double largest = extremes[0] >= extremes[1] ? extremes[0] : -extremes[1];
        largest != 0) {
      mode /= largest;
    }
    if (across.size() > 0) {
      const double side = equations_->dot(across.head(mode.size()), mode);
      across /= std::copysign(equations_->norm(across), side);
    }
    found_.push_back({kind, t, point_of(arc_->at(t)), std::move(mode),
                      across.size() > 0 ? point_of(across) : PathPoint{}});
  }

  [[nodiscard]] Vector<double> normalised(const Vector<double>& v) const {
    const double norm = equations_->force_norm(v);
    return v / (norm > 0 ? norm : 1);
  }

  /// None if the solver finds the tangent singular, or cannot tell.
  std::optional<Stability> unstable_at(double t) {
    try {
      equations_->factorize(arc_->at(t));
      const Stability stability = equations_->stability();
      return stability.known != Stability::Known::nothing ? std::optional(stability) : std::nullopt;
    } catch (const SingularMatrix&) {
      return std::nullopt;
    }
  }

  /// The eigenvalue nearest zero, by inverse iteration from `mode`, which becomes its vector.
  double softest(double t, Vector<double>& mode) {
    equations_->factorize(arc_->at(t));
    double eigenvalue = 0;
    for (int iteration = 0; iteration < 6; ++iteration) {
      const Vector<double> unit = normalised(mode);
      mode = equations_->solve(unit);
      eigenvalue = 1 / equations_->dot(mode, unit);
    }
    return eigenvalue;
  }

  void locate(double low, double high) {
    const Index n = equations_->size();
    Vector<double> mode = equations_->noise();
    const double before = softest(low, mode);
    const double after = softest(high, mode);
    State direction = State::Zero(n + 1);
    direction.head(n) = normalised(mode);
    const double t = low + (high - low) * (before * after < 0 ? before / (before - after) : 0.5);
    // Where the path itself runs along the mode, it is level, and no other branch leaves.
    if (std::abs(equations_->dot(normalised(arc_->slope(t).head(n)), direction.head(n))) < 0.99) {
      add_bifurcation(t, direction);
    }
  }

  Equations* equations_;
  const Arc* arc_;
  std::vector<CriticalPoint> found_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
