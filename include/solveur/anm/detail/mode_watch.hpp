// The unstable modes of a tangent, for a solver that counts no pivots. With K the tangent and S
// that at an earlier state, the modes that have softened in between dominate a Krylov space of K^-1
// S. K has at least as many negative eigenvalues as it has on that space, however inexact the
// solves are.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/anm/detail/equations.hpp"
#include "solveur/modal/detail/small_eigen.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct WatchedModes {
  Stability stability{};
  Index unstable_earlier = 0;  ///< as far as the same space shows
  /// The unstable ones, and the next to become so.
  std::vector<Vector<double>> modes{};
};

template <Deferred D = void>
class ModeWatch {
  using V = Vector<double>;

 public:
  /// The solver must hold the tangent at `state`.
  ModeWatch(Equations& equations, const State& state, const State& earlier)
      : equations_(&equations),
        states_{&state, &earlier},
        nudge_(3e-5 * equations.unit() * std::max(equations.norm(state), equations.norm(earlier))) {
  }

  /// Once. `seeds` are modes that were watched before.
  WatchedModes search(const std::vector<V>& seeds) {
    try {
      return searched(seeds);
    } catch (const Error& error) {
      if (error.status() != Status::not_definite) {
        throw;
      }
      return {{Stability::Known::instability, 1}};
    }
  }

 private:
  static constexpr int chains = 3;
  static constexpr int fewest_rounds = 3;
  static constexpr int most_vectors = 150;

  struct Member {
    V motion;
    V force;
    V earlier_force;
  };

  /// Each energy is relative to the earlier one.
  struct Spectrum {
    SmallEigen eigen{};
    Index unstable = 0;
    Index unstable_earlier = 0;
    double least_stable = std::numeric_limits<double>::infinity();
    bool is_symmetric = true;
  };

  WatchedModes searched(const std::vector<V>& seeds) {
    std::vector<V> loads;
    for (const V& seed : seeds) {
      add(seed, loads);
    }
    for (int chain = std::min(count_of(loads), chains - 1); chain < chains; ++chain) {
      loads.push_back(random_load());
    }
    Spectrum found;
    for (int round = 1, calm = 0; !loads.empty() && (round <= fewest_rounds || calm < 2); ++round) {
      for (const V& load : std::exchange(loads, {})) {
        add(equations_->solve_aside(load), loads);
      }
      loads.erase(loads.begin(), loads.end() - std::min(count_of(loads), chains));
      const Spectrum before = std::exchange(found, spectrum());
      if (!found.is_symmetric || count_of(space_) > most_vectors) {
        return {};
      }
      const bool has_grown = round > 1 && found.unstable > before.unstable;
      calm = has_grown || found.least_stable < 0.8 * before.least_stable ? 0 : calm + 1;
      if (has_grown && !loads.empty()) {
        loads[0] = random_load();  // a multiple mode needs a start for each of its shapes
      }
    }
    WatchedModes result{{Stability::Known::searched, found.unstable}, found.unstable_earlier};
    for (Index k = 0; k <= found.unstable && k < found.eigen.values.size(); ++k) {
      V& mode = result.modes.emplace_back(V::Zero(equations_->size()));
      for (Index j = 0; j < count_of(space_); ++j) {
        mode += found.eigen.vectors(j, k) * space_[j].motion;
      }
    }
    return result;
  }

  /// By central differences, which need no matrix.
  Member member_of(V motion) {
    const auto product = [&](const State& state) {
      State moved = state;
      moved.head(motion.size()) += nudge_ * motion;
      const V above = equations_->residual(moved);
      moved.head(motion.size()) -= 2 * nudge_ * motion;
      return V((above - equations_->residual(moved)) / (2 * nudge_));
    };
    V force = product(*states_[0]);
    V earlier_force = product(*states_[1]);
    return {std::move(motion), std::move(force), std::move(earlier_force)};
  }

  /// S x, less its part along K x, whose response is known.
  [[nodiscard]] V load_of(const Member& member) const {
    const double square = equations_->dot(member.force, member.force);
    const double share =
        square > 0 ? equations_->dot(member.force, member.earlier_force) / square : 0;
    return member.earlier_force - share * member.force;
  }

  V random_load() {
    const V noise = equations_->noise(++draws_ % 16);
    return load_of(member_of(noise / equations_->force_norm(noise)));
  }

