// A solution branch: continuous, and known everywhere between its ends.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/anm/detail/approximant.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/core/error.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

struct PathPoint {
  Vector<double> u{};
  double load = 0;
};

struct CriticalPoint {
  enum class Kind : bool { limit, bifurcation };
  Kind kind = Kind::limit;
  double position = 0;  ///< on its branch
  PathPoint point{};
  Vector<double> mode{};  ///< a null vector of the tangent, whose largest entry is 1
  PathPoint across{};     ///< of a bifurcation: a direction that leaves this branch
};

constexpr std::string_view name_of(CriticalPoint::Kind kind) {
  return kind == CriticalPoint::Kind::limit ? "limit point" : "bifurcation";
}

struct StepReport {
  bool pade = false;
  int corrections = 0;  ///< Newton iterations at its end
  /// |R| / (|F| times the largest load so far), the larger of those at its middle and its end.
  double residual = 0;
  std::vector<int> iterations{};  ///< of the solver, for each system of the series
};

namespace detail {

template <Deferred>
class PathFollower;

inline PathPoint point_of(const State& state) {
  return {state.head(state.size() - 1), state[state.size() - 1]};
}

inline State state_of(const PathPoint& point) {
  State state(point.u.size() + 1);
  state.head(point.u.size()) = point.u;
  state[point.u.size()] = point.load;
  return state;
}

/// An approximant between two values of its parameter, as a function of t from 0 to 1. The Newton
/// correction at its end is spread along it, so that it joins the next.
struct Arc {
  Approximant curve{};
  double first = 0;
  double last = 1;
  State correction{};

  [[nodiscard]] double parameter(double t) const { return first + t * (last - first); }
  [[nodiscard]] State at(double t) const { return curve.at(parameter(t)) + t * correction; }
  [[nodiscard]] State slope(double t) const {
    return (last - first) * curve.slope(parameter(t)) + correction;
  }

  /// The arc of a linear function of the state, which is far cheaper to evaluate.
  template <std::invocable<const double*> Map>
  [[nodiscard]] Arc mapped(const Map& map) const {
    Arc result{
        {map(curve.origin.data()), {}, curve.denominator}, first, last, map(correction.data())};
    result.curve.terms.resize(result.correction.size(), curve.terms.cols());
    for (Index p = 0; p < curve.terms.cols(); ++p) {
      result.curve.terms.col(p) = map(curve.terms.col(p).data());
    }
    return result;
  }

  /// From each rank's part of a mapped arc, in one reduction.
  [[nodiscard]] Arc summed(const Ranks& ranks) && {
    const auto rows = correction.size();
    Dense<double> all(rows, curve.terms.cols() + 2);
    all.col(0) = curve.origin;
    all.col(1) = correction;
    std::copy_n(curve.terms.data(), curve.terms.size(), all.data() + 2 * rows);
    add_over(ranks, all.data(), all.size());
    curve.origin = all.col(0);
    correction = all.col(1);
    std::copy_n(all.data() + 2 * rows, curve.terms.size(), curve.terms.data());
    return std::move(*this);
  }

  [[nodiscard]] Arc along(const State& weights, const Distribution& distribution) const {
    const State own = distribution.owned(weights);
    return mapped([&](const double* state) {
             return State::Constant(1, own.dot(Eigen::Map<const State>(state, own.size()))).eval();
           })
        .summed(distribution.ranks());
  }

  [[nodiscard]] Arc load() const {
    return mapped([&](const double* state) {
      return State::Constant(1, state[correction.size() - 1]).eval();
    });
  }

  /// Of an arc with one value.
  [[nodiscard]] std::vector<double> crossings(double level) const {
    return sign_changes([&](double t) { return at(t)[0] - level; }, 0, 1);
  }
};

}  // namespace detail

/// A position runs from 0 to the number of steps: step k, from 1, ends at position k.
class Branch {
 public:
  explicit Branch(PathPoint start = {})
      : start_(std::move(start)), end_(start_), distribution_(detail::count_of(start_.u)) {}

  [[nodiscard]] Index size() const { return detail::count_of(arcs_); }
  [[nodiscard]] const PathPoint& start() const { return start_; }
  [[nodiscard]] const PathPoint& end() const { return end_; }
  [[nodiscard]] const std::vector<StepReport>& steps() const { return steps_; }
  /// In the order of their positions.
  [[nodiscard]] const std::vector<CriticalPoint>& critical_points() const { return critical_; }

  [[nodiscard]] PathPoint at(double position) const {
    if (std::isnan(position) || position < 0 || position > size()) {
      throw InputError(detail::text("position ", position,
                                    " is not on the branch, which runs from 0 to ", size()));
    }
    const auto step = static_cast<Index>(position);
    return step == size() ? end_ : detail::point_of(arcs_[step].at(position - step));
  }

  /// Every position at which the load has this value.
  [[nodiscard]] std::vector<double> positions_of_load(double load) const {
    std::vector<double> positions(start_.load == load ? 1 : 0, 0.0);
    for (Index step = 0; step < size(); ++step) {
      const detail::Arc own = arcs_[step].load();
      // The ends are taken as stored, so that a load that was a goal is found once.
      const double last = at(step + 1).load;
      const auto gap = [&](double t) { return (t == 1 ? last : own.at(t)[0]) - load; };
      for (const double t : detail::sign_changes(gap, 0, 1)) {
        positions.push_back(step + t);
      }
    }
    return positions;
  }

  /// The same branch, with `probe * u` in place of u. On several ranks it is collective,
  /// each gives the columns of its own unknowns, and all get the same.
  [[nodiscard]] Branch probed(const Sparse<double>& probe) const {
    const Offset n = start_.u.size();
    const Ranks& ranks = distribution_.ranks();
    const auto probed_vector = [&](const Vector<double>& u) {
      Vector<double> values = Vector<double>::Zero(probe.rows());
      ranks.guard([&] { values = probe * distribution_.owned(u); });
      detail::add_over(ranks, values.data(), values.size());
      return values;
    };
    const auto seen = [&](const PathPoint& point) {
      return PathPoint{probed_vector(point.u), point.load};
    };
    Branch result(seen(start_));
    for (const detail::Arc& arc : arcs_) {
      result.arcs_.push_back(arc.mapped([&](const double* state) {
                                  detail::State small = detail::State::Zero(probe.rows() + 1);
                                  probe.for_each_in_full([&](Index i, Index j, double value) {
                                    small[i] += distribution_.owns(j) ? value * state[j] : 0;
                                  });
                                  small[probe.rows()] = ranks.rank() == 0 ? state[n] : 0;
                                  return small;
                                })
                                 .summed(ranks));
    }
    result.end_ = seen(end_);
    result.steps_ = steps_;
    for (const CriticalPoint& critical : critical_) {
      result.critical_.push_back(
          {critical.kind, critical.position, seen(critical.point), probed_vector(critical.mode)});
    }
    return result;
  }

 private:
  template <detail::Deferred>
  friend class detail::PathFollower;

  PathPoint start_;
  PathPoint end_;
  Distribution distribution_;
  std::vector<detail::Arc> arcs_;
  std::vector<StepReport> steps_;
  std::vector<CriticalPoint> critical_;
};

}  // namespace solveur
