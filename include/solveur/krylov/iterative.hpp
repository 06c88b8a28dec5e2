// An iterative solver: a storage, a preconditioner and an outer method.
#pragma once

#include <concepts>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/detail/iterative_solver.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/krylov/method.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {
namespace detail {

template <class S>
inline constexpr bool is_real_sparse = false;
template <RealScalar T, ExecutionSpace Space>
inline constexpr bool is_real_sparse<Sparse<T, Space>> = true;

constexpr bool go_together(const PreconditionerTraits& preconditioner, const MethodTraits& method) {
  return (preconditioner.symmetric || !method.symmetric) &&
         (method.flexible || !preconditioner.varies) &&
         (preconditioner.factored || !method.needs_factored);
}

/// Says what is wrong with a combination, and stands in a legal storage so that nothing else does.
template <class S, Preconditioner P, KrylovMethod M>
struct CheckedCombination {
  static_assert(is_real_sparse<S>,
                "solveur: an iterative solver needs Sparse storage of a real scalar");
  static_assert(P::traits.symmetric || !M::traits.symmetric,
                "solveur: Cg and Cr need a symmetric preconditioner; use Gmres with this one");
  static_assert(M::traits.flexible || !P::traits.varies,
                "solveur: a preconditioner that iterates needs a flexible method: Fgmres or Gcr");
  static_assert(P::traits.factored || !M::traits.needs_factored,
                "solveur: GmresLmp needs a Factored preconditioner");
  using Storage = std::conditional_t<is_real_sparse<S>, S, Sparse<double>>;
  using Scalar = typename Storage::Scalar;
  using Space = typename Storage::ExecutionSpace;
  using Solver = IterativeSolver<Scalar, Space>;
};

}  // namespace detail

template <class S, class P, class M>
concept IterativeCombination = detail::is_real_sparse<S> && Preconditioner<P> && KrylovMethod<M> &&
                               detail::go_together(P::traits, M::traits);

/// `solve(loads)` starts from zero, and `solve(loads, guesses)` from these.
template <Storage S, Preconditioner P, KrylovMethod M>
class Iterative : public detail::CheckedCombination<S, P, M>::Solver {
  using Checked = detail::CheckedCombination<S, P, M>;
  using T = typename Checked::Scalar;
  using Space = typename Checked::Space;

 public:
  struct Parameters {
    ResiRela resi_rela{};
    int nmax_iter = 0;
    int reac_precond = P::traits.factored ? 30 : -1;
    bool syme = false;
    typename P::Parameters preconditioner{};
    typename M::Parameters method{};

    static auto describe() {
      return field::list(
          detail::resi_rela_field<Parameters>(), detail::nmax_iter_field<Parameters>(),
          detail::reac_precond_field<Parameters>(), detail::syme_field<Parameters>(),
          field::nested(&Parameters::preconditioner), field::nested(&Parameters::method));
    }
  };

  Iterative() : Iterative(Parameters{}) {}
  explicit Iterative(const Parameters& parameters)
      : Checked::Solver({.method = M::traits,
                         .preconditioner = P::traits,
                         .stopping = {validate(parameters).resi_rela, parameters.nmax_iter},
                         .reac_precond = parameters.reac_precond,
                         .syme = parameters.syme},
                        M::template engine<T, Space>(parameters.method),
                        P::template engine<T, Space>(parameters.preconditioner)) {}
};

}  // namespace solveur
