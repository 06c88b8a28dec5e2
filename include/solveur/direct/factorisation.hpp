// What a factorisation must have. Refinement and the judge of accuracy are added by Direct.
#pragma once

#include <concepts>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/policy.hpp"
#include "solveur/direct/controls.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// What ours have beyond the public form, by which Direct gets their report and their diagnosis of
/// a singular matrix. In release 0.1.0 this alone made a factorisation.
template <class F>
concept EnginePolicy = Described<typename F::Parameters> && requires(typename F::Parameters p) {
  { F::pivots } -> std::convertible_to<bool>;
  { p.nprec } -> std::convertible_to<int>;
  { p.syme } -> std::convertible_to<bool>;
  { p.control } -> std::convertible_to<ErrorControl>;
};

template <class Worker, class T>
concept Factorises = requires(Worker worker, const Sparse<T>& a) { worker.factorize(a); };

template <class Worker, class T>
concept InvertsInPlace = requires(const Worker& worker, Columns<T> x) { worker.substitute(x); };

template <class F, class T>
concept PlainFactorisation =
    Factorises<WorkerOf<F, T>, T> && InvertsInPlace<WorkerOf<F, T>, T> &&
    MadeFrom<WorkerOf<F, T>, PolicyParameters<F>> && std::movable<WorkerOf<F, T>>;

}  // namespace detail::inline SOLVEUR_BUILD

/// `factorize(a)` takes the matrix, of which only the lower triangle is stored if it is symmetric.
/// `substitute(x) const` applies the inverse to each column in place, and several threads may call
/// it at once. The rest is optional: `analyze(a)`, `substitute_transposed(x) const`, `name`,
/// `Parameters` with a constructor from them, and a member template `On<T>` that does the work.
template <class F, class T = double>
concept Factorisation = detail::EnginePolicy<F> || detail::PlainFactorisation<F, T>;

}  // namespace solveur
