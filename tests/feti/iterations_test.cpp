// The counts of iterations that the defaults promise, on the models of Galliet and Cochelin.
#include <doctest/doctest.h>

#include <numeric>

#include "feti/problems.hpp"

namespace solveur::testing {
namespace {

int iterations_on(const ElasticBody& body, const FetiOptions& options) {
  DefaultFeti solver({options});
  solver.compute(body.stiffness());
  static_cast<void>(solver.solve(body.load()));
  return solver.report().iterations[0];
}

TEST_CASE("the iterations do not grow with the number of subdomains") {
  CHECK(iterations_on(make_body("beam:450x30").cut_into({3, 2, 1}), {.resi_rela = 1e-4}) <= 8);
  CHECK(iterations_on(make_body("beam:2100x30").cut_into({14, 2, 1}), {.resi_rela = 1e-4}) <= 8);
}

TEST_CASE("soft layers across the interface take few iterations, and fewer with GenEO") {
  const ElasticBody body = make_body("beam:400x40,e2=10,pattern=layers");
  CHECK(iterations_on(body.cut_into({5, 2, 1}), {.resi_rela = 1e-7}) <= 30);
  CHECK(iterations_on(body.cut_into({5, 2, 1}), {.resi_rela = 1e-7, .coarse = {.geneo = true}}) <=
        14);
  CHECK(iterations_on(body, {.resi_rela = 1e-7, .parts = 16, .coarse = {.geneo = true}}) <= 25);
}

TEST_CASE("kept directions shorten the systems of a series, and 1e-10 is reached") {
  const ElasticBody body = make_body("beam:400x40,e2=10").cut_into({5, 2, 1});
  for (const bool geneo : {false, true}) {
    DefaultFeti solver({{.resi_rela = 1e-7, .coarse = {.geneo = geneo}}});
    Continuation path(body, solver, {.tolerance = 1e-2});
    path.follow({.load = 1});
    const std::vector<int>& counts = path.branch().steps()[0].iterations;
    CHECK(counts.size() == 20);
    CHECK(std::accumulate(counts.begin(), counts.end(), 0) <= (geneo ? 110 : 130));
  }
  CHECK(iterations_on(body, {.resi_rela = 1e-10}) <= 50);
}

TEST_CASE("a precision below the noise of the coarse problem spoils no kept direction") {
  const ElasticBody body = make_body("beam:400x40").cut_into({10, 2, 1});
  DefaultFeti solver({{.resi_rela = 5e-12}});
  solver.compute(body.stiffness());
  static_cast<void>(solver.solve(body.load()));
  const Report report = solver.report();
  CHECK(report.iterations[0] <= 32);  // with those that bring the error below 5e-9
  CHECK(report.feti->kept_directions == report.iterations[0]);
  CHECK(report.feti->energy_error <= 5e-11);
}

}  // namespace
}  // namespace solveur::testing
