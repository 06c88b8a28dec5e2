// A Krylov method behind virtual calls, so that what drives it is compiled once for all.
#pragma once

#include <concepts>
#include <memory>

#include "solveur/core/detail/policy.hpp"
#include "solveur/krylov/iteration.hpp"
#include "solveur/krylov/method.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class AnyMethod : public Erased {
 public:
  virtual void resize(Index n) = 0;
  virtual Status cycle(Iteration<T, Space>& run, const View<T, Space>& x,
                       const View<T, Space>& r) = 0;
  virtual void after_solve(const Iteration<T, Space>& run) = 0;
  virtual void matrix_changed() = 0;
  virtual void preconditioner_changed() = 0;
};

template <RealScalar T, ExecutionSpace Space, Cycles<T, Space> Worker>
class HeldMethod final : public AnyMethod<T, Space> {
 public:
  template <std::invocable Make>
  explicit HeldMethod(const Make& make) : worker_(make()) {}

  Status cycle(Iteration<T, Space>& run, const View<T, Space>& x,
               const View<T, Space>& r) override {
    return worker_.cycle(run, x, r);
  }

  void resize([[maybe_unused]] Index n) override {
    if constexpr (requires { worker_.resize(n); }) {
      worker_.resize(n);
    }
  }
  void after_solve([[maybe_unused]] const Iteration<T, Space>& run) override {
    if constexpr (requires { worker_.after_solve(run); }) {
      worker_.after_solve(run);
    }
  }
  void matrix_changed() override {
    if constexpr (requires { worker_.matrix_changed(); }) {
      worker_.matrix_changed();
    }
  }
  void preconditioner_changed() override {
    if constexpr (requires { worker_.preconditioner_changed(); }) {
      worker_.preconditioner_changed();
    }
  }

 private:
  Worker worker_;
};

template <RealScalar T, ExecutionSpace Space>
using MethodPointer = std::unique_ptr<AnyMethod<T, Space>>;

/// `make()` gives the worker, which need not move.
template <RealScalar T, ExecutionSpace Space, std::invocable Make>
MethodPointer<T, Space> held_method(const Make& make) {
  return std::make_unique<HeldMethod<T, Space, decltype(make())>>(make);
}

template <class M, RealScalar T, ExecutionSpace Space>
  requires KrylovMethod<M, T, Space>
MethodPointer<T, Space> make_method(const PolicyParameters<M>& parameters) {
  return held_method<T, Space>([&] { return made_from<WorkerOf<M, T, Space>>(parameters); });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
