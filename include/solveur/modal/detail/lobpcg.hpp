// The lowest modes with no factor. LOBPCG maximises nu = x'B x / x'A x for the definite
// A = K - shift B, so that B may be singular or indefinite; lambda = shift + 1 / nu. Its basis, of
// the vectors X, their last changes P and their preconditioned residuals, stays orthonormal in A.
// Knyazev, SIAM J. Sci. Comput. 23 (2001); Duersch, Shao, Yang and Gu, the same, 40 (2018).
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "solveur/modal/detail/selection.hpp"
#include "solveur/modal/detail/shifted_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred D = void>
class Lobpcg {
 public:
  /// The solver holds a shift at which A is definite. It moves only if `may_shift`.
  Lobpcg(PencilOperators<D>& pencil, ShiftedSolver<D>& solver, Index count, double tolerance,
         bool may_shift)
      : pencil_(&pencil),
        solver_(&solver),
        count_(count),
        tolerance_(tolerance),
        shifts_left_(may_shift ? 6 : 0),
        // Some more than are wanted, and a multiple of what a multigrid takes at once.
        width_(std::max(8, divide_up(count + std::max(2, count / 5), 4) * 4)),
        basis_(pencil.size(), 3 * width_),
        forces_(pencil.size(), 3 * width_),
        work_(pencil.size(), width_),
        rounding_energies_(Vector<double>::Zero(width_)) {}

  /// Fewer than are wanted if no more exist.
  Eigenpairs solve() {
    // Not preconditioned, since rigid modes would then leave no trace of the others.
    pencil_->fill_with_noise({1, pencil_->scale()}, columns(0, width_));
    restart(width_);
    constexpr int most_iterations = 1000;
    for (int iteration = 1; iteration <= most_iterations; ++iteration) {
      // A weak preconditioner does better inside its own Krylov method.
      solves_ = solves_ || iteration > 150;
      if (iteration >= 3 && !shifted_if_due() && iteration % 8 == 0) {
        find_rounding_energies();
      }
      const std::optional<Index> added = try_residuals();
      if (!added) {
        continue;
      }
      const auto left = std::count_if(errors_.begin(), errors_.begin() + wanted(),
                                      [&](double error) { return !(error <= aim()); });
      solver_->note_found(wanted() - static_cast<Index>(left), count_);
      if (left > 0) {
        take_in(*added);
      } else if (!shifted_if_due() && is_verified()) {
        return {eigenvalues(), basis_.leftCols(wanted()), errors_.head(wanted())};
      }
    }
    throw NotConverged(
        Status::iteration_limit,
        text("LOBPCG has not found ", counted(count_, "mode"), " in ", most_iterations,
             " iterations: ", pencil_->is_buckling() ? "this load may compress too little; " : "",
             "use the default direct solver, or a stronger preconditioner"));
  }

 private:
  [[nodiscard]] double shift() const { return solver_->shift().value_or(0); }
  [[nodiscard]] Index wanted() const { return std::min(count_, kept_); }
  [[nodiscard]] double highest() const {
    return shift() + 1 / std::max(nus_[kept_ - 1], 1 / pencil_->scale());
  }
  [[nodiscard]] double aim() const { return tolerance_ / 4; }
  Columns<double> columns(Index first, Index count) { return some_columns(basis_, first, count); }
  Columns<double> forces(Index first, Index count) { return some_columns(forces_, first, count); }

  [[nodiscard]] Vector<double> eigenvalues() const {
    Index finite = 0;
    while (finite < wanted() && nus_[finite] * pencil_->farthest() > 1) {
      ++finite;
    }
    return nus_.head(finite).cwiseInverse().array() + shift();
  }

  /// The rigid modes of a free structure, or the rounding of very soft ones, would swamp the
  /// others. A shift far below the modes would leave it blind to them.
  bool shifted_if_due() {
    if (shifts_left_ == 0 || kept_ < 2) {
      return false;
    }
    const double top = highest();
    if (top < solver_->least_shift() / 100) {  // they are all rigid
      move_shift(-1e-6 * pencil_->scale());
      shifts_left_ = 0;
      return true;
    }
    const bool is_blurred =
        -shift() < top / 100 && pencil_->rounding_of(0, basis_.data(), 1) > 1e-3;
    if (!is_blurred && nus_[0] * top < 1e6 && -shift() < top / 5) {
      return false;
    }
    const double next = -std::max(top / 20, solver_->least_shift());
    if (next == shift()) {
      return false;
    }
    move_shift(next);
    return true;
  }

