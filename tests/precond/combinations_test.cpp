// Every legal combination of storage, preconditioner and method.
#include <doctest/doctest.h>

#include <boost/hana/for_each.hpp>
#include <boost/hana/tuple.hpp>
#include <boost/hana/type.hpp>
#include <string>

#include "solveur/fem/models.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

namespace hana = boost::hana;

template <Storage S, Preconditioner P, KrylovMethod M>
void check_combination(const Sparse<double>& matrix, const Vector<double>& load) {
  using T = typename S::Scalar;
  const double tolerance = std::same_as<T, float> ? 1e-3 : 1e-9;
  // NOLINTNEXTLINE(misc-const-correctness): only a field split changes it
  typename Iterative<S, P, M>::Parameters parameters{.resi_rela = tolerance};
  if constexpr (requires { parameters.preconditioner.fields; }) {
    parameters.preconditioner.fields = {{"DX", "DY", "DZ"}, {2, 1}};
  }
  Iterative<S, P, M> solver(parameters);
  solver.compute(matrix);
  const Vector<double> x = solver.solve(Vector<T>(load.cast<T>())).template cast<double>();
  CHECK_MESSAGE((matrix * x - load).norm() < 1.1 * tolerance * load.norm(), solver.report().engine);
  CHECK(solver.report().space == space_name<typename S::ExecutionSpace>());
}

TEST_CASE("every legal combination solves") {
  using Inner = Iterative<Sparse<double>, Jacobi, Cg>;
  constexpr auto storages =
      hana::tuple_t<Sparse<double>, Sparse<float, Kokkos::DefaultExecutionSpace>>;
  constexpr auto preconditioners =
      hana::tuple_t<NoPreconditioner, Jacobi, BlockJacobi, Sor, LdltInc, LdltSp, LdltDp,
                    Factored<Inner>, BlocLagr<DefaultSolver<>>, FieldSplit<DefaultSolver<>>>;
  constexpr auto methods =
      hana::tuple_t<Cg, ConjugateGradient<KeepDirections>, Cr, Gmres, Fgmres, Gcr, GmresLmp>;
  const Model model = make_model("cube:3");
  int legal = 0;
  hana::for_each(storages, [&]<Storage S>(hana::basic_type<S>) {
    hana::for_each(preconditioners, [&]<Preconditioner P>(hana::basic_type<P>) {
      hana::for_each(methods, [&]<KrylovMethod M>(hana::basic_type<M>) {
        if constexpr (IterativeCombination<S, P, M>) {
          check_combination<S, P, M>(model.stiffness, model.load);
          ++legal;
        }
      });
    });
  });
  // Six preconditioners take six methods, two factors take seven, BlocLagr three and Inner two.
  CHECK(legal == 2 * (6 * 6 + 2 * 7 + 3 + 2));
}

}  // namespace
}  // namespace solveur::testing
