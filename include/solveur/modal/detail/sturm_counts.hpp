// How many eigenvalues lie below each shift. By Sylvester's law, the negative pivots tell.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "solveur/modal/detail/shifted_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred D = void>
class SturmCounts {
 public:
  SturmCounts(const PencilOperators<D>& pencil, ShiftedSolver<D>& solver)
      : pencil_(&pencil), solver_(&solver) {}

  std::map<double, Index>& by_shift() { return counts_; }
  /// Negative pivots that no eigenvalue explains, such as those of unmarked multipliers.
  [[nodiscard]] Index offset() const { return offset_; }

  /// Leaves its factor in the solver. Returns the shift, which may have moved in that direction.
  double count_at(double shift, int direction) {
    shift = solver_->factorize_near(shift, direction);
    const std::optional<Index> negative = solver_->negative_pivots();
    if (!negative) {
      throw InputError(
          "a count of the modes needs a solver that counts its pivots: use the default one, or "
          "MUMPS with no ACCELERATION and no TYPE_RESOL");
    }
    counts_[shift] = pencil_->is_buckling() && shift < 0 ? -*negative : *negative;
    return shift;
  }

  /// A shift with no eigenvalue below it, or 0 for buckling.
  double lowest() {
    if (!lowest_) {
      lowest_ = pencil_->is_buckling() ? unloaded() : below_all();
    }
    return *lowest_;
  }
  [[nodiscard]] bool is_lowest(double shift) const { return lowest_ == shift; }

 private:
  double unloaded() {
    if (const Index negative = counts_[count_at(0, 0)]; negative > 0) {
      throw NotDefinite(text("the stiffness has ", counted(negative, "negative eigenvalue"),
                             ", so the structure is unstable before any load; if they belong to "
                             "Lagrange multipliers, mark those (--multipliers)"));
    }
    return 0;
  }

  double below_all() {
    const double held = solver_->shift().value_or(1);
    double shift = count_at(held <= 0 ? held : -solver_->least_shift(), -1);
    if (counts_[shift] == 0) {
      return shift;
    }
    double bound = pencil_->scale();
    for (Index i = 0; i < pencil_->size(); ++i) {
      const double mass = pencil_->of_b().diagonal[i];
      bound = mass > 0 ? std::max(bound, pencil_->of_k().sums[i] / mass) : bound;
    }
    const double far =
        count_at(-std::min(1e4 * pencil_->ranks().max(bound), pencil_->farthest()), -1);
    offset_ = counts_[far];
    while (counts_[shift] > offset_) {
      shift = count_at(std::max(30 * std::min(shift, -solver_->least_shift()), far), -1);
    }
    return shift;
  }

  const PencilOperators<D>* pencil_;
  ShiftedSolver<D>* solver_;
  std::map<double, Index> counts_;
  std::optional<double> lowest_;
  Index offset_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
