// Finds the critical points of a step. A limit point is where the load turns. A bifurcation shows
// in the series, or as a change of the tangent's inertia that nothing else explains.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/anm/branch.hpp"
#include "solveur/anm/detail/equations.hpp"
#include "solveur/anm/detail/mode_watch.hpp"
#include "solveur/core/distribution.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred D = void>
class CriticalSearch {
 public:
  /// A place on the arc, and how many unstable modes the tangent has there.
  struct Probe {
    double t;
    Stability stability;
  };

  /// Limit points are looked for from `from` on.
  CriticalSearch(Equations& equations, StabilityGauge<D>& gauge, const Arc& arc, double from)
      : equations_(&equations), gauge_(&gauge), arc_(&arc) {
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
    const bool is_counted = high.stability.known != Stability::Known::searched &&
                            high.stability.known != Stability::Known::instability;
    const double width = std::max(1e-3 * high.t, is_counted ? 1e-14 : 1e-7);
    if (const auto unstable = high.t - low.t > width ? unstable_at(middle) : std::nullopt) {
      explain(low, {middle, *unstable});
      explain({middle, *unstable}, high);
      return;
    }
    const auto is_fork = [&](const CriticalPoint& point) {
      return between(point) && point.kind == CriticalPoint::Kind::bifurcation;
    };
    const auto multiplicity =
        static_cast<Index>(change - known + std::ranges::count_if(found_, is_fork));
    if (multiplicity > 1) {
      std::erase_if(found_, is_fork);
    }
    // A solver for stable structures is given two tangents before the point.
    const bool goes_beyond = high.stability.known != Stability::Known::instability;
    locate({low.t, high.t}, goes_beyond ? high.t : std::max(2 * low.t - high.t, low.t / 2),
           std::max(multiplicity, 1), is_counted);
  }

  /// Their positions run from 0 to 1.
  std::vector<CriticalPoint> found() && {
    std::ranges::sort(found_, {}, &CriticalPoint::position);
    return std::move(found_);
  }

 private:
  /// The sign of `across` follows that of the mode, so that a side means the same on every run.
  void add(CriticalPoint::Kind kind, double t, Vector<double> mode, State across) {
    mode = peaked(std::move(mode));
    if (across.size() > 0) {
      const double side = equations_->dot(across.head(mode.size()), mode);
      across /= std::copysign(equations_->norm(across), side);
    }
    found_.push_back({kind, t, point_of(arc_->at(t)), std::move(mode),
                      across.size() > 0 ? point_of(across) : PathPoint{}});
  }

  [[nodiscard]] Vector<double> peaked(Vector<double> mode) const {
    const double peak = signed_peak(mode.data(), mode.size(), equations_->ranks());
    mode /= peak != 0 ? peak : 1;
    return mode;
  }

  [[nodiscard]] Vector<double> normalised(const Vector<double>& v) const {
    const double norm = equations_->force_norm(v);
    return v / (norm > 0 ? norm : 1);
  }

  /// None if the solver finds the tangent singular, or cannot tell.
  std::optional<Stability> unstable_at(double t) {
    try {
      const Stability stability = gauge_->at(*equations_, arc_->at(t));
      return stability.known != Stability::Known::nothing ? std::optional(stability) : std::nullopt;
    } catch (const SingularMatrix&) {
      return std::nullopt;
    } catch (const NotConverged&) {  // an iteration that is too near the point
      return std::nullopt;
    }
  }

  void orthonormalise(std::vector<Vector<double>>& modes) const {
    for (std::size_t k = 0; k < modes.size(); ++k) {
      for (std::size_t earlier = 0; earlier < k; ++earlier) {
        modes[k] -= equations_->dot(modes[earlier], modes[k]) * modes[earlier];
      }
      modes[k] = normalised(modes[k]);
    }
  }

  /// The eigenvalue nearest zero, by inverse iteration from `modes`, which become its vectors.
  double softest(double t, std::vector<Vector<double>>& modes, bool is_counted) {
    equations_->factorize(arc_->at(t));
    double eigenvalue = 0;
    for (int iteration = 0; iteration < (is_counted ? 6 : 3); ++iteration) {
      orthonormalise(modes);
      eigenvalue = 0;
      for (Vector<double>& mode : modes) {
        const Vector<double> unit = mode;
        mode = is_counted ? equations_->solve(unit) : equations_->solve_aside(unit);
        eigenvalue += 1 / equations_->dot(mode, unit) / count_of(modes);
      }
    }
    return eigenvalue;
  }

  /// From the softest eigenvalue at the start of the interval, and at one other place.
  void locate(std::pair<double, double> interval, double other, Index multiplicity,
              bool is_counted) {
    const auto [low, high] = interval;
    const Index n = equations_->size();
    std::vector<Vector<double>> modes(multiplicity);
    for (Index k = 0; k < multiplicity; ++k) {
      modes[k] = equations_->noise(k);
    }
    const double before = softest(low, modes, is_counted);
    const double after = softest(other, modes, is_counted);
    const double root = low + (other - low) * before / (before - after);
    // A search may misplace the interval by the error of its differences.
    const double slack = is_counted ? 0 : 10 * (high - low);
    const double t =
        root > low - slack && root < high + slack ? std::min(root, 1.0) : (low + high) / 2;
    orthonormalise(modes);
    State direction = State::Zero(n + 1);
    direction.head(n) = modes[0];
    // Where the path itself runs along the mode, it is level, and no other branch leaves.
    if (multiplicity > 1 ||
        std::abs(equations_->dot(normalised(arc_->slope(t).head(n)), modes[0])) < 0.99) {
      add_bifurcation(t, direction);
      for (Index k = 1; k < multiplicity; ++k) {
        found_.back().further_modes.push_back(peaked(modes[k]));
      }
    }
  }

  Equations* equations_;
  StabilityGauge<D>* gauge_;
  const Arc* arc_;
  std::vector<CriticalPoint> found_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
