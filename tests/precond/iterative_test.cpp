// The iterative solver around its policies: life cycle, reuse, failures and repeatability.
#include <doctest/doctest.h>
#include <omp.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <new>
#include <string>
#include <vector>

#include "solveur/fem/models.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {
std::atomic<Offset> allocations = 0;
}
}  // namespace solveur::testing

// NOLINTBEGIN(cppcoreguidelines-no-malloc): the replacement that counts allocations
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  ++solveur::testing::allocations;
  void* memory = std::malloc(std::max<std::size_t>(bytes, 1));
  return memory != nullptr ? memory : throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  std::free(memory);
}
// NOLINTEND(cppcoreguidelines-no-malloc)

namespace solveur::testing {
namespace {

template <Preconditioner P, KrylovMethod M = Cg>
using With = Iterative<Sparse<double>, P, M>;

static_assert(Solver<With<LdltInc>> && !ConstSolver<With<LdltInc>>);

TEST_CASE_TEMPLATE("a zero load, the identity, no unknowns and unstored diagonal entries behave", S,
                   With<NoPreconditioner, Gmres>, With<Jacobi, Gmres>, With<BlockJacobi, Gcr>,
                   With<Sor, Gmres>, With<LdltInc, Gmres>, With<LdltSp, Fgmres>) {
  S solver({.resi_rela = 1e-12});
  solver.compute(Triplets<double>(0, 0));
  CHECK(solver.solve(Vector<double>()).size() == 0);

  const Vector<double> load{{1, 2, 4, 8, 16}};
  solver.compute(sparse_of<double>(Dense<double>::Identity(5, 5)));
  CHECK(solver.solve(load).isApprox(load, 1e-14));
  CHECK(solver.report().iterations == std::vector{1});
  CHECK(solver.solve(Vector<double>::Zero(5), load).isZero(0));
  CHECK(solver.report().iterations == std::vector{0});

  const Dense<double> hollow{
      {0, 1, 0, 0, 0}, {1, 0, 2, 0, 0}, {0, 2, 0, 1, 0}, {0, 0, 1, 0, 1}, {0, 0, 0, 1, 3}};
  solver.compute(sparse_of(hollow));
  CHECK(solver.solve(hollow * load).isApprox(load, 1e-9));
}

TEST_CASE("units do not matter, and a guess is used") {
  const Model model = make_model("beam:10x4");
  With<LdltSp> solver({.resi_rela = 1e-10});
  solver.compute(model.stiffness);
  const Vector<double> expected = solver.solve(model.load);
  CHECK(solver.solve(model.load, expected) == expected);
  CHECK(solver.report().iterations == std::vector{0});
  for (const double unit : {1e-200, 1e200}) {
    CHECK((solver.solve(unit * model.load) / unit).isApprox(expected, 1e-8));
  }
  solver.compute(1e70 * to_eigen(model.stiffness));
  CHECK((1e70 * solver.solve(model.load)).isApprox(expected, 1e-8));
  CHECK(solver.solve(1e-300 * model.load).isZero(0));  // the nearest double to 1e-370
  solver.compute(1e-70 * to_eigen(model.stiffness));
  check_fails<NotConverged>([&] { return solver.solve(1e300 * model.load); }, {"overflow"});
  check_fails<InputError>([&] { return solver.solve(model.load, Vector<double>::Ones(2)); },
                          {"guess", "2 x 1"});
}

TEST_CASE("a failure says why and what to try, and carries the history") {
  const Model model = make_model("beam:30x4");
  With<Jacobi> limited({.nmax_iter = 7});
  limited.compute(model.stiffness);
  check_fails<NotConverged>([&] { return limited.solve(model.load); },
                            {"7 iterations", "NMAX_ITER", "default direct solver"});
  CHECK(limited.report().status == Status::iteration_limit);
  CHECK(limited.report().residual_histories.at(0).size() == 8);

  With<LdltInc> greedy({.resi_rela = 1e-15});
  greedy.compute(model.stiffness);
  check_fails<NotConverged>([&] { return greedy.solve(model.load); },
                            {"rounding level", "raise RESI_RELA to"});
  CHECK(greedy.report().relative_residual.value() < 1e-9);

  limited.compute(grid_laplacian(9, 1, 1.5));
  check_fails<NotConverged>([&] { return limited.solve(Vector<double>::Ones(9)); },
                            {"not positive definite", "KRYLOV"});
  check_fails<InputError>([&] { limited.compute(sparse_of(Dense<double>{{4, 1}, {2, 4}})); },
                          {"CG needs a symmetric matrix", "(2, 1)"});
  check_fails<InputError>([&] { greedy.factorize(grid_laplacian(model.stiffness.rows(), 1)); },
                          {"pattern has changed"});
}

TEST_CASE("a penalty that makes up the whole load does not end the solve early") {
  Dense<double> k = dense_of(grid_laplacian(30, 1));
  Vector<double> load = Vector<double>::Zero(30);
  k(0, 0) = load[0] = 1e20;
  With<Jacobi> solver;
  solver.compute(sparse_of(k));
  CHECK(solver.solve(load).isApprox(Vector<double>::LinSpaced(30, 1, 1.0 / 30), 1e-6));
  CHECK(solver.report().warnings.empty());

  With<Jacobi> hurried({.nmax_iter = 3});
  hurried.compute(sparse_of(k));
  check_fails<NotConverged>([&] { return hurried.solve(load); }, {"iteration limit", "its error"});
  CHECK(hurried.report().iterations == std::vector{3});
  check_fails<InputError>([] { With<Jacobi>({.resi_rela = 2}); }, {"RESI_RELA"});
}

TEST_CASE("a zero residual does not count if the solution is all rounding") {
  With<LdltDp, Fgmres> solver;
  solver.compute(sparse_of(Dense<double>{{1, 1}, {1, 1 + 0x1p-52}}));
  check_fails<NotConverged>([&] { return solver.solve(Vector<double>{{0, 1}}); }, {"singular"});
}

TEST_CASE("REAC_PRECOND keeps a factor until a solve is too long, and a stale one is retried") {
  const auto beam = [](const char* modulus) {
    return make_model(std::string("beam:40x20,e2=") + modulus).stiffness;
  };
  const Vector<double> load = make_model("beam:40x20").load;
  With<LdltDp> solver({.nmax_iter = 40, .reac_precond = 8});
  const auto builds_after = [&](const char* modulus) {
    solver.factorize(beam(modulus));
    CHECK((beam(modulus) * solver.solve(load) - load).norm() <= 1e-6 * load.norm());
    return solver.report().preconditioner.value().builds;
  };
  solver.analyze(beam("200000"));
  CHECK(builds_after("200000") == 1);
  CHECK(builds_after("190000") == 1);
  CHECK(solver.report().preconditioner.value().stale);
  CHECK(builds_after("40000") == 1);
  CHECK(solver.report().iterations.at(0) > 8);
  CHECK(builds_after("40000") == 2);
  CHECK(solver.report().iterations.at(0) == 1);
  CHECK(solver.report().warnings.empty());
  CHECK(builds_after("1e8") == 3);
  check_mentions(solver.report().warnings.at(0), {"earlier matrix failed", "rebuilt"});
}

TEST_CASE("kept directions do not outlive their matrix") {
  With<Jacobi, ConjugateGradient<KeepDirections>> solver({.resi_rela = 1e-10});
  const Vector<double> load = Random(43).dense<double>(144, 1);
  solver.compute(grid_laplacian(12, 12));
  const Vector<double> first = solver.solve(load);
  const auto iterations = solver.report().iterations;
  CHECK(solver.solve(2 * load).isApprox(2 * first, 1e-8));
  CHECK(solver.report().iterations.at(0) <= 1);
  solver.factorize(4.0 * to_eigen(grid_laplacian(12, 12)));
  CHECK(solver.solve(load).isApprox(first / 4, 1e-8));
  CHECK(solver.report().iterations == iterations);
}

TEST_CASE("parallel sweeps repeat bit for bit, and agree with one thread") {
  const Model model = make_model("cube:24");
  const detail::BlockMatrix<double, DefaultSpace> blocks(model.stiffness);
  REQUIRE(blocks.block_size() == 3);
  REQUIRE(detail::SweepPlan(blocks.pattern(), 3, true, 0, {}).levels.size() > 10);
  const auto solve = [&] {
    Iterative<Sparse<double, HostThreads>, LdltInc, Cg> solver;
    solver.compute(model.stiffness);
    return solver.solve(model.load);
  };
  const int threads = omp_get_max_threads();
  omp_set_num_threads(2);
  const Vector<double> x = solve();
  CHECK(solve() == x);
  omp_set_num_threads(1);
  CHECK(solve().isApprox(x, 1e-9));
  omp_set_num_threads(threads);
  CHECK((model.stiffness * x - model.load).norm() <= 1e-6 * model.load.norm());
}

// Kokkos's own spaces allocate a label and a handle at each launch, which would hide any of ours.
template <Preconditioner P, KrylovMethod M = Cg>
using OnThreads = Iterative<Sparse<double, HostThreads>, P, M>;

TEST_CASE_TEMPLATE("nothing is allocated inside the iteration", S, OnThreads<LdltInc>,
                   OnThreads<Sor, Gmres>, OnThreads<Jacobi, Gcr>, OnThreads<BlockJacobi, Cr>,
                   OnThreads<LdltSp, Fgmres>,
                   OnThreads<Jacobi, ConjugateGradient<KeepDirections>>) {
  const Model model = make_model("beam:12x6");
  S solver({.resi_rela = 1e-12, .nmax_iter = 30});
  solver.compute(model.stiffness);
  std::vector<Offset> counts;
  counts.reserve(20000);
  solver.observe([&](const Event& /*event*/) { counts.push_back(allocations); });
  Vector<double> x;
  static_cast<void>(solver.try_solve(model.load, x));
  const int iterations = solver.report().iterations.at(0);
  REQUIRE(iterations > 2);
  CHECK(counts.at(iterations) == counts[1]);  // the first event is the start of the solve
}

TEST_SUITE("shared data") {
  TEST_CASE("on the real matrices each method solves or says why not") {
    for (const SharedMatrix& entry : shared_matrices()) {
      CAPTURE(entry.path);
      if (entry.kind == "complex") {
        continue;
      }
      const Sparse<double> matrix = read_matrix(entry.path);
      const Vector<double> load = matrix * Vector<double>::Ones(matrix.rows());
      const auto solves = [&](auto solver) {
        Vector<double> x;
        Outcome outcome = solver.try_compute(matrix);
        outcome = outcome ? solver.try_solve(load, x) : outcome;
        CHECK((outcome ? (matrix * x - load).norm() <= 1.001e-6 * load.norm()
                       : outcome.message.size() > 60));
        return static_cast<bool>(outcome);
      };
      CHECK((solves(With<LdltSp>()) || entry.kind != "spd"));
      solves(With<Multigrid<>>({.nmax_iter = 100}));
      solves(With<LdltInc>({.nmax_iter = 100}));
      solves(With<LdltInc, Gmres>({.nmax_iter = 100}));
      solves(With<Sor, Gcr>({.nmax_iter = 100}));
      solves(With<BlockJacobi, Cr>({.nmax_iter = 100}));
    }
  }
}

}  // namespace
}  // namespace solveur::testing
