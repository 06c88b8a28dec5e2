// The preconditioned conjugate gradient.
// Saad, Iterative Methods for Sparse Linear Systems, 2nd edition (2003), algorithm 9.1.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/detail/recycling.hpp"
#include "solveur/krylov/iteration.hpp"
#include "solveur/krylov/method.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space, Recycler<T, Space> R = NoRecycling<T, Space>>
class CgEngine {
  using V = View<T, Space>;

 public:
  CgEngine() = default;
  explicit CgEngine(R recycler) : recycler_(std::move(recycler)) {}

  void resize(Index n) { recycler_.resize(n); }
  void matrix_changed() { recycler_.forget(); }

  Status cycle(Iteration<T, Space>& run, const V& x, const V& r) {
    const V z = run.work(0);
    const V p = run.work(1);
    const V q = run.work(2);
    if (recycler_.solves(run, x, r)) {
      return Status::ok;
    }
    for (Direction last;;) {
      run.precondition(r, z);  // z = M^-1 r
      const double rho = run.dot(r, z);
      if (const Status status = run.judge(rho, Status::indefinite_preconditioner);
          status != Status::ok) {
        return status;
      }

      if (last.is_in_recurrence) {
        run.combine(1, z, beta(run, z, q, rho, last), p);  // p = z + beta p
      } else {
        run.copy(z, p);
      }
      recycler_.conjugate(run, p);

      run.multiply(p, q);  // q = A p
      const Line line = recycler_.line(run, p, q, r, rho);
      if (line.is_spent) {
        run.stall(run.norm(r));
        return Status::ok;
      }
      if (const Status status = run.judge(line.curvature, Status::not_definite);
          status != Status::ok) {
        return status;
      }
      const bool kept = recycler_.keep(p, q, line);
      last = {.rho = rho, .curvature = line.curvature, .is_in_recurrence = !kept};

      const double alpha = line.slope / line.curvature;
      const double recurred = run.advance(alpha, p, q, x, r);  // x += alpha p, r -= alpha q
      const double residual = recycler_.cleared(run, x, r, run.renewed(recurred, x, r));
      if (run.step(residual)) {
        return Status::ok;
      }
    }
  }

 private:
  struct Direction {
    double rho = 0;                 ///< r'z
    double curvature = 0;           ///< p'A p
    bool is_in_recurrence = false;  ///< false before the first one, and if the recycler took it
  };

  /// The short form trusts an orthogonality that rounding can spoil.
  [[nodiscard]] double beta(const Iteration<T, Space>& run, const V& z, const V& q, double rho,
                            const Direction& last) const {
    const bool trusted = !recycler_.holds_directions() && !run.system().inexact_preconditioner;
    return trusted ? rho / last.rho : -run.dot(z, q) / last.curvature;
  }

  R recycler_;
};

template <RealScalar T, ExecutionSpace Space>
using RecyclingCg = CgEngine<T, Space, Recycling<T, Space>>;

}  // namespace detail::inline SOLVEUR_BUILD

/// Each solve starts afresh.
struct KeepNothing {
  using Parameters = NoParameters;
  static Offset bytes(const Parameters& /*parameters*/) { return 0; }
};

/// Each solve starts from the best solution in the span of the earlier search directions, and stays
/// conjugate to them. The first ones are kept, until the memory is full or the matrix changes.
struct KeepDirections {
  struct Parameters {
    Offset kept_bytes = Offset{256} << 20U;

    static auto describe() {
      return field::list(field::number(&Parameters::kept_bytes, "kept_bytes",
                                       "The memory for kept directions, two vectors each.",
                                       {.least = 0}, Reach::code_only));
    }
  };
  static Offset bytes(const Parameters& parameters) { return parameters.kept_bytes; }
};

template <class K>
concept KeepingPolicy = requires(const typename K::Parameters& parameters) {
  { K::bytes(parameters) } -> std::same_as<Offset>;
};

/// For symmetric positive definite matrices.
template <KeepingPolicy Keeping>
struct SOLVEUR_PER_FLAGS ConjugateGradient {
  static constexpr MethodTraits traits{.name = "CG", .symmetric = true};
  using Parameters = typename Keeping::Parameters;

  template <RealScalar T, ExecutionSpace Space>
  struct Recycled : detail::RecyclingCg<T, Space> {
    Recycled() : Recycled(Parameters{}) {}
    explicit Recycled(const Parameters& parameters)
        : detail::RecyclingCg<T, Space>(detail::Recycling<T, Space>(Keeping::bytes(parameters))) {}
  };

  template <RealScalar T, ExecutionSpace Space>
  using On = std::conditional_t<std::same_as<Keeping, KeepNothing>, detail::CgEngine<T, Space>,
                                Recycled<T, Space>>;
};

using Cg = ConjugateGradient<KeepNothing>;

SOLVEUR_PREBUILT_IF_ALIKE(template class detail::CgEngine<double, DefaultSpace>);

}  // namespace solveur
