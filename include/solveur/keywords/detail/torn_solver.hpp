// FETI or BDDC from keywords. It is wrapped in Constrained only for a matrix that has multipliers,
// since each wrapper costs every solve some reductions.
#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "solveur/constraints/constrained.hpp"
#include "solveur/keywords/any_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class TornSolver {
 public:
  using Scalar = T;
  using Matrix = AnyMatrix<T>;

  explicit TornSolver(std::function<AnySolver<T>()> make)
      : make_(std::move(make)), held_(held_by(make_())) {}

  void analyze(const Matrix& matrix) {
    if (const bool constrained = ranks().any(!matrix.unknowns().multipliers.empty());
        constrained != is_constrained_) {
      held_ = constrained ? erased(Constrained<AnySolver<T>, Matrix>(Elimination::all, make_()))
                          : held_by(make_());
      is_constrained_ = constrained;
      held_->observe(observer_);
      if (requested_) {
        held_->request_precision(*requested_);
      }
    }
    held_->analyze(matrix);
  }

  void factorize(const Matrix& matrix) { held_->factorize(matrix); }

  void compute(const Matrix& matrix) {
    analyze(matrix);
    factorize(matrix);
  }

  Vector<T> solve(const Vector<T>& load) { return held_->solve(const_columns_of(load)); }
  Dense<T> solve(const Dense<T>& loads) { return held_->solve(const_columns_of(loads)); }
  Dense<T> solve(ConstColumns<T> loads) { return held_->solve(loads); }

  void precondition(Columns<T> columns) { held_->precondition(columns); }

  bool request_precision(double precision) {
    requested_ = precision;
    return held_->request_precision(precision);
  }

  void observe(const Observer& observer) { held_->observe(observer_ = observer); }
  [[nodiscard]] Report report() const { return held_->report(); }
  [[nodiscard]] Ranks ranks() const { return held_->ranks(); }

 private:
  std::function<AnySolver<T>()> make_;
  SolverPointer<T> held_;
  bool is_constrained_ = false;
  Observer observer_;
  std::optional<double> requested_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
