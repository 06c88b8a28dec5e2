// The judge of an iteration. The error is at most the residual times the matrix's gain: the largest
// displacement that forces of unit weighted norm can cause. An iteration shows the gain of the
// modes that its load excites. Where softer ones could hide, a random load measures it. Kenney and
// Laub, Small-sample statistical condition estimates for general matrix functions, SIAM J. Sci.
// Comput. 15 (1994).
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <numbers>
#include <optional>
#include <string>
#include <utility>

#include "solveur/accuracy/detail/descent.hpp"
#include "solveur/accuracy/detail/judged_system.hpp"
#include "solveur/accuracy/detail/verdict.hpp"
#include "solveur/core/detail/noise.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr double least_doubt = 10;

/// What an iteration that has met its own test can say of its error.
struct FirstEstimate {
  double error = 0;
  /// How far the true error could lie above that; infinite if the run cannot tell.
  double doubt = std::numeric_limits<double>::infinity();
  std::optional<double> sensitivity{};
};

/// Whether a run that has gained this share of its digits should keep its iterate, for
/// `first_estimate`.
inline bool is_late(double digits) { return digits >= 2.0 / 3 && digits < 1; }

struct Allowance {
  std::optional<double> error;  ///< none if the caller checks its own equations
  int iterations;               ///< that are left for this load
  int trial_iterations;
};

/// `asked` is the limit of the run that meets RESI_RELA. One that the user gave holds for all the
/// runs of a load together; the method's own leaves room for those that follow.
inline Allowance allowance_for(std::optional<double> resi_rela, int asked, bool given, int spent) {
  constexpr Offset most_added = 10000;
  const Offset total = asked + (given ? 0 : std::min(9 * Offset{asked}, most_added));
  const auto as_count = [](Offset count) {
    return static_cast<int>(std::min<Offset>(count, std::numeric_limits<int>::max()));
  };
  return {resi_rela ? std::optional(error_per_residual * *resi_rela) : std::nullopt,
          as_count(total - spent), as_count(std::max(total, 4 * Offset{spent} + 100))};
}

struct Judgement {
  Verdict verdict{};
  Status status = Status::ok;  ///< why the limit was missed
  bool changed = false;        ///< the solution
  int trial_iterations = 0;
};

inline void record(const Judgement& judgement, Journal& journal) {
  record(judgement.verdict, journal);
  journal.update([&](Report& report) { report.trial_iterations += judgement.trial_iterations; });
}

inline std::string missed_limit_text(const Verdict& verdict) {
  return text("before its error was shown to be below 1000 RESI_RELA = ", verdict.limit.value_or(1),
              " (it may be ", verdict.estimate, " of the solution)");
}

/// It serves one matrix, whose gain it measures once at most. Every call is collective.
template <RealScalar T>
class IterationJudge {
 public:
  IterationJudge() = default;
  /// The gain is taken for at most `margin` times what a trial shows. A random load can spare the
  /// softest mode, and the next one of a cantilever is 39 times stiffer.
  explicit IterationJudge(JudgedSystem<T> system, double margin = 40)
      : system_(std::move(system)), margin_(margin) {}

  [[nodiscard]] const JudgedSystem<T>& system() const { return system_; }

  /// Call when the iteration has become more able.
  void forget_failed_trial() { trial_ = trial_ && trial_->complete ? trial_ : std::nullopt; }

  /// Whether to lower a residual by this factor in place of a trial. Over all the loads of a
  /// matrix, no more digits are bought than a trial costs.
  bool buys_digits(double reduction) {
    constexpr double digits_of_a_trial = 6;
    const double digits = -std::log10(reduction);
    if (trial_ || !(reduction < 0.5) || !(bought_digits_ + digits <= digits_of_a_trial)) {
      return false;
    }
    bought_digits_ += digits;
    return true;
  }

  /// Whether soft modes that this load leaves nearly at rest could carry much of its solution.
  [[nodiscard]] bool could_hide_modes(const Vector<T>& load, const Vector<T>& x) const {
    return system_.norm().has_multipliers() || system_.is_shifted() || system_.is_weakly_held() ||
           system_.imposes_displacements(load, system_.magnitudes(x, load).whole);
  }

