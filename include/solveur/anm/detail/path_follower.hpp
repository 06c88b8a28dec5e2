// Follows a branch step after step. It knows the problem and the solver only through Equations, so
// it is compiled once for them all.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/anm/branch.hpp"
#include "solveur/anm/detail/branch_switch.hpp"
#include "solveur/anm/detail/critical_points.hpp"
#include "solveur/anm/detail/load_history.hpp"
#include "solveur/anm/detail/newton.hpp"
#include "solveur/anm/detail/starting_point.hpp"
#include "solveur/anm/detail/step_length.hpp"
#include "solveur/anm/detail/targets.hpp"

namespace solveur::detail {

template <Deferred D>
class PathFollower {
 public:
  PathFollower(Equations equations, const ContinuationOptions& options)
      : equations_(std::move(equations)), options_(options) {
    equations_.request_precision(options.tolerance / 10);  // the rule of the paper's section 6
    begin(State::Zero(equations_.size() + 1));
  }

  [[nodiscard]] const Branch& branch() const { return branch_; }
  [[nodiscard]] const PathReport& report() const { return equations_.report(); }

  /// Begins a new branch. The point is brought into equilibrium at its load when the path sets out.
  void start_from(const PathPoint& point) {
    if (equations_.ranks().any(point.u.size() != equations_.size() || !point.u.allFinite() ||
                               !std::isfinite(point.load))) {
      throw InputError(text("the starting point must be finite, with ", equations_.size(),
                            " displacements, and has ", point.u.size()));
    }
    begin(state_of(point));
  }

  /// Begins a new branch at a bifurcation, towards one side of its mode or the other.
  void switch_branch(const CriticalPoint& bifurcation, bool positive = true);

  /// Extends the branch. After a failure it keeps the steps that were finished.
  Ending follow(const Goal& goal, const std::function<void(const Branch&)>& after_step = {});

 private:
  [[nodiscard]] double load() const { return state_[equations_.size()]; }

  [[nodiscard]] Offset bifurcations() const {
    return std::ranges::count(branch_.critical_points(), CriticalPoint::Kind::bifurcation,
                              &CriticalPoint::kind);
  }

  [[nodiscard]] double reference(const State& state) const {
    return reference_force(equations_, state, peak_load_);
  }

  void open_branch(const State& state) {
    branch_ = Branch(point_of(state));
    branch_.distribution_ = equations_.distribution();
  }

  void begin(const State& state) {
    state_ = state;
    open_branch(state);
    peak_load_ = std::abs(load());
    loads_ = {};
    heading_.reset();
    behind_ = 0;
  }

  /// Asks an iterative solver for more, and expands again, while its errors outweigh the tolerance.
  Range plan(const std::vector<Target>& targets, StepReport& report, bool& straight) {
    const auto forward = [&](const State& tangent) {
      return heading_ ? equations_.dot(*heading_, tangent) > 0
                      : sets_out_along(tangent, state_, targets);
    };
    for (double previous = 0;;) {
      const Expansion expansion = expand(equations_, state_, options_.order, forward);
      report.iterations = expansion.iterations;
      StepLength<> lengths(equations_, expansion, options_.tolerance / 10, peak_load_);
      const double estimate = lengths.estimate();
      straight = std::ranges::max(expansion.force_norms) == 0;
      const double free =
          std::isinf(estimate) ? unbounded(expansion.series, targets, straight) : estimate;
      const double needed = std::min(free, 1.001 * distance_to(targets, expansion.series, free));
      const double length = lengths.proved(needed);
      const double noise = lengths.noise();
      if (noise > 3 && (previous == 0 || noise < previous / 2) && equations_.tighten(3 * noise)) {
        previous = noise;
        continue;
      }
      if (std::isinf(estimate) || (length == needed && needed < free)) {
        return {expansion.series, length};
      }
      return lengths.longest(length, options_.pade && behind_ == 0);
    }
  }