  void add(V motion, std::vector<V>& loads) {
    const double before = equations_->force_norm(motion);
    for (Index k = 0; k < 2 * count_of(space_); ++k) {
      const V& other = space_[k % count_of(space_)].motion;
      motion -= equations_->dot(other, motion) * other;
    }
    if (const double left = equations_->force_norm(motion); left > 1e-6 * before) {
      loads.push_back(load_of(space_.emplace_back(member_of(motion / left))));
    }
  }

  /// In one reduction.
  [[nodiscard]] std::array<Dense<double>, 2> projections() const {
    const Index size = count_of(space_);
    Dense<double> both(size, 2 * size);
    for (Index i = 0; i < size; ++i) {
      const V own = equations_->distribution().owned(space_[i].motion);
      for (Index j = 0; j < size; ++j) {
        both(i, j) = own.dot(space_[j].force);
        both(i, size + j) = own.dot(space_[j].earlier_force);
      }
    }
    add_over(equations_->ranks(), both.data(), both.size());
    return {both.leftCols(size), both.rightCols(size)};
  }

  [[nodiscard]] Spectrum spectrum() const {
    const auto [now, earlier] = projections();
    Spectrum found;
    for (Index k = 0; k < now.size(); ++k) {
      const Offset i = k / now.rows();
      const Offset j = k % now.rows();
      const double scale = std::sqrt(std::abs(now(i, i)) + std::abs(earlier(i, i))) *
                           std::sqrt(std::abs(now(j, j)) + std::abs(earlier(j, j)));
      found.is_symmetric = found.is_symmetric && std::abs(now(i, j) - now(j, i)) <= 0.05 * scale;
    }
    const SmallEigen metric = symmetric_eigen<D>((earlier + earlier.transpose()) / 2);
    const Dense<double> units = metric.vectors * metric.values.cwiseAbs()
                                                     .cwiseMax(std::numeric_limits<double>::min())
                                                     .cwiseSqrt()
                                                     .cwiseInverse()
                                                     .asDiagonal();
    found.eigen = symmetric_eigen<D>(
        small_product<D>(units.transpose(), small_product<D>((now + now.transpose()) / 2, units)));
    found.eigen.vectors = small_product<D>(units, found.eigen.vectors);
    found.unstable = static_cast<Index>((found.eigen.values.array() < 0).count());
    found.unstable_earlier = static_cast<Index>((metric.values.array() < 0).count());
    if (found.unstable < found.eigen.values.size()) {
      found.least_stable = found.eigen.values[found.unstable];
    }
    return found;
  }

  Equations* equations_;
  std::array<const State*, 2> states_;  ///< the present one, and the earlier
  double nudge_;
  std::vector<Member> space_;  ///< orthonormal
  int draws_ = 0;
};

/// Tells the stability of the states of one step after another, by the solver's count if it has
/// one.
template <Deferred D = void>
class StabilityGauge {
 public:
  /// At the start of a branch.
  void forget() { at_origin_.reset(); }

  /// The solver must hold the tangent at the origin of a step, whose series is known.
  Stability open_step(Equations& equations, const State& origin) {
    origin_ = origin;
    latest_ = {};
    if (const Stability counted = equations.stability();
        counted.known != Stability::Known::nothing) {
      return counted;
    }
    if (!at_origin_) {
      at_origin_ = equations.norm(origin) == 0
                       ? WatchedModes{{Stability::Known::searched, 0}}
                       : ModeWatch<D>(equations, origin, unloaded(origin)).search({});
    }
    return at_origin_->stability;
  }

  Stability at(Equations& equations, const State& state) {
    equations.factorize(state);
    const Stability counted = equations.stability();
    if (counted.known != Stability::Known::nothing || !at_origin_) {
      return counted;
    }
    std::vector<Vector<double>> seeds = at_origin_->modes;
    seeds.insert(seeds.end(), latest_.modes.begin(), latest_.modes.end());
    latest_ = ModeWatch<D>(equations, state, origin_).search(seeds);
    return latest_.stability;
  }

  /// Of the last call of `at`.
  [[nodiscard]] const WatchedModes& latest() const { return latest_; }

  void close_step(WatchedModes at_end) {
    at_origin_ = std::move(at_end);
    if (at_origin_->stability.known == Stability::Known::nothing) {
      at_origin_.reset();
    }
  }

 private:
  static State unloaded(const State& like) { return State::Zero(like.size()); }

  State origin_;
  std::optional<WatchedModes> at_origin_;
  WatchedModes latest_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
