// Any solver behind one type.
#pragma once

#include <concepts>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/detail/wrapping.hpp"
#include "solveur/core/solver.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {

/// Its solves are not const, since the solver inside may learn. They are safe from several threads
/// if that solver's are.
template <Scalar T = double>
class AnySolver : public detail::LifeCycle<AnySolver<T>, Sparse<T>, detail::Solving::learning> {
  using Base = detail::LifeCycle<AnySolver, Sparse<T>, detail::Solving::learning>;

 public:
  /// Holds nothing until a solver is assigned.
  AnySolver() = default;

  /// The warnings stay in every report.
  template <class S>
    requires(!std::same_as<S, AnySolver> && Solver<S> && std::same_as<typename S::Scalar, T>)
  explicit AnySolver(S solver, const std::vector<std::string>& warnings = {})
      : held_(std::make_unique<Holder<S>>(std::move(solver))) {
    for (const std::string& warning : warnings) {
      this->journal().warn(Stage::configure, warning);
    }
  }

  [[nodiscard]] Report report() const {
    return held_ ? detail::wrapped_report(Base::report(), held_->report()) : Base::report();
  }

  void observe(const Observer& observer) { held().observe(observer); }

 private:
  friend Base;

  struct Interface {
    Interface() = default;
    Interface(const Interface&) = delete;
    Interface(Interface&&) = delete;
    Interface& operator=(const Interface&) = delete;
    Interface& operator=(Interface&&) = delete;
    virtual ~Interface() = default;
    virtual void analyze(const Sparse<T>& matrix) = 0;
    virtual void factorize(const Sparse<T>& matrix) = 0;
    virtual Dense<T> solve(ConstColumns<T> loads) = 0;
    virtual void observe(const Observer& observer) = 0;
    [[nodiscard]] virtual Report report() const = 0;
  };

  template <Solver S>
  struct Holder final : Interface {
    S solver;
    explicit Holder(S&& given) : solver(std::move(given)) {}
    void analyze(const Sparse<T>& matrix) override { solver.analyze(typename S::Matrix(matrix)); }
    void factorize(const Sparse<T>& matrix) override {
      solver.factorize(typename S::Matrix(matrix));
    }
    Dense<T> solve(ConstColumns<T> loads) override { return solver.solve(loads); }
    void observe(const Observer& observer) override { solver.observe(observer); }
    [[nodiscard]] Report report() const override { return solver.report(); }
  };

  Interface& held() {
    if (!held_) {
      throw InputError("this AnySolver is empty: assign it a solver, or one from from_keywords");
    }
    return *held_;
  }

  static Sparse<T> prepared(const Sparse<T>& matrix) { return detail::folded_if_symmetric(matrix); }
  void on_analyze(const Sparse<T>& matrix) { held().analyze(matrix); }
  void on_factorize(const Sparse<T>& matrix) { held().factorize(matrix); }
  void on_solve(ConstColumns<T> loads, Columns<T> solutions) { solutions = held().solve(loads); }

  std::unique_ptr<Interface> held_;
};

}  // namespace solveur
