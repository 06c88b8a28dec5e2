// The outer methods and the preconditioners.
#include <Eigen/IterativeLinearSolvers>
#include <span>
#include <string>
#include <vector>

#include "problems.hpp"

namespace released {
namespace {

template <class Preconditioner, class Method>
using Iterative = sv::Iterative<Sparse, Preconditioner, Method>;

static_assert(sv::Solver<sv::Iterative<sv::Sparse<float>, sv::Jacobi, sv::Cg>>);
static_assert(sv::Solver<sv::Iterative<sv::Sparse<double, Kokkos::DefaultHostExecutionSpace>,
                                       sv::LdltInc, sv::Gmres>>);
static_assert(sv::KeepingPolicy<sv::KeepNothing> && sv::KeepingPolicy<sv::KeepDirections>);
static_assert(std::same_as<sv::Cg, sv::ConjugateGradient<sv::KeepNothing>>);

constexpr sv::MethodTraits own_method{
    .name = "mine", .symmetric = true, .flexible = false, .needs_factored = false};
constexpr sv::PreconditionerTraits own_preconditioner{
    .name = "mine", .symmetric = true, .varies = false, .factored = false, .inexact = false};
static_assert(own_method.name == own_preconditioner.name);
static_assert(sv::Cg::traits.symmetric && sv::Cr::traits.symmetric && !sv::Gmres::traits.symmetric);
static_assert(sv::Fgmres::traits.flexible && sv::Gcr::traits.flexible);
static_assert(sv::GmresLmp::traits.needs_factored);
static_assert(sv::LdltSp::traits.inexact && sv::LdltDp::traits.factored);

template <sv::Preconditioner P, sv::KrylovMethod M>
void check_combination(const typename P::Parameters& preconditioner = {},
                       const typename M::Parameters& method = {}) {
  static_assert(sv::IterativeCombination<Sparse, P, M>);
  INFO(std::string(M::traits.name), " with ", std::string(P::traits.name));
  Iterative<P, M> solver({.resi_rela = 1e-10,
                          .nmax_iter = 5000,
                          .reac_precond = 10,
                          .syme = false,
                          .preconditioner = preconditioner,
                          .method = method});
  CHECK(plate::error(solver) < 1e-7);
  CHECK(solver.report().relative_residual.value() <= 1e-10);
}

TEST_CASE("each method and each preconditioner gives the solution") {
  using Child = sv::DefaultSolver<>;
  check_combination<sv::NoPreconditioner, sv::Cg>();
  check_combination<sv::Jacobi, sv::Cr>();
  check_combination<sv::BlockJacobi, sv::ConjugateGradient<sv::KeepDirections>>(
      {}, {.kept_bytes = 100'000});
  check_combination<sv::Sor, sv::Gmres>({.omega = 1.2, .renum = true}, {.restart = 40});
  check_combination<sv::LdltInc, sv::Gcr>({.nive_remplissage = 1, .renum = false},
                                          sv::Restarted{40});
  check_combination<sv::LdltSp, sv::GmresLmp>({}, {.cycle = {.restart = 20}, .long_solve = 1});
  check_combination<sv::LdltDp, sv::Cg>({.solver = {.nprec = 12}});
  check_combination<sv::Factored<Iterative<sv::Jacobi, sv::Cg>>, sv::Fgmres>(
      {.solver = {.resi_rela = 1e-3}}, {.restart = 20});
  check_combination<sv::BlocLagr<Child>, sv::Fgmres>({.solver = {.nprec = 12}});
  check_combination<sv::FieldSplit<Child>, sv::Gmres>(
      {.fields = sv::Fields{.nom_cmp = {"DX", "DY"}, .partition_cmp = {1, 1}}, .solver = {}});

  CHECK(sv::KeepNothing::bytes(sv::KeepNothing::Parameters{}) == 0);
  CHECK(sv::KeepDirections::bytes({.kept_bytes = 5}) == 5);
}

TEST_CASE("an iterative solver takes a guess, new values and a precision, and reports") {
  Iterative<sv::LdltInc, sv::Cg> solver;
  CHECK(solver.request_precision(1e-10));
  solver.analyze(bar::matrix());
  solver.factorize(bar::matrix(2));
  CHECK(error_of(solver.solve(bar::load(), bar::solution()), bar::solution(2.0)) < 1e-7);
  Vector u;
  CHECK(static_cast<bool>(solver.try_solve(bar::load(), u)));
  CHECK(error_of(u, bar::solution(2.0)) < 1e-7);
  const sv::Report report = solver.report();
  CHECK((report.iterations.size() == 1 && !report.residual_histories.at(0).empty()));
  CHECK(report.preconditioner.value().builds >= 1);
}

TEST_CASE("an iteration that reaches its limit throws") {
  Iterative<sv::NoPreconditioner, sv::Cg> solver({.nmax_iter = 1});
  try {
    static_cast<void>(bar::error(solver));
    FAIL("one iteration crossed eight springs");
  } catch (const sv::NotConverged& error) {
    CHECK(error.status() == sv::Status::iteration_limit);
    CHECK(!error.report().residual_histories.empty());
  }
}

TEST_CASE("a method runs on a program's own operator") {
  using Space = sv::DefaultSpace;
  using Operand = sv::LinearSystem<double>::Operand;
  constexpr sv::Index n = 5;
  const auto scale = [](Operand x, Operand y) {
    sv::parallel_for<Space>("scale", n, [=](sv::Index i) { y(i) = (i + 1) * x(i); });
  };
  const auto halve = [](Operand r, Operand z) {
    sv::parallel_for<Space>("halve", n, [=](sv::Index i) { z(i) = r(i) / 2; });
  };
  const auto dot = [](Operand x, Operand y) {
    return sv::parallel_sum<Space, double>("dot", n,
                                           [=](sv::Index i, double& sum) { sum += x(i) * y(i); });
  };
  std::vector<double> seen;
  const sv::LinearSystem<double, Space> system{
      .matrix = scale,
      .preconditioner = halve,
      .inner_product = dot,
      .sum_over_ranks = [](std::span<double>) {},
      .monitor = [&](double residual) { seen.push_back(residual); },
      .inexact_preconditioner = false,
      .indefinite = false,
      .residual_period = 3,
      .may_stall = false};
  const sv::View<double> b = sv::make_view<double>("b", n);
  const sv::View<double> x = sv::make_view<double>("x", n);
  sv::parallel_for<Space>("load", n, [=](sv::Index i) { b(i) = 1; });

  sv::Krylov<sv::Cg> cg(sv::Stopping{.resi_rela = 1e-12, .nmax_iter = 100});
  const sv::Convergence result = cg.solve(system, b, x);
  CHECK((result.status == sv::Status::ok && result.residual <= 1e-12));
  CHECK((none_negative(result.iterations) && !result.history.empty() && !seen.empty()));
  CHECK(x(3) == near(0.25));

  sv::Krylov<sv::Gmres, double, Space> gmres({.resi_rela = 1e-12}, {.restart = 10});
  gmres.forget();
  const sv::View<double> y = sv::make_view<double>("y", n);
  CHECK(gmres.solve({.matrix = scale}, b, y).status == sv::Status::ok);
  CHECK(y(4) == near(0.2));
  static_assert(std::constructible_from<sv::Krylov<sv::Cr, float>>);
}

TEST_CASE("our solvers precondition Eigen's") {
  using Preconditioner = sv::EigenPreconditioner<sv::DefaultSolver<float>>;
  const Eigen::SparseMatrix<double> matrix = sv::to_eigen(bar::matrix());
  const Eigen::ConjugateGradient<Eigen::SparseMatrix<double>, Eigen::Lower, Preconditioner> cg(
      matrix);
  CHECK(error_of(Vector(cg.solve(bar::load())), bar::solution()) < direct_error);

  Preconditioner alone;
  alone.analyzePattern(matrix).factorize(matrix).compute(matrix);
  CHECK((alone.info() == Eigen::Success && alone.message().empty()));
  CHECK(alone.solver().report().n == bar::size);
  CHECK(error_of(alone.solve(bar::load()), bar::solution()) < 1e-4);
}

}  // namespace
}  // namespace released