  /// A series that ends by itself holds for any length: to a target, or twice as far as so far.
  [[nodiscard]] double unbounded(const Approximant& series, const std::vector<Target>& targets,
                                 bool straight) const {
    const double unit = 1 / equations_.norm(series.terms.col(0));
    double length = unit * std::max(equations_.norm(state_), 1.0);
    if (straight && targets.empty()) {
      return 1 / std::abs(series.terms(equations_.size(), 0));
    }
    if (straight) {
      length = 0;
      for (const Target& target : targets) {
        const double gap = target.gap(state_);
        const double distance = gap / target.of(series.terms.col(0));
        length = std::isfinite(distance) ? std::max(length, 1.001 * distance) : length;
      }
      if (length == 0) {
        throw InputError(text("the path is a straight line that never meets its target ",
                              targets[0].name, " of ", targets[0].value,
                              "; check that there is a load, and that it moves the target"));
      }
    }
    return length;
  }

  /// Corrects the end of the arc if it has drifted, and factorises there if that will be needed.
  /// Returns false if the arc must be shortened.
  bool settle(Arc& arc, const Target* target, bool factorise, StepReport& report, State& end) {
    const State reached = arc.curve.at(arc.last);
    end = reached;
    const double allowed = options_.tolerance * reference(end);
    const double residual = equations_.residual_norm(end);
    // To correct rounding would only move the state at random along its softest mode.
    if (residual > (target != nullptr ? 1 : 0.6) * allowed &&
        residual > 20 * equations_.rounding_at(end)) {
      const NewtonResult result = correct(
          equations_, end, target != nullptr ? target->weights : equations_.dual(arc.slope(1)),
          {allowed / 20, options_.tolerance * equations_.norm(end)});
      report.corrections += result.iterations;
      if (!result.converged) {
        return false;
      }
    }
    if (target != nullptr && target->name == "load") {
      end[equations_.size()] = target->value;
    }
    arc.correction = end - reached;
    if (factorise) {
      equations_.factorize(end);
    }
    return true;
  }

  std::optional<Ending> take_step(const std::vector<Target>& targets, bool last) {
    equations_.factorize(state_);
    const auto unstable = options_.count_pivots ? equations_.unstable_modes() : std::nullopt;
    StepReport report;
    bool straight = false;
    Range range = plan(targets, report, straight);
    report.pade = range.pade;
    Arc arc{std::move(range.curve), 0, range.length, State::Zero(state_.size())};
    if (behind_ != 0) {
      reach_back(equations_, arc, *heading_, behind_, options_.tolerance, peak_load_);
    }
    const Target* target = clip(arc, targets);
    State end;
    for (int trial = 0;; ++trial) {
      constexpr int most_trials = 5;
      try {
        if (settle(arc, target, target == nullptr && !last, report, end)) {
          break;
        }
      } catch (const Error& error) {
        if (!is_numerical(error) || trial == most_trials) {
          throw;
        }
      }
      if (trial == most_trials) {
        throw NotConverged(Status::stagnated,
                           "Newton's method cannot bring the path back to equilibrium; raise the "
                           "tolerance, or use a more accurate solver");
      }
      arc.last *= 0.7;
      arc.correction.setZero();
      target = nullptr;
    }
    std::vector<CriticalPoint> critical = critical_points(arc, range.bifurcation, unstable, end);
    record(std::move(arc), end, std::move(report), std::move(critical));
    if (straight && targets.empty()) {
      equations_.warn("the path is a straight line, so one step shows all of it");
      return Ending::straight_line;
    }
    return target != nullptr ? std::optional(Ending::target) : std::nullopt;
  }

  std::vector<CriticalPoint> critical_points(const Arc& arc,
                                             const std::optional<Progression>& progression,
                                             std::optional<Index> unstable, const State& end) {
    const auto t_of = [&](double a) { return (a - arc.first) / (arc.last - arc.first); };
    if (t_of(0) >= 1) {
      return {};
    }
    CriticalSearch<> search(equations_, arc, t_of(0));
    if (progression && progression->distance <= arc.last) {
      search.add_bifurcation(t_of(progression->distance), progression->direction);
    }
    try {
      if (unstable) {
        equations_.factorize(end);
        if (const auto at_end = equations_.unstable_modes()) {
          search.explain({t_of(0), *unstable}, {1, *at_end});
        }
      }
    } catch (const Error& error) {
      if (!is_numerical(error)) {
        throw;
      }
      equations_.warn(
          text("step ", branch_.size() + 1,
               " could not be searched for bifurcations: the tangent is too near singular"));
    }
    return std::move(search).found();
  }

