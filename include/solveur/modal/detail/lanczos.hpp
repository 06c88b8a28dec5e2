// Block Lanczos on S = (K - shift B)^-1 B, whose eigenvalues are theta = 1 / (lambda - shift). S is
// self-adjoint in the product of any blend W of K and B; a definite one is used. Each block is made
// orthogonal to all the earlier ones, and to the modes that are known.
// Grimes, Lewis and Simon, SIAM J. Matrix Anal. Appl. 15 (1994).
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "solveur/modal/detail/shifted_solver.hpp"
#include "solveur/system/detail/available_memory.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct KnownModes {
  std::vector<double> values{};
  std::vector<double> roundings{};
  std::vector<double> shifts{};  ///< at which each was found
  Dense<double> vectors{};       ///< orthonormal in W
};

/// How many more eigenvalues are wanted, the nearest to the shift first.
struct LanczosAim {
  Index below = 0;
  Index above = 0;
  Index either = 0;

  [[nodiscard]] Index total() const { return below + above + either; }
};

struct LanczosOutcome {
  Index gained = 0;
  bool is_good_shift = false;   ///< whether another run there would do well
  std::vector<double> hints{};  ///< estimates of other eigenvalues, ascending
};

struct LanczosSettings {
  Blend norm{};
  double tolerance = 0;
  bool purifies = false;  ///< by one more solve, where W does not see all of a vector
};

template <Deferred D = void>
class LanczosRun {
 public:
  /// Eight solves cost less than two single ones, and find the six rigid modes at once.
  static constexpr Index block = 8;
  static constexpr Index most_wanted = 128;

  LanczosRun(PencilOperators<D>& pencil, ShiftedSolver<D>& solver, KnownModes& known,
             const LanczosSettings& settings, LanczosAim aim)
      : pencil_(&pencil),
        solver_(&solver),
        known_(&known),
        settings_(settings),
        aim_(aim),
        shift_(solver.shift().value_or(0)),
        basis_(pencil.size(), capacity() + 2 * block),
        weighted_(pencil.size(), 2 * block),
        projected_(Dense<double>::Zero(basis_.cols(), basis_.cols())) {}

  /// Adds the modes that converge to the known ones.
  LanczosOutcome run() {
    start();
    for (Index next_check = 2 * block;;) {
      if (done_ < size_) {
        step();
      }
      const bool is_over = done_ == size_ || size_ + block > basis_.cols();
      if (!is_over && done_ < next_check) {
        continue;
      }
      Ritz ritz = ritz_pairs();
      const Index left = unconverged(ritz);
      const bool is_dominated = has_dominant_modes(ritz);
      if (left == 0 || is_dominated || is_over || is_hopeless(ritz)) {
        reject_noisy(ritz);
        LanczosOutcome outcome = keep(ritz);
        outcome.is_good_shift = left == 0 || is_dominated;
        return outcome;
      }
      // A mode takes two vectors at least, and a check costs as much as a step.
      next_check = done_ + (done_ < 6 * block ? block : std::max(block, 3 * left / 2));
    }
  }

 private:
  struct Ritz {
    Vector<double> thetas;  ///< ascending
    Dense<double> vectors;
    Dense<double> tails;  ///< their residuals, in the last block
    std::vector<bool> converged;
    double largest = 0;
  };

  [[nodiscard]] Index capacity() const {
    const double room =
        static_cast<double>(available_memory()) / 2 / sizeof(double) / std::max(pencil_->size(), 1);
    const double fitting = std::max(-solver_->ranks().max(-room), 8.0 * block);
    return static_cast<Index>(std::min<double>(
        {4.0 * aim_.total() + 24 * block, fitting, 1.0 * pencil_->distribution().global_size()}));
  }

  Columns<double> columns(Index first, Index count) { return some_columns(basis_, first, count); }

  /// S times the last block, after it.
  Columns<double> apply_operator() {
    const Index count = size_ - done_;
    Columns<double> next = columns(size_, count);
    if (settings_.norm == only_b) {
      std::copy_n(weighted_.data(), next.size(), next.data());
    } else {
      pencil_->multiply(only_b, columns(done_, count), next);
    }
    solver_->invert(next);
    return next;
  }

  /// From smooth vectors: on a thin part, even a trace of a rough one unbalances a mode.
  void start() {
    fill_block();
    if (size_ > 0) {
      columns(0, size_) = apply_operator();
      append(std::exchange(size_, 0));
      is_exhausted_ = false;
      fill_block();
    }
  }

