// Drives a residual down, far below rounding if need be, by solving for it again and again. The
// solution and its residual are both kept in extended precision.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "solveur/accuracy/detail/judged_system.hpp"
#include "solveur/accuracy/detail/wide_vector.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/report.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct Effort {
  Status status = Status::ok;
  int iterations = 0;
};

/// One more run of an iteration, from zero.
struct Demand {
  double reduction;     ///< of its own residual
  int most_iterations;  ///< at least 1
  bool is_trial;        ///< the load is the judge's, and not a residual of the user's
};

/// It sets `x` to its last iterate, whatever the status.
template <RealScalar T>
using Iterate = std::function<Effort(const Vector<T>& load, Vector<T>& x, Demand demand)>;

template <RealScalar T>
class Descent {
 public:
  /// The weighted residual that is small enough for this solution.
  using Target = std::function<double(const Vector<T>& x)>;

  Descent(const JudgedSystem<T>& system, const Vector<T>& load, const Vector<T>& start)
      : system_(&system), solution_(system.size()), residual_(system.size(), load.data()) {
    if (!system.ranks().all(start.isZero(0))) {
      advance(start);
    }
  }

  [[nodiscard]] Vector<T> solution() const { return solution_.rounded(); }
  /// That any of its steps has shown.
  [[nodiscard]] double largest_gain() const { return largest_gain_; }
  [[nodiscard]] double weighted_residual() const {
    return system_->force_norm(residual_.rounded());
  }

  Effort run(const Iterate<T>& iterate, const Target& target, int most_iterations, bool is_trial) {
    constexpr int most_rounds = 30;
    constexpr int most_idle_rounds = 3;
    constexpr double deepest = std::same_as<T, float> ? 1e-4 : 1e-8;
    Effort total;
    Status last = Status::ok;
    double reduction = 1;
    // The iteration lowers the plain norm, in which stiff rows can hide the others for a while.
    double least_plain = std::numeric_limits<double>::infinity();
    double least_weighted = least_plain;
    for (int round = 0, idle = 0;; ++round) {
      lift();
      const Vector<T> forces = residual_.rounded();
      const double weighted = system_->force_norm(forces);
      const double plain = system_->distribution().norm(forces.template cast<double>());
      const double wanted = target(solution());
      idle = weighted < least_weighted / 2 || plain < least_plain / 2 ? 0 : idle + 1;
      least_weighted = std::min(least_weighted, weighted);
      least_plain = std::min(least_plain, plain);
      if (!std::isfinite(weighted)) {
        return {Status::not_finite, total.iterations};
      }
      if (weighted <= wanted) {
        return total;
      }
      if (total.iterations >= most_iterations) {
        return {Status::iteration_limit, total.iterations};
      }
      if (idle == most_idle_rounds || round == most_rounds || (idle > 0 && last != Status::ok)) {
        return {last == Status::ok ? Status::stagnated : last, total.iterations};
      }
      // A round that fell short of what it promised is followed by a deeper one.
      const double needed = std::min(0.3 * wanted / weighted, 0.1);
      reduction = std::max(reduction > deepest ? needed * std::sqrt(reduction) : needed, deepest);
      reduction = idle > 1 ? deepest : reduction;
      Vector<T> change(system_->size());
      const Effort effort =
          iterate(forces, change, {reduction, most_iterations - total.iterations, is_trial});
      total.iterations += effort.iterations;
      last = effort.status;
      if (!system_->ranks().all(change.allFinite())) {
        return {last == Status::ok ? Status::not_finite : last, total.iterations};
      }
      advance(change);
    }
  }

 private:
  void advance(const Vector<T>& change) {
    solution_.add(change.data());
    const WideVector<T> product = system_->product(change);
    residual_ -= product;
    const Vector<T> forces = product.rounded();
    // On an indefinite matrix the work can cancel by chance.
    const double most = 1e4 * system_->largest_of(change) / system_->force_norm(forces);
    if (const double gain = std::min(system_->gain_along(change, forces), most);
        std::isfinite(gain)) {
      largest_gain_ = std::max(largest_gain_, gain);
    }
  }

  /// Takes imposed values out of the load, whose penalties would make up its whole norm. Twice,
  /// since even the rounding of such a value is a large force.
  void lift() {
    for (int pass = 0; pass < 2; ++pass) {
      if (const auto moves = system_->lifting(residual_.rounded())) {
        advance(*moves);
      }
    }
  }

  const JudgedSystem<T>* system_;
  WideVector<T> solution_;
  WideVector<T> residual_;
  double largest_gain_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