  void move_shift(double next) {
    --shifts_left_;
    solver_->factorize(next, true);
    rounding_energies_.setZero();
    restart(kept_);
  }

  /// From the first columns alone, with fresh products.
  void restart(Index count) {
    size_ = kept_ = 0;
    projected_.resize(0, 0);
    errors_ = Vector<double>::Ones(width_);
    active_.clear();
    take_in(count);
  }

  /// nu A x - B x, over nu, for these modes.
  void find_residuals(const std::vector<Index>& modes, Columns<double> scratch) {
    const Index count = count_of(modes);
    host_for(count, pencil_->size(), [&](Index c) { scratch.col(c) = basis_.col(modes[c]); });
    pencil_->multiply(only_b, Columns<double>(scratch.data(), scratch.rows(), count),
                      some_columns(work_, 0, count));
    const double least = 1e-6 * nus_.cwiseAbs().maxCoeff();
    host_for(count, pencil_->size(), [&](Index c) {
      const double nu = nus_[modes[c]];
      work_.col(c) =
          (nu * forces_.col(modes[c]) - work_.col(c)) / (nu > 0 ? nu : std::max(-nu, least));
    });
    // Only rounding leaves a part along X, which the preconditioner would magnify most.
    const Columns<double> residuals = some_columns(work_, 0, count);
    subtract_combinations<D>(forces(0, kept_), pencil_->inner(columns(0, kept_), residuals),
                             residuals);
  }

  /// What rounding in the forces of each mode adds to the energy of its residual, once the softest
  /// mode has magnified it.
  void find_rounding_energies() {
    for (Index k = 0; k < kept_; ++k) {
      rounding_energies_[k] = pencil_->rounding_of(0, basis_.col(k).data(), 1);
    }
    rounding_energies_ *= rounding_energies_.maxCoeff();
  }

  /// From an error relative to lambda - shift to one relative to lambda. A rigid mode is measured
  /// by the highest one instead.
  [[nodiscard]] double magnifier(Index k) const {
    const double floor = std::max(1e-5 * highest(), solver_->least_shift());
    return nus_[k] > 0
               ? std::max(1 / nus_[k] / std::max(std::abs(shift() + 1 / nus_[k]), floor), 1.0)
               : 1;
  }

  /// Puts them after the basis, preconditioned, and returns how many there are.
  Index add_residuals() {
    active_.clear();
    for (Index k = 0; k < kept_; ++k) {
      if (!(errors_[k] <= aim())) {
        active_.push_back(k);
      }
    }
    const Index count = count_of(active_);
    Columns<double> added = columns(size_, count);
    find_residuals(active_, added);
    host_for(count, pencil_->size(), [&](Index c) { added.col(c) = work_.col(c); });
    solves_ ? solver_->solve(added) : solver_->precondition(added);
    const Vector<double> energies = pencil_->dots(some_columns(work_, 0, count), added);
    for (Index c = 0; c < count; ++c) {
      const Index k = active_[c];
      errors_[k] =
          std::max(doubt_ * std::abs(energies[c]) - rounding_energies_[k], 0.0) * magnifier(k);
    }
    return count;
  }

  /// None after a change of shift: FETI cannot solve with the nearly singular matrix of a free
  /// structure, even roughly.
  std::optional<Index> try_residuals() {
    try {
      return add_residuals();
    } catch (NotConverged& error) {
      if (shifts_left_ == 0 || -shift() > 1e-6 * pencil_->scale()) {
        error.locate("the solver fails as the preconditioner of LOBPCG");
        throw;
      }
    }
    move_shift(-1e-5 * pencil_->scale());
    return std::nullopt;
  }

  /// Makes the columns after the basis orthonormal to it, and returns how many remain.
  Index orthonormalise(Index count) {
    for (int pass = 0; pass < 4 && count > 0; ++pass) {
      const Columns<double> w = columns(size_, count);
      const Dense<double> known = pencil_->inner(forces(0, size_), w);
      subtract_combinations<D>(columns(0, size_), known, w);
      pencil_->multiply({1, -shift()}, w, forces(size_, count));
      const Dense<double> gram = pencil_->inner(w, forces(size_, count));
      const Vector<double> squares = gram.diagonal() + known.colwise().squaredNorm().transpose();
      if (pass == 0 && (squares.array() < 0).any()) {
        throw NotDefinite(
            "the stiffness has a negative eigenvalue, and only the direct solvers find the modes "
            "of "
            "such a matrix: use the default one");
      }
      const Orthonormaliser change =
          orthonormaliser_of<D>(gram, squares, pass == 0 ? -1e300 : 1e-8);
      combine<D>(w, change.to_new, w);
      combine<D>(forces(size_, count), change.to_new, forces(size_, count));
      count = static_cast<Index>(change.to_new.cols());
      if (change.least > 1e-5) {
        break;
      }
    }
    return count;
  }