  void step() {
    const Index first = done_;
    const Index count = size_ - first;
    const Columns<double> next = apply_operator();
    const Columns<double> weighted = some_columns(weighted_, 0, count);

    // The recurrence first, so that one pass over the whole basis is enough.
    Dense<double> local(size_ - previous_, count);
    local.topRows(first - previous_) =
        projected_.block(first, previous_, count, first - previous_).transpose();
    local.bottomRows(count) = pencil_->inner(weighted, next);
    subtract_combinations<D>(columns(previous_, size_ - previous_), local, next);
    previous_ = first;
    done_ = size_;
    const Dense<double> coefficients = append(count);
    projected_.block(0, first, coefficients.rows(), count) = coefficients;
    projected_.block(first, first, count, count) += local.bottomRows(count);
    for (Index j = first; j < done_; ++j) {
      for (Index i = first; i < j; ++i) {
        projected_(i, j) -= projected_(j, i);
      }
    }
    fill_block();
  }

  /// With random vectors, at the start and where the recurrence has ended.
  void fill_block() {
    const Index lacking = std::min<Index>(block - (size_ - done_), basis_.cols() - size_);
    if (lacking > 0 && !is_exhausted_) {
      const Index wanted = size_ + lacking;
      pencil_->fill_with_noise(settings_.norm, columns(size_, lacking));
      append(lacking);
      is_exhausted_ = size_ < wanted;
    }
  }

  /// Takes in the columns that follow the basis. Returns them in terms of the new basis.
  Dense<double> append(Index count) {
    Dense<double> on_basis = Dense<double>::Zero(size_, count);
    Dense<double> on_new = Dense<double>::Identity(count, count);
    for (int pass = 0; pass < 5 && count > 0; ++pass) {
      const Columns<double> y = columns(size_, count);
      const Columns<double> wy = some_columns(weighted_, size_ - done_, count);
      pencil_->multiply(settings_.norm, y, wy);
      const Dense<double> on_known = pencil_->inner(known_->vectors, wy);
      const Dense<double> on_earlier = pencil_->inner(columns(0, size_), wy);
      subtract_combinations<D>(known_->vectors, on_known, y);
      subtract_combinations<D>(columns(0, size_), on_earlier, y);
      on_basis += small_product<D>(on_earlier, on_new);
      const Vector<double> removed =
          on_known.colwise().squaredNorm() + on_earlier.colwise().squaredNorm();
      Dense<double> gram = pencil_->inner(y, wy);
      if ((removed.array() > 1e-22 * gram.diagonal().array()).any()) {
        pencil_->multiply(settings_.norm, y, wy);
        gram = pencil_->inner(y, wy);
      }
      const Orthonormaliser change =
          orthonormaliser_of<D>(gram, gram.diagonal() + removed, pass == 0 ? -1 : 1e-8);
      count = static_cast<Index>(change.to_new.cols());
      combine<D>(y, change.to_new, y);
      combine<D>(wy, change.to_new, wy);
      on_new = small_product<D>(change.to_old, on_new);
      if (change.least > 1e-4) {
        break;
      }
    }
    Dense<double> coefficients(size_ + count, on_basis.cols());
    coefficients.topRows(size_) = on_basis;
    coefficients.bottomRows(count) = on_new;
    size_ += count;
    return coefficients;
  }

  [[nodiscard]] double eigenvalue_of(double theta) const { return shift_ + 1 / theta; }
  [[nodiscard]] bool is_finite(double theta) const {
    return std::abs(eigenvalue_of(theta)) < pencil_->farthest();
  }

  /// Relative to theta, for an error relative to the eigenvalue.
  [[nodiscard]] double allowed_error(double theta) const {
    return std::max(settings_.tolerance * std::min(1.0, std::abs(eigenvalue_of(theta) * theta)),
                    1e-13);
  }

  /// Rounding in the largest theta would spoil one that is far smaller.
  [[nodiscard]] Ritz ritz_pairs() const {
    SmallEigen eigen = symmetric_eigen<D>(projected_.topLeftCorner(done_, done_));
    Ritz ritz{std::move(eigen.values), std::move(eigen.vectors), {}, {}};
    ritz.tails = small_product<D>(projected_.block(done_, 0, size_ - done_, done_), ritz.vectors);
    ritz.largest = done_ > 0 ? ritz.thetas.cwiseAbs().maxCoeff() : 0;
    for (Index k = 0; k < done_; ++k) {
      const double theta = std::abs(ritz.thetas[k]);
      ritz.converged.push_back(theta >= 1e-6 * ritz.largest && is_finite(ritz.thetas[k]) &&
                               ritz.tails.col(k).norm() <= theta * allowed_error(ritz.thetas[k]));
    }
    return ritz;
  }

