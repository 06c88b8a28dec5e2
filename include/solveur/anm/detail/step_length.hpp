// How far an expansion holds. An estimate comes from the first force that the series neglects, and
// every length is then proved on the true residual.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "solveur/anm/detail/expansion.hpp"
#include "solveur/anm/detail/pade.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A simple bifurcation that the last terms of a series point at.
struct Progression {
  double distance;  ///< in the parameter; negative if it lies behind
  State direction;
};

struct Range {
  Approximant curve{};
  double length = 0;
  bool pade = false;
  std::optional<Progression> bifurcation{};
};

template <Deferred = void>
class StepLength {
 public:
  /// A step may add `share` times |F| times the largest load to the residual.
  StepLength(Equations& equations, const Expansion& expansion, double share, double peak_load)
      : equations_(&equations),
        expansion_(&expansion),
        force_share_(share * equations.load_norm()),
        peak_load_(peak_load) {}

  /// Infinite if the series ends by itself.
  [[nodiscard]] double estimate() const {
    const auto& norms = expansion_->force_norms;
    const double rate = std::abs(expansion_->series.terms(equations_->size(), 0));
    // A symmetric branch has no force of every other order.
    for (Index p = count_of(norms) + 1; p >= std::max(count_of(norms), 2); --p) {
      if (const double force = norms[p - 2]; force > 0) {
        return std::max(std::pow(force_share_ * peak_load_ / force, 1.0 / p),
                        std::pow(force_share_ * rate / force, 1.0 / (p - 1)));
      }
    }
    return std::numeric_limits<double>::infinity();
  }

  /// Shortens the series' length while its residual climbs as truncation does. What is left above
  /// the allowance comes from the solver or from rounding, and a shorter step would not mend it.
  double proved(double length) {
    const Approximant& series = expansion_->series;
    rounding_ = equations_->rounding_at(series.at(std::min(length, estimate())), 1);
    const auto order = static_cast<double>(series.terms.cols());
    const double shortest = 1e-100 * length;
    for (int trial = 0; trial < 200 && length > shortest; ++trial) {
      const double excess = excess_at(series, length);
      if (excess <= 1.5 ||
          (std::isfinite(excess) &&
           excess < std::min(std::pow(2, order / 2), 16.0) * excess_at(series, length / 2) &&
           is_solver_error(length))) {
        noise_ = excess <= 1.5 ? 0 : excess;
        const State end = series.at(length);
        noisy_ = excess * allowance(end) > std::max(3 * share_at(end), 2 * rounding_);
        return length;
      }
      length *= std::isfinite(excess) ? std::clamp(std::pow(excess, -1 / order), 0.01, 0.9) : 0.01;
    }
    throw NotConverged(
        Status::stagnated,
        "no step is short enough: the problem's forces are not finite, or not continuous, beyond "
        "this point, or its tangent is not the derivative of them; correct the tangent or the "
        "forces, or choose a target before it");
  }

  /// How many allowances the solver's errors take, after `proved`; 0 if they do not matter.
  [[nodiscard]] double noise() const { return noise_; }
  /// Whether they take too much of the tolerance, and are more than rounding.
  [[nodiscard]] bool is_noisy() const { return noisy_; }

  /// Beyond this, a relief would overshoot by more than half of the residual.
  [[nodiscard]] double relief_limit() const {
    return expansion_->relief > 0 ? 1.5 / expansion_->relief
                                  : std::numeric_limits<double>::infinity();
  }

  /// The longest of the series, the series less a progression, and the Pade approximants.
  Range longest(double length, bool with_pade) {
    Range best{expansion_->series, length};
    if (const auto progression = find_progression()) {
      const bool ahead = progression->distance > 0;
      const Approximant clean = without(*progression);
      const double least = ahead ? 1.05 * progression->distance : length;
      if (const double reach = extended(clean, least, 3 * least); reach > 0) {
        best = {clean, reach, false, ahead ? progression : std::nullopt};
      }
    }
    // Under much noise, the residual cannot tell a good approximant from a poor one.
    if (with_pade && !best.bifurcation && noise_ < 10) {
      Approximant pade =
          pade_of(expansion_->series, equations_->unit(), equations_->distribution());
      if (const double reach = pade_reach(pade, best.length); reach > best.length) {
        best = {std::move(pade), reach, true};
      }
    }
    return best;
  }

