// A solution branch: continuous, and known everywhere between its ends.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/anm/detail/arc.hpp"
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
  /// The other null vectors of a multiple bifurcation, orthogonal to the first and scaled as it is.
  std::vector<Vector<double>> further_modes{};

  [[nodiscard]] int multiplicity() const { return 1 + detail::count_of(further_modes); }
};

constexpr std::string_view name_of(CriticalPoint::Kind kind) {
  return kind == CriticalPoint::Kind::limit ? "limit point" : "bifurcation";
}

/// Where an element first turns inside out.
struct Inversion {
  Offset element = -1;            ///< its label
  std::array<double, 3> place{};  ///< of the element, before it moved
  double position = 0;            ///< on its branch
  double load = 0;
};

class InvertedElement : public Error {
 public:
  InvertedElement(const Inversion& inversion, const std::string& message)
      : Error(Status::inverted_element, message), inversion_(inversion) {}
  [[nodiscard]] const Inversion& inversion() const { return inversion_; }

 private:
  Inversion inversion_;
};

struct StepReport {
  bool pade = false;
  int corrections = 0;  ///< passes of Newton's method over its series
  /// |R| / (|F| times the largest load so far), the largest of eight points along it.
  double residual = 0;
  std::vector<int> iterations{};  ///< of the solver, for each system of the series
};

namespace detail::inline SOLVEUR_BUILD {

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

}  // namespace detail::inline SOLVEUR_BUILD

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
  [[nodiscard]] const std::optional<Inversion>& inversion() const { return inversion_; }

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

  /// The same branch, with `probe * u + offset * load` in place of u. On several ranks it is
  /// collective, each gives the columns of its own unknowns, and all get the same.
  [[nodiscard]] Branch probed(const Sparse<double>& probe,
                              std::span<const double> offset = {}) const {
    const Offset n = start_.u.size();
    const Ranks& ranks = distribution_.ranks();
    const auto probed_vector = [&](const Vector<double>& u) {
      Vector<double> values = Vector<double>::Zero(probe.rows());
      ranks.guard([&] { values = probe * distribution_.owned(u); });
      detail::add_over(ranks, values.data(), values.size());
      return values;
    };
    const auto add_offset = [&](double load, Vector<double>& values) {
      for (Index i = 0; i < std::min(probe.rows(), detail::count_of(offset)); ++i) {
        values[i] += load * offset[i];
      }
    };
    const auto seen = [&](const PathPoint& point) {
      PathPoint result{probed_vector(point.u), point.load};
      add_offset(point.load, result.u);
      return result;
    };
    Branch result(seen(start_));
    for (const detail::Arc& arc : arcs_) {
      result.arcs_.push_back(arc.mapped([&](const double* state) {
                                  detail::State small = detail::State::Zero(probe.rows() + 1);
                                  probe.for_each_in_full([&](Index i, Index j, double value) {
                                    small[i] += distribution_.owns(j) ? value * state[j] : 0;
                                  });
                                  small[probe.rows()] = ranks.rank() == 0 ? state[n] : 0;
                                  add_offset(small[probe.rows()], small);
                                  return small;
                                })
                                 .summed(ranks));
    }
    result.end_ = seen(end_);
    result.steps_ = steps_;
    result.inversion_ = inversion_;
    for (const CriticalPoint& critical : critical_) {
      result.critical_.push_back(
          {critical.kind, critical.position, seen(critical.point), probed_vector(critical.mode)});
      for (const Vector<double>& mode : critical.further_modes) {
        result.critical_.back().further_modes.push_back(probed_vector(mode));
      }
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
  std::optional<Inversion> inversion_;
};

}  // namespace solveur
