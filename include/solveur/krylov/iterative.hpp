// An iterative solver: a storage, a preconditioner and an outer method.
#pragma once

#include <boost/hana/concat.hpp>
#include <concepts>
#include <type_traits>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/detail/iterative_solver.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/krylov/method.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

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
template <class S, class P, class M>
struct CheckedCombination {
  static_assert(is_real_sparse<S>,
                "solveur: an iterative solver needs Sparse storage of a real scalar");
  using Storage = std::conditional_t<is_real_sparse<S>, S, Sparse<double>>;
  using Scalar = typename Storage::Scalar;
  using Space = typename Storage::ExecutionSpace;
  using Solver = IterativeSolver<Scalar, Space>;

  static_assert(SetsUp<WorkerOf<P, Scalar, Space>, Scalar, Space>,
                "solveur: a preconditioner needs the member setup(const Sparse<T>& a), where T is "
                "the solver's scalar");
  static_assert(
      Applies<WorkerOf<P, Scalar, Space>, Scalar, Space>,
      "solveur: a preconditioner needs the member apply(const View<T>& r, const View<T>& z)");
  static_assert(MadeFrom<WorkerOf<P, Scalar, Space>, PolicyParameters<P>>,
                "solveur: a preconditioner needs a constructor from its Parameters, or a default "
                "one if it has none");
  static_assert(Cycles<WorkerOf<M, Scalar, Space>, Scalar, Space>,
                "solveur: a Krylov method needs the member Status cycle(Iteration<T>& run, const "
                "View<T>& x, const View<T>& r)");
  static_assert(MadeFrom<WorkerOf<M, Scalar, Space>, PolicyParameters<M>>,
                "solveur: a Krylov method needs a constructor from its Parameters, or a default "
                "one if it has none");

  static constexpr PreconditionerTraits preconditioner = preconditioner_traits<P>();
  static constexpr MethodTraits method = method_traits<M>();
  static_assert(preconditioner.symmetric || !method.symmetric,
                "solveur: Cg and Cr need a symmetric preconditioner; use Gmres with this one");
  static_assert(method.flexible || !preconditioner.varies,
                "solveur: a preconditioner that iterates needs a flexible method: Fgmres or Gcr");
  static_assert(preconditioner.factored || !method.needs_factored,
                "solveur: GmresLmp needs a Factored preconditioner");
};

}  // namespace detail::inline SOLVEUR_BUILD

template <class S, class P, class M>
concept IterativeCombination =
    detail::is_real_sparse<S> &&
    Preconditioner<P, typename S::Scalar, typename S::ExecutionSpace> &&
    KrylovMethod<M, typename S::Scalar, typename S::ExecutionSpace> &&
    detail::go_together(detail::preconditioner_traits<P>(), detail::method_traits<M>());

/// `solve(loads)` starts from zero, and `solve(loads, guesses)` from these. P is a Preconditioner
/// and M a KrylovMethod: assertions check that, since they can say what is missing.
template <Storage S, class P, class M>
class SOLVEUR_PER_FLAGS Iterative : public detail::CheckedCombination<S, P, M>::Solver {
  using Checked = detail::CheckedCombination<S, P, M>;
  using T = typename Checked::Scalar;
  using Space = typename Checked::Space;
  static constexpr bool is_sound = Preconditioner<P, T, Space> && KrylovMethod<M, T, Space>;

 public:
  struct Parameters {
    ResiRela resi_rela{};
    int nmax_iter = 0;
    int reac_precond = detail::preconditioner_traits<P>().factored ? 30 : -1;
    bool syme = false;
    detail::PolicyParameters<P> preconditioner{};
    detail::PolicyParameters<M> method{};

    static auto describe() {
      return boost::hana::concat(
          field::list(detail::resi_rela_field<Parameters>(), detail::nmax_iter_field<Parameters>(),
                      detail::reac_precond_field<Parameters>(), detail::syme_field<Parameters>()),
          boost::hana::concat(detail::fields_of(&Parameters::preconditioner),
                              detail::fields_of(&Parameters::method)));
    }
  };

  Iterative() : Iterative(Parameters{}) {}
  explicit Iterative(const Parameters& parameters)
      : Checked::Solver({.method = detail::method_traits<M>(),
                         .preconditioner = detail::preconditioner_traits<P>(),
                         .stopping = {validate(parameters).resi_rela, parameters.nmax_iter},
                         .reac_precond = parameters.reac_precond,
                         .syme = parameters.syme},
                        method_of(parameters), preconditioner_of(parameters)) {}

 private:
  // An unsound combination has had its message, and must give no others.
  static detail::MethodPointer<T, Space> method_of([[maybe_unused]] const Parameters& parameters) {
    if constexpr (is_sound) {
      return detail::make_method<M, T, Space>(parameters.method);
    } else {
      return nullptr;
    }
  }

  static detail::PreconditionerPointer<T, Space> preconditioner_of(
      [[maybe_unused]] const Parameters& parameters) {
    if constexpr (is_sound) {
      return detail::make_preconditioner<P, T, Space>(parameters.preconditioner);
    } else {
      return nullptr;
    }
  }
};

}  // namespace solveur