  /// The residual that the curve has gained at a, in allowances.
  double excess_at(const Approximant& curve, double a) {
    const State state = curve.at(a);
    const double kept = 1 - expansion_->relief * a;
    const double gained =
        equations_->force_norm(equations_->residual(state) - kept * expansion_->residual);
    return gained == 0 ? 0 : gained / allowance(state);
  }

 private:
  [[nodiscard]] double share_at(const State& state) const {
    return force_share_ * std::max(peak_load_, std::abs(state[equations_->size()]));
  }
  [[nodiscard]] double allowance(const State& state) const {
    return std::max(share_at(state), 2 * rounding_);
  }

  /// Whether the neglected force is too small to explain a residual above the allowance.
  [[nodiscard]] bool is_solver_error(double length) const { return length <= estimate(); }

  bool holds_at(const Approximant& curve, double a) {
    return a <= relief_limit() && excess_at(curve, a) <= std::max(1.0, 2 * noise_);
  }

  /// The last of a rising ladder of lengths from `least` at which the curve holds; 0 if none.
  double extended(const Approximant& curve, double least, double most) {
    double reach = 0;
    for (int rung = 0; reach < most; ++rung) {
      const double a = std::min(least * std::pow(1.1, rung), most);
      if (!holds_at(curve, a)) {
        break;
      }
      reach = a;
    }
    return reach > 0 && holds_at(curve, least / 2) ? reach : 0;
  }

  /// It stops short of a real pole, and is also proved wherever a pair of complex ones comes near.
  double pade_reach(const Approximant& pade, double least) {
    const auto denominator = [&](double a) { return pade.weights(a).denominator; };
    const auto poles = sign_changes(denominator, 0, 6 * least);
    const double most = poles.empty() ? 6 * least : 0.95 * poles[0];
    const double reach = most > 1.1 * least ? extended(pade, 1.1 * least, most) : 0;
    const auto slope = [&](double a) { return denominator(a + 1e-6 * least) - denominator(a); };
    for (const double dip : reach > 0 ? sign_changes(slope, 0, reach) : std::vector<double>()) {
      if (!holds_at(pade, dip)) {
        return 0;
      }
    }
    return reach;
  }

  /// Rounding perturbs a bifurcation, and then grows in the series as a geometric progression.
  /// Cochelin and Medale, Power series analysis as a major breakthrough to improve the efficiency
  /// of Asymptotic Numerical Method in the vicinity of bifurcations, J. Comput. Phys. 236 (2013).
  [[nodiscard]] std::optional<Progression> find_progression() const {
    const Dense<double>& terms = expansion_->series.terms;
    const auto last = static_cast<Index>(terms.cols()) - 1;
    const double size = equations_->norm(terms.col(last));
    if (last < 7 || size == 0) {
      return std::nullopt;
    }
    const double distance =
        equations_->dot(equations_->dual(terms.col(last) / size), terms.col(last - 1)) / size;
    for (Index p = last; p > last - 3; --p) {
      if (!(equations_->norm(terms.col(p - 1) - distance * terms.col(p)) <
            1e-3 * equations_->norm(terms.col(p - 1)))) {
        return std::nullopt;
      }
    }
    return Progression{distance, terms.col(last) / size};
  }

  [[nodiscard]] Approximant without(const Progression& progression) const {
    Approximant clean = expansion_->series;
    State term = clean.terms.col(clean.terms.cols() - 1);
    for (auto p = clean.terms.cols() - 1; p >= 0; --p, term *= progression.distance) {
      clean.terms.col(p) -= term;
    }
    return clean;
  }

  Equations* equations_;
  const Expansion* expansion_;
  double force_share_;
  double peak_load_;
  double noise_ = 0;
  bool noisy_ = false;
  double rounding_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
