// NPREC and RESI_RELA know whether they were given, in C++ and through keyword text.
#include <doctest/doctest.h>

#include <string>

#include "solveur/solveur.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

bool takes_a_small_pivot(const std::string& keywords) {
  return static_cast<bool>(
      from_keywords(keywords).try_compute(sparse_of(Dense<double>{{1, 1}, {1, 1 + 1e-11}})));
}

TEST_CASE("a value equal to the default is still the user's") {
  CHECK(!Stopping{}.resi_rela.given());
  CHECK(Stopping{.resi_rela = 1e-6}.resi_rela.given());
  DefaultSolver<>::Parameters parameters;
  CHECK(!parameters.nprec.given());
  parameters.nprec = 8;
  CHECK(parameters.nprec.given());

  CHECK(takes_a_small_pivot(""));
  CHECK(!takes_a_small_pivot("NPREC=8"));
  for (const std::string method : {"METHODE=GCPC", "METHODE=KRYLOV", "METHODE=FETI"}) {
    CHECK(from_keywords(method).request_precision(1e-9));
    CHECK(!from_keywords(method + ", RESI_RELA=1e-6").request_precision(1e-9));
  }
}

TEST_CASE("printed keywords read back as given, or not, as they were") {
  CHECK(takes_a_small_pivot(Configuration("").text()));
  const std::string insisting = Configuration("NPREC=8").text();
  CHECK(!takes_a_small_pivot(insisting));
  CHECK(Configuration(insisting).text() == insisting);
  CHECK(from_keywords(Configuration("METHODE=GCPC").text()).request_precision(1e-9));
  CHECK(
      !from_keywords(Configuration("METHODE=GCPC, RESI_RELA=1e-6").text()).request_precision(1e-9));
}

}  // namespace
}  // namespace solveur::testing
