// A preconditioner behind virtual calls, so that the iterative solver is compiled once for all.
#pragma once

#include <concepts>
#include <memory>

#include "solveur/core/detail/policy.hpp"
#include "solveur/krylov/detail/matrix_keeper.hpp"
#include "solveur/krylov/preconditioner.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class AnyPreconditioner : public Erased {
 public:
  /// Whether it takes the matrix itself, which must then be as the program gave it.
  [[nodiscard]] virtual bool takes_given_matrix() const = 0;
  virtual void analyze(const PreconditionerSetup<T, Space>& setup) = 0;
  /// Returns the shift that the diagonal needed, relative to itself.
  virtual double build(const PreconditionerSetup<T, Space>& setup) = 0;
  virtual void apply(const View<T, Space>& r, const View<T, Space>& z) = 0;
  /// Null for most.
  virtual MatrixKeeper<T, Space>* keeper() = 0;
};

template <RealScalar T, ExecutionSpace Space, Applies<T, Space> Worker>
class HeldPreconditioner final : public AnyPreconditioner<T, Space> {
  using Setup = PreconditionerSetup<T, Space>;

 public:
  template <std::invocable Make>
  explicit HeldPreconditioner(const Make& make) : worker_(make()) {}

  [[nodiscard]] bool takes_given_matrix() const override { return SetsUpFromMatrix<Worker, T>; }

  void analyze([[maybe_unused]] const Setup& setup) override {
    if constexpr (requires { worker_.analyze(setup.matrix()); }) {
      worker_.analyze(setup.matrix());
    } else if constexpr (requires { worker_.analyze(setup); }) {
      worker_.analyze(setup);
    }
  }

  double build(const Setup& setup) override {
    if constexpr (std::floating_point<decltype(worker_.setup(argument(setup)))>) {
      return worker_.setup(argument(setup));
    } else {
      worker_.setup(argument(setup));
      return 0;
    }
  }

  void apply(const View<T, Space>& r, const View<T, Space>& z) override { worker_.apply(r, z); }

  MatrixKeeper<T, Space>* keeper() override {
    if constexpr (std::derived_from<Worker, MatrixKeeper<T, Space>>) {
      return &worker_;
    } else {
      return nullptr;
    }
  }

 private:
  static const auto& argument(const Setup& setup) {
    if constexpr (SetsUpFromMatrix<Worker, T>) {
      return setup.matrix();
    } else {
      return setup;  // NOLINT(bugprone-return-const-ref-from-parameter): no temporary is passed
    }
  }

  Worker worker_;
};

template <RealScalar T, ExecutionSpace Space>
using PreconditionerPointer = std::unique_ptr<AnyPreconditioner<T, Space>>;

/// `make()` gives the worker, which need not move.
template <RealScalar T, ExecutionSpace Space, std::invocable Make>
PreconditionerPointer<T, Space> held_preconditioner(const Make& make) {
  return std::make_unique<HeldPreconditioner<T, Space, decltype(make())>>(make);
}

template <class P, RealScalar T, ExecutionSpace Space>
  requires Preconditioner<P, T, Space>
PreconditionerPointer<T, Space> make_preconditioner(const PolicyParameters<P>& parameters) {
  return held_preconditioner<T, Space>(
      [&] { return made_from<WorkerOf<P, T, Space>>(parameters); });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
