// What an outer method must have, and what it may declare about itself.
#pragma once

#include <concepts>
#include <string_view>

#include "solveur/core/detail/policy.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/krylov/iteration.hpp"

namespace solveur {

struct MethodTraits {
  std::string_view name{};
  bool symmetric = false;       ///< needs a symmetric matrix and preconditioner
  bool flexible = false;        ///< takes a preconditioner that changes from one use to the next
  bool needs_factored = false;  ///< works only on top of a factorisation
};

namespace detail::inline SOLVEUR_BUILD {

template <class Worker, class T, class Space>
concept Cycles = requires(Worker worker, Iteration<T, Space>& run, const View<T, Space>& x) {
  { worker.cycle(run, x, x) } -> std::same_as<Status>;
};

template <class M>
constexpr MethodTraits method_traits() {
  if constexpr (requires { MethodTraits(M::traits); }) {
    return M::traits;
  } else {
    return {.name = "the program's own method"};
  }
}

}  // namespace detail::inline SOLVEUR_BUILD

/// `cycle(run, x, r)` improves x from its true residual r, which it may spoil, until `run.step`
/// says stop or it must restart. It returns ok unless it broke down, and the caller judges the
/// result. The rest is optional: `traits`, `Parameters` and `On<T, Space>`, as for a
/// preconditioner; `resize(n)`; and for a method that learns, `after_solve(run)`,
/// `matrix_changed()` and `preconditioner_changed()`.
template <class M, class T = double, class Space = DefaultSpace>
concept KrylovMethod = detail::Cycles<detail::WorkerOf<M, T, Space>, T, Space> &&
                       detail::MadeFrom<detail::WorkerOf<M, T, Space>, detail::PolicyParameters<M>>;

/// The parameters of a method that restarts.
struct Restarted {
  int restart = 30;

  static auto describe() {
    return field::list(field::number(&Restarted::restart, "restart", "Iterations between restarts.",
                                     {.least = 1, .most = 10000}, Reach::code_only));
  }
};

}  // namespace solveur