  /// A factorisation, even an incomplete one, or a multigrid shows the soft modes of thin and
  /// nearly incompressible parts in one use. Without this call, every matrix gets its trial.
  template <std::invocable<Vector<T>&> Precondition>
  void probe_with(const Precondition& precondition, bool in_single_precision = false) {
    if (!probed_gain_) {
      probe_ = random_load();
      precondition(probe_);
      probed_gain_ = system_.largest_of(probe_);
      // Rounding stiffens the modes that are softer than a factor's precision.
      probe_is_blunt_ =
          in_single_precision && system_.displacement_norm(probe_) * epsilon<float> > 0.01;
    }
  }

  /// The error of x in the softest modes, which make up the probe's response. By reciprocity, the
  /// residual's work on that response is the random forces' work on the error.
  [[nodiscard]] double soft_error(const Vector<T>& load, const Vector<T>& x,
                                  const Vector<T>& residual) const {
    if (probed_gain_.value_or(0) == 0) {
      return std::numeric_limits<double>::infinity();
    }
    const Vector<T> shape = probe_ / static_cast<T>(*probed_gain_);
    const double work =
        system_.distribution().dot(shape.template cast<double>(), residual.template cast<double>());
    return relative(std::abs(work) * *probed_gain_ / system_.displacement_norm(shape),
                    system_.magnitudes(x, load));
  }

  /// For a Krylov method. `late` is what x gained near the end, in which the softest modes that
  /// were found stand out; `late_forces` is the matrix times it. Both may be empty.
  [[nodiscard]] FirstEstimate first_estimate(const Vector<T>& load, const Vector<T>& x,
                                             const Residual<T>& residual, const Vector<T>& late,
                                             const Vector<T>& late_forces) const {
    return first_estimate(
        load, x, residual,
        late.size() > 0 ? std::optional(system_.gain_along(late, late_forces)) : std::nullopt);
  }

  /// From the gain along that change alone.
  [[nodiscard]] FirstEstimate first_estimate(const Vector<T>& load, const Vector<T>& x,
                                             const Residual<T>& residual,
                                             std::optional<double> late_gain) const {
    double gain =
        std::max(system_.gain_along(x, load - residual.values), trial_ ? trial_->seen : 0);
    FirstEstimate first;
    if (late_gain) {
      gain = std::max(gain, *late_gain);
      if (probed_gain_ && !probe_is_blunt_ && !could_hide_modes(load, x)) {
        gain = std::max(gain, *probed_gain_);
        first.doubt = std::max(least_doubt, system_.contrast());
      }
    }
    const Magnitudes sizes = system_.magnitudes(x, load);
    first.error = relative(gain * system_.force_norm(residual.values), sizes);
    first.sensitivity = sensitivity(gain, residual.sizes, sizes);
    return first;
  }

  /// As far as x and the probe show the gain.
  [[nodiscard]] double sensitivity_along(const Vector<T>& load, const Vector<T>& x,
                                         const Vector<T>& force_sizes) const {
    const double gain = std::max(system_.gain_along(x, load), probed_gain_.value_or(0));
    return sensitivity(gain, force_sizes, system_.magnitudes(x, load));
  }