  /// The Rayleigh-Ritz step.
  void take_in(Index added) {
    added = orthonormalise(added);
    const Index all = size_ + added;
    const Columns<double> inertial = some_columns(work_, 0, added);
    pencil_->multiply(only_b, columns(size_, added), inertial);
    Dense<double> matrix = Dense<double>::Zero(all, all);
    matrix.topLeftCorner(size_, size_) = projected_;
    matrix.rightCols(added) = pencil_->inner(columns(0, all), inertial);
    matrix.bottomLeftCorner(added, size_) = matrix.topRightCorner(size_, added).transpose();
    const SmallEigen eigen = symmetric_eigen<D>(-matrix);

    // P spans what the active vectors have gained, within the other Ritz vectors.
    const Index kept = std::min(width_, all);
    Dense<double> gains = Dense<double>::Zero(all, count_of(active_));
    for (Index c = 0; c < gains.cols(); ++c) {
      gains.col(c).tail(all - kept_) = eigen.vectors.col(active_[c]).tail(all - kept_);
    }
    const Dense<double> others = eigen.vectors.rightCols(all - kept);
    gains = small_product<D>(others.transpose(), gains);
    for (int pass = 0; pass < 2; ++pass) {
      const Dense<double> gram = small_product<D>(gains.transpose(), gains);
      gains = small_product<D>(gains, orthonormaliser_of<D>(gram, gram.diagonal(), 1e-10).to_new);
    }
    Dense<double> weights(all, kept + gains.cols());
    weights.leftCols(kept) = eigen.vectors.leftCols(kept);
    weights.rightCols(gains.cols()) = small_product<D>(others, gains);

    combine<D>(columns(0, all), weights, columns(0, all));
    combine<D>(forces(0, all), weights, forces(0, all));
    projected_ = small_product<D>(weights.transpose(), small_product<D>(matrix, weights));
    // A mode that has come in below moves the others up, so they are looked at again.
    for (Index k = 0; k < kept_; ++k) {
      errors_[k] = std::abs(eigen.values[k] + nus_[k]) > 10 * tolerance_ * std::abs(nus_[k])
                       ? 1
                       : errors_[k];
    }
    nus_ = -eigen.values.head(kept);
    kept_ = kept;
    size_ = static_cast<Index>(weights.cols());
  }

  /// On fresh residuals. The preconditioner may understate their energy, so that of a random blend
  /// of them is found by a true solve.
  bool is_verified() {
    restart(kept_);
    errors_.tail(width_ - wanted()).setZero();
    const Index count = add_residuals();
    Dense<double> shares(count, 1);
    for (Index k = 0; k < count; ++k) {
      shares(k, 0) = noise_at(k + solver_->report().solves) /
                     std::sqrt((errors_[k] + 1e-3 * tolerance_) / magnifier(k));
    }
    Dense<double> blend(pencil_->size(), 1);
    Dense<double> response(pencil_->size(), 1);
    combine<D>(some_columns(work_, 0, count), shares, columns_of(blend));
    combine<D>(columns(size_, count), shares, columns_of(response));
    const double estimate = doubt_ * std::abs(pencil_->dots(blend, response)[0]);
    if (!solves_ && estimate > 0) {
      response = blend;
      solver_->solve(columns_of(response));
      const double growth = std::max(1.0, std::abs(pencil_->dots(blend, response)[0]) / estimate);
      doubt_ *= growth;
      errors_ *= growth;
    }
    if (count == 0 || errors_.head(count).maxCoeff() <= tolerance_) {
      return true;
    }
    errors_.tail(width_ - wanted()).setOnes();
    take_in(count);
    return false;
  }

  PencilOperators<D>* pencil_;
  ShiftedSolver<D>* solver_;
  Index count_;
  double tolerance_;
  int shifts_left_;
  Index width_;
  Dense<double> basis_;   ///< X, P, and room for the residuals
  Dense<double> forces_;  ///< A times those
  Dense<double> work_;
  Vector<double> rounding_energies_;
  Dense<double> projected_;  ///< B on X and P
  Vector<double> nus_;       ///< descending
  Vector<double> errors_;    ///< the energies of the residuals
  std::vector<Index> active_;
  Index kept_ = 0;  ///< the columns of X
  Index size_ = 0;  ///< with those of P
  double doubt_ = 1;
  bool solves_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
