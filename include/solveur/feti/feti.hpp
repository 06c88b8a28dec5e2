// FETI: a master that owns a child solver for each subdomain, and iterates on their interface.
// Farhat and Roux, A method of finite element tearing and interconnecting and its parallel solution
// algorithm, Int. J. Numer. Methods Eng. 32 (1991). "The paper" in this folder is Galliet and
// Cochelin, Une version parallele des MAN par decomposition de domaine, REEF 13(1-2).
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include "solveur/core/solver.hpp"
#include "solveur/feti/detail/method.hpp"
#include "solveur/feti/options.hpp"
#include "solveur/feti/preconditioners.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/substructure/detail/child_parameters.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// Says what is wrong with a combination, and stands in a legal scalar so that nothing else does.
template <Solver Child, class P, KrylovMethod M, ExecutionSpace Space>
struct CheckedFeti {
  using Given = typename Child::Scalar;
  static_assert(RealScalar<Given>, "solveur: FETI needs a child solver of a real scalar");
  static_assert(InterfacePreconditioner<P, RealOf<Given>>,
                "solveur: FETI's preconditioner is Dirichlet, Lumped or NoPreconditioner, or has "
                "the members setup(const Substructure<T>&) and apply(Columns<T>)");
  static_assert(std::same_as<M, Cg> || std::same_as<M, Gmres>,
                "solveur: FETI's method is Cg or Gmres");
  using Master = TornMaster<RealOf<Given>>;
};

}  // namespace detail::inline SOLVEUR_BUILD

/// The child is any solver, FETI included. Cg gives way to Gmres when the interface operator is not
/// definite. Space is where the formed local operators are applied.
template <Solver Child, class P = Dirichlet, KrylovMethod M = Cg,
          ExecutionSpace Space = DefaultSpace>
class SOLVEUR_PER_FLAGS Feti : public detail::CheckedFeti<Child, P, M, Space>::Master {
  using Master = typename detail::CheckedFeti<Child, P, M, Space>::Master;
  using T = RealOf<typename Child::Scalar>;
  using Settings = detail::FetiSettings<T>;

 public:
  struct Parameters {
    FetiOptions options{};
    typename detail::ParametersOf<Child>::Type child{};  ///< shared by all the children
    Ranks ranks{};

    static auto describe() {
      return field::list(field::nested(&Parameters::options), field::nested(&Parameters::child));
    }
  };

  Feti() : Feti(Parameters{}) {}

  explicit Feti(const Parameters& parameters)
      : Feti(parameters.options, detail::maker_of<Child>(parameters.child), parameters.ranks) {}

  /// For a child that has no parameter struct. `make_child` is called from several threads.
  Feti(const FetiOptions& options, std::function<Child()> make_child, Ranks ranks = {})
      : Feti(std::make_shared<Settings>(Settings{
            .options = validate(options),
            .preconditioner = detail::stiffness_policy<P, T>(),
            .prefers_cg = std::same_as<M, Cg>,
            .make_child = [make = std::move(make_child)] { return detail::erased(make()); },
            .ranks = std::move(ranks)})) {}

  /// From the next factorisation on, `make()` gives the solver of the coarse problem. It may run on
  /// the same ranks as FETI, and is given the whole of that sparse matrix on each.
  template <std::invocable Make>
    requires Solver<std::invoke_result_t<Make>>
  void solve_coarse_with(Make make) {
    settings_->make_coarse = [make] { return detail::erased(make()); };
  }

 private:
  /// A template, so that no braced list of parameters can match it.
  template <std::same_as<Settings> Own>
  explicit Feti(std::shared_ptr<Own> settings)
      : Master(detail::feti_master<T, Space>(settings)), settings_(std::move(settings)) {}

  std::shared_ptr<Settings> settings_;
};

}  // namespace solveur