  /// Improves x, by further runs of the iteration, until its error is allowed. `force_sizes` is
  /// |b| + |A| |x|.
  Judgement judge(const Vector<T>& load, Vector<T>& x, const Vector<T>& force_sizes,
                  const FirstEstimate& first, const Allowance& allowance,
                  const Iterate<T>& iterate) {
    Judgement result{.verdict = {.limit = allowance.error, .sensitivity = first.sensitivity}};
    const double limit = allowance.error.value_or(1);
    const bool sure = first.error * first.doubt <= limit;
    if (sure || limit >= 1 || system_.ranks().all(load.isZero(0))) {
      result.verdict.estimate = first.error * (sure ? first.doubt : 1);
      result.verdict.limit = limit < 1 ? allowance.error : std::nullopt;
      return result;
    }
    if (!trial_) {
      trial_ = try_random_load(iterate, allowance.trial_iterations);
      result.trial_iterations = trial_->iterations;
    }
    const double gain = trial_->bound;
    // No smaller error can be stored.
    const double reachable = std::max(limit, epsilon<T>);
    const auto target = [&](const Vector<T>& solution) {
      const Magnitudes sizes = system_.magnitudes(solution, load);
      return reachable * std::min(sizes.whole, sizes.displacements) / gain;
    };
    const double size_at_first = system_.magnitudes(x, load).whole;
    Descent<T> descent(system_, load, x);
    if (!(descent.weighted_residual() <= target(x))) {
      result.status = descent.run(iterate, target, allowance.iterations, false).status;
      result.changed = true;
      x = descent.solution();
    }
    const Magnitudes sizes = system_.magnitudes(x, load);
    result.verdict.estimate =
        std::max(relative(gain * descent.weighted_residual(), sizes), epsilon<T> / 2);
    // A correction that has moved x far has outdated the sizes of its forces.
    const bool outdated = sizes.whole > 2 * size_at_first;
    const double met =
        trial_->complete ? trial_->seen : std::max(trial_->seen, descent.largest_gain());
    const double found =
        sensitivity(met, outdated ? system_.force_sizes_of(x) : force_sizes, sizes);
    result.verdict.sensitivity =
        trial_->complete ? found : std::max(found, first.sensitivity.value_or(0));
    if (result.verdict.sensitivity > 0.25 && (trial_->complete || result.status == Status::ok)) {
      result.status = Status::singular;  // only rounding keeps the matrix from being so
    }
    result.verdict.limit = reachable;
    return result;
  }

 private:
  struct Trial {
    double seen;   ///< the gain that it showed
    double bound;  ///< what the gain is taken to be at most
    bool complete;
    int iterations;
  };

  static double relative(double error, const Magnitudes& solution) {
    return Magnitudes{error, error}.relative_to(solution);
  }

  [[nodiscard]] double sensitivity(double gain, const Vector<T>& force_sizes,
                                   const Magnitudes& solution) const {
    return relative(gain * epsilon<T> / 2 * system_.free_force_norm(force_sizes), solution);
  }

  /// Forces of unit variance give each mode a share of about 1, so the largest displacement that
  /// they cause is about the gain.
  [[nodiscard]] Vector<T> random_load() const {
    Vector<T> load(system_.size());
    for (Index i = 0; i < load.size(); ++i) {
      const double noise = std::numbers::sqrt3 * noise_at(system_.distribution().number(i));
      load[i] = static_cast<T>(noise * system_.weights()[i]);
    }
    return load;
  }

  [[nodiscard]] Trial try_random_load(const Iterate<T>& iterate, int most_iterations) const {
    // A mode escapes if its share is below this, which is about as likely.
    static constexpr double unresolved = 1e-4;
    const Vector<T> load = random_load();
    Descent<T> descent(system_, load, Vector<T>::Zero(load.size()));
    const Effort effort = descent.run(
        iterate, [](const Vector<T>& /*x*/) { return unresolved; }, most_iterations, true);
    const Vector<T> response = descent.solution();
    const double largest = system_.magnitudes(response, load).whole;
    // Where one mode dominates, its own gain makes up for a share that happened to be small.
    const double seen =
        std::clamp(system_.gain_along(response, load), largest, largest / unresolved);
    if (effort.status == Status::ok) {
      return {seen, margin_ * seen, true, effort.iterations};
    }
    // Then any gain is possible, up to that of a matrix that is singular to working precision.
    const double softest =
        system_.ranks().max(system_.size() > 0 ? system_.weights().cwiseInverse().maxCoeff() : 0);
    const double known = std::isfinite(seen) ? seen : 0;
    return {descent.largest_gain(), std::max(margin_ * known, softest / epsilon<T>), false,
            effort.iterations};
  }

  JudgedSystem<T> system_;
  double margin_ = 1;
  std::optional<Trial> trial_;
  std::optional<double> probed_gain_;
  Vector<T> probe_;
  bool probe_is_blunt_ = false;
  double bought_digits_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