  [[nodiscard]] std::vector<Index> largest_first(const Ritz& ritz) const {
    std::vector<Index> order(done_);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index k) { return -std::abs(ritz.thetas[k]); });
    return order;
  }

  /// Among the wanted ones.
  [[nodiscard]] Index unconverged(const Ritz& ritz) const {
    const std::vector<Index> order = largest_first(ritz);
    Index left = aim_.total();
    for (Index k = 0; k < done_; ++k) {
      const Index top = done_ - 1 - k;
      left -= k < aim_.below && ritz.thetas[k] < 0 && ritz.converged[k] ? 1 : 0;
      left -= k < aim_.above && ritz.thetas[top] > 0 && ritz.converged[top] ? 1 : 0;
      left -= k < aim_.either && ritz.converged[order[k]] ? 1 : 0;
    }
    return left;
  }

  [[nodiscard]] double largest_unconverged(const Ritz& ritz, int sign) const {
    double largest = 0;
    for (Index k = 0; k < done_; ++k) {
      largest = ritz.converged[k] ? largest : std::max(largest, sign * ritz.thetas[k]);
    }
    return largest;
  }

  /// Such as the rigid modes. The rest do better in a run without them.
  [[nodiscard]] bool has_dominant_modes(const Ritz& ritz) const {
    return std::max(largest_unconverged(ritz, 1), largest_unconverged(ritz, -1)) <
           1e-5 * ritz.largest;
  }

  /// Whether the other side of the shift takes all the effort.
  [[nodiscard]] bool is_hopeless(const Ritz& ritz) const {
    return done_ >= 6 * block && aim_.below + aim_.either == 0 &&
           largest_unconverged(ritz, 1) < 0.02 * largest_unconverged(ritz, -1);
  }

  /// Near an eigenvalue a solve errs along its mode, and the recurrence spreads that error over the
  /// others. They are better found by another run, once the largest thetas are out of the way.
  void reject_noisy(Ritz& ritz) const {
    const Dense<double> skew =
        projected_.topLeftCorner(done_, done_).template triangularView<Eigen::StrictlyUpper>();
    const Dense<double> couplings =
        small_product<D>(ritz.vectors.transpose(), small_product<D>(skew, ritz.vectors));
    for (Index k = 0; k < done_; ++k) {
      const double theta = std::abs(ritz.thetas[k]);
      if (ritz.converged[k] && theta < ritz.largest / 10) {
        ritz.converged[k] =
            couplings.col(k).cwiseQuotient(ritz.thetas.cwiseAbs().cwiseMax(theta)).norm() <=
            allowed_error(ritz.thetas[k]);
      }
    }
  }

  /// Each vector is S x / theta for its Ritz vector x, which leaves far smaller forces unbalanced.
  LanczosOutcome keep(const Ritz& ritz) {
    LanczosOutcome outcome{.gained = static_cast<Index>(std::ranges::count(ritz.converged, true))};
    const Index before = count_of(known_->values);
    Dense<double> weights(size_, outcome.gained);
    for (Index k = 0, column = 0; k < done_; ++k) {
      const double theta = ritz.thetas[k];
      if (ritz.converged[k]) {
        weights.col(column).head(done_) = ritz.vectors.col(k);
        weights.col(column++).tail(size_ - done_) = ritz.tails.col(k) / theta;
        known_->values.push_back(eigenvalue_of(theta));
        known_->shifts.push_back(shift_);
      } else if (is_finite(theta) && std::abs(theta) > 1e-13 * ritz.largest) {
        outcome.hints.push_back(eigenvalue_of(theta));
      }
    }
    std::ranges::sort(outcome.hints);
    // In place, since the basis and the modes together would be the peak of the memory.
    combine<D>(columns(0, size_), weights, columns(0, outcome.gained));
    basis_.conservativeResize(Eigen::NoChange, outcome.gained);
    if (settings_.purifies && outcome.gained > 0) {
      purify(before);
    }
    for (Index k = 0; k < outcome.gained; ++k) {
      const double value = known_->values[before + k];
      const double b_norm = 1 / (settings_.norm.k * value + settings_.norm.b);
      known_->roundings.push_back(pencil_->rounding_of(value, basis_.col(k).data(), b_norm));
    }
    if (before == 0) {
      known_->vectors = std::move(basis_);
    } else {
      known_->vectors.conservativeResize(Eigen::NoChange, before + outcome.gained);
      known_->vectors.rightCols(outcome.gained) = basis_;
    }
    return outcome;
  }

  void purify(Index before) {
    basis_ = pencil_->times(only_b, basis_);
    solver_->invert(columns_of(basis_));
    for (Index k = 0; k < basis_.cols(); ++k) {
      basis_.col(k) *= known_->values[before + k] - shift_;
    }
    const Dense<double> weighted = pencil_->times(settings_.norm, basis_);
    subtract_combinations<D>(known_->vectors, pencil_->inner(known_->vectors, weighted),
                             columns_of(basis_));
  }

  PencilOperators<D>* pencil_;
  ShiftedSolver<D>* solver_;
  KnownModes* known_;
  LanczosSettings settings_;
  LanczosAim aim_;
  double shift_;
  Dense<double> basis_;
  Dense<double> weighted_;  ///< W times the last block
  /// S on the basis, on and below its diagonal. Above it: how far the solves are from symmetric.
  Dense<double> projected_;
  Index previous_ = 0;  ///< where the block before the last starts
  Index done_ = 0;      ///< the columns that S has been applied to
  Index size_ = 0;
  bool is_exhausted_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
