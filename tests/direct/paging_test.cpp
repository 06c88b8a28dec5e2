// Factors on disk, for both storages, and GESTION_MEMOIRE.
#include <doctest/doctest.h>
#include <sys/resource.h>

#include <filesystem>
#include <string>

#include "solveur/fem/models.hpp"
#include "support/errors.hpp"
#include "support/scratch.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("a paged skyline gives the answer of one in memory, and leaves no file") {
  const Scratch scratch;
  const std::string folder = scratch.path();
  Random random(11);
  for (const Symmetry symmetry : {Symmetry::symmetric, Symmetry::general}) {
    const auto matrix =
        sparse_of(random_matrix<double>(random, 500, 3, symmetry, Diagonal::dominant));
    const Dense<double> loads = random.dense<double>(500, 3);
    Ldlt<> whole;
    whole.compute(matrix);
    Ldlt<> paged(
        {.paging = {.block_bytes = 60000, .budget_bytes = 300000, .scratch_directory = folder}});
    paged.compute(matrix);
    CHECK(paged.solve(loads) == whole.solve(loads));
    CHECK(whole.report().factor.value().bytes_on_disk == 0);
    CHECK(paged.report().factor.value().bytes_on_disk >=
          8 * paged.report().factor.value().entries - 300000);
    CHECK(std::filesystem::is_empty(folder));
  }

  check_fails<ResourceError>(
      [] { Ldlt<>({.paging = {.budget_bytes = 100}}).compute(grid_laplacian(20, 20)); },
      {"two blocks"});
}

TEST_CASE("out of core gives the answer of in core, pivots included") {
  const Sparse<double> matrix = grid_laplacian(90, 91, 3.999);
  const Dense<double> loads = Random(12).dense<double>(matrix.rows(), 2);
  DefaultSolver<> in_core;
  in_core.compute(matrix);
  DefaultSolver<> paged({.memory = {.gestion_memoire = MemoryMode::out_of_core}});
  paged.compute(matrix);
  CHECK(paged.solve(loads) == in_core.solve(loads));
  const FactorStatistics factor = paged.report().factor.value();
  CHECK(factor.delayed_pivots > 0);
  CHECK(factor.bytes_on_disk == 8 * factor.entries);
}

TEST_CASE("EVAL estimates, and AUTO chooses by the memory that there is") {
  const Model model = make_model("cube:10");
  DefaultSolver<> evaluating({.memory = {.gestion_memoire = MemoryMode::evaluate}});
  const Outcome outcome = evaluating.try_compute(model.stiffness);
  CHECK(outcome.status == Status::evaluated_only);
  check_mentions(outcome.message, {"MB in core", "MB out of core"});
  const auto [in_core, out_of_core] = evaluating.report().memory.value();
  REQUIRE(out_of_core < in_core);

  const auto on_disk = [&](MemoryMode mode, Offset budget) {
    DefaultSolver<> solver({.memory = {.gestion_memoire = mode, .budget_bytes = budget}});
    solver.compute(model.stiffness);
    CHECK(backward_error<double>(model.stiffness, solver.solve(model.load), model.load) < 1e-14);
    return solver.report().factor.value().bytes_on_disk > 0;
  };
  CHECK(!on_disk(MemoryMode::automatic, in_core));
  CHECK(on_disk(MemoryMode::automatic, in_core - 1));
  check_fails<ResourceError>([&] { on_disk(MemoryMode::in_core, in_core - 1); },
                             {"not enough memory"});
  check_fails<ResourceError>([&] { on_disk(MemoryMode::automatic, 1000); }, {"not enough memory"});
}

TEST_CASE("a full disk is a clear error, after which the solver works again") {
  const Model model = make_model("cube:6");
  DefaultSolver<> frontal({.memory = {.gestion_memoire = MemoryMode::out_of_core}});
  Ldlt<> skyline({.paging = {.budget_bytes = 200000}});
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{50000, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  const Outcome first = frontal.try_compute(model.stiffness);
  const Outcome second = skyline.try_compute(model.stiffness);
  setrlimit(RLIMIT_FSIZE, &before);
  for (const Outcome& outcome : {first, second}) {
    CHECK(outcome.status == Status::out_of_resources);
    check_mentions(outcome.message, {"scratch file", "disk is full", "TMPDIR"});
  }
  frontal.factorize(model.stiffness);
  skyline.factorize(model.stiffness);
  CHECK(frontal.solve(model.load).isApprox(skyline.solve(model.load), 1e-10));

  DefaultSolver<> lost({.memory = {.gestion_memoire = MemoryMode::out_of_core,
                                   .scratch_directory = "no/such/folder"}});
  check_fails<ResourceError>([&] { lost.compute(model.stiffness); }, {"no/such/folder"});
}

}  // namespace
}  // namespace solveur::testing
