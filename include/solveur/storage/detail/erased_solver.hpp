// A solver behind virtual calls, so that what holds it is compiled once for all solvers.
#pragma once

#include <concepts>
#include <memory>
#include <utility>

#include "solveur/core/dense.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/storage/any_matrix.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Scalar T>
class ErasedSolver {
 public:
  ErasedSolver() = default;
  ErasedSolver(const ErasedSolver&) = delete;
  ErasedSolver(ErasedSolver&&) = delete;
  ErasedSolver& operator=(const ErasedSolver&) = delete;
  ErasedSolver& operator=(ErasedSolver&&) = delete;
  virtual ~ErasedSolver() = default;

  virtual void analyze(const AnyMatrix<T>& matrix) = 0;
  virtual void factorize(const AnyMatrix<T>& matrix) = 0;
  virtual Dense<T> solve(ConstColumns<T> loads) = 0;
  /// In place, and with no check where the solver can do without.
  virtual void apply_inverse(Columns<T> columns) = 0;
  /// In place: the cheapest approximation of the inverse that the solver has.
  virtual void precondition(Columns<T> columns) { apply_inverse(columns); }
  virtual bool request_precision(double precision) = 0;
  virtual void observe(const Observer& observer) = 0;
  [[nodiscard]] virtual Report report() const = 0;
  [[nodiscard]] virtual Ranks ranks() const = 0;
};

/// Held may be a reference.
template <Solver S, std::convertible_to<const S&> Held = S>
class SolverHolder final : public ErasedSolver<typename S::Scalar> {
  using T = typename S::Scalar;

 public:
  // NOLINTNEXTLINE(cppcoreguidelines-rvalue-reference-param-not-moved): it is forwarded
  explicit SolverHolder(Held&& solver) : solver_(std::forward<Held>(solver)) {}

  void analyze(const AnyMatrix<T>& matrix) override { solver_.analyze(as_input(matrix)); }
  void factorize(const AnyMatrix<T>& matrix) override { solver_.factorize(as_input(matrix)); }
  Dense<T> solve(ConstColumns<T> loads) override { return solver_.solve(loads); }

  void apply_inverse(Columns<T> columns) override {
    if constexpr (Substitutes<S>) {
      solver_.substitute(columns);
    } else {
      columns = solve({columns.data(), columns.rows(), columns.cols()});
    }
  }

  void precondition(Columns<T> columns) override { precondition_by(solver_, columns); }

  bool request_precision(double precision) override {
    return request_precision_of(solver_, precision);
  }
  void observe(const Observer& observer) override { solver_.observe(observer); }
  [[nodiscard]] Report report() const override { return solver_.report(); }
  [[nodiscard]] Ranks ranks() const override { return ranks_of(solver_); }

 private:
  [[nodiscard]] typename S::Matrix as_input(const AnyMatrix<T>& matrix) const {
    if constexpr (std::same_as<typename S::Matrix, AnyMatrix<T>>) {
      return matrix;
    } else {
      Sparse<T> sum;
      ranks().together([&] { sum = matrix.assembled(); });
      return typename S::Matrix(sum);
    }
  }

  Held solver_;
};

template <Scalar T>
using SolverPointer = std::unique_ptr<ErasedSolver<T>>;

template <Solver S>
SolverPointer<typename S::Scalar> erased(S solver) {
  return std::make_unique<SolverHolder<S>>(std::move(solver));
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