  void record(Arc arc, const State& end, StepReport report, std::vector<CriticalPoint> critical) {
    for (CriticalPoint& point : critical) {
      point.position += branch_.size();
      peak_load_ = std::max(peak_load_, std::abs(point.point.load));
      branch_.critical_.push_back(std::move(point));
    }
    peak_load_ = std::max(peak_load_, std::abs(end[equations_.size()]));
    for (const State& state : {arc.at(0.5), end}) {
      const double residual = equations_.residual_norm(state);
      report.residual = std::max(report.residual, residual == 0 ? 0 : residual / reference(state));
    }
    if (report.residual > options_.tolerance) {
      equations_.warn(
          "the path is only as accurate as its reported residual, which rounding or the solver "
          "keeps above the tolerance; if you set RESI_RELA, lower it");
    }
    if (behind_ != 0) {
      branch_.start_ = point_of(arc.at(0));
    }
    loads_.add(arc, equations_);
    std::erase_if(branch_.critical_, [&](const CriticalPoint& point) {
      return loads_.is_noise(point, equations_, options_.tolerance);
    });
    PathReport& total = equations_.report();
    total.residual = std::max(total.residual, report.residual);
    ++total.steps;
    heading_ = equations_.dual(arc.slope(1) * (arc.last > arc.first ? 1 : -1));
    behind_ = 0;
    state_ = end;
    branch_.end_ = point_of(end);
    branch_.arcs_.push_back(std::move(arc));
    branch_.steps_.push_back(std::move(report));
  }

  Equations equations_;
  ContinuationOptions options_;

  Branch branch_;
  State state_;
  LoadHistory loads_;
  double peak_load_ = 0;
  std::optional<State> heading_;  ///< positive on the way forward; none before the first step
  double behind_ = 0;             ///< after a switch: how far back the bifurcation is
};

template <Deferred D>
void PathFollower<D>::switch_branch(const CriticalPoint& bifurcation, bool positive) {
  if (equations_.ranks().any(bifurcation.across.u.size() != equations_.size()) ||
      equations_.unit() == 0 || bifurcation.kind != CriticalPoint::Kind::bifurcation) {
    throw InputError("switch_branch needs a bifurcation that this continuation has found");
  }
  const State origin = state_of(bifurcation.point);
  const State across = state_of(bifurcation.across) * (positive ? 1 : -1);
  const State start = step_off(equations_, origin, across, options_.tolerance, peak_load_);
  begin(start);
  open_branch(origin);
  heading_ = equations_.dual(across);
  behind_ = equations_.dot(*heading_, start - origin);
}

template <Deferred D>
Ending PathFollower<D>::follow(const Goal& goal,
                               const std::function<void(const Branch&)>& after_step) {
  const std::vector<Target> targets = targets_of(goal, equations_.distribution());
  const int usual_steps = targets.empty() ? 10 : 200;
  const int steps = goal.steps > 0 ? goal.steps : usual_steps;
  if (!heading_) {
    if (const auto corrected = corrected_start(equations_, state_, options_.tolerance)) {
      begin(*corrected);
    }
    if (std::ranges::any_of(targets,
                            [&](const Target& target) { return target.gap(state_) == 0; })) {
      return Ending::target;
    }
  }
  for (int step = 1; step <= steps; ++step) {
    const auto known = bifurcations();
    const auto ending = in_context(text("step ", branch_.size() + 1, ", from load ", load()),
                                   [&] { return take_step(targets, step == steps); });
    if (after_step) {
      equations_.ranks().together([&] { after_step(branch_); });
    }
    if (goal.bifurcation && bifurcations() > known) {
      return Ending::bifurcation;
    }
    if (ending) {
      return *ending;
    }
  }
  if (!targets.empty()) {
    throw NotConverged(
        Status::iteration_limit,
        text("after ", counted(steps, "step"), " the path is at load ", load(),
             ", and has not met its target ", targets[0].name, " of ", targets[0].value,
             "; allow more steps", options_.order < 10 ? ", raise the order" : "",
             ", or look at where the path goes"));
  }
  return Ending::steps;
}

}  // namespace solveur::detail
