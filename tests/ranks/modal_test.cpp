#include <doctest/doctest.h>

#include <string>

#include "ranks/on_ranks.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("the modes of a distributed body are those of the whole one") {
  const ElasticBody whole = make_body("beam:40x4").with_density(1).cut_into({4, 1, 1});
  DefaultSolver<> direct;
  const Modes expected =
      find_modes(vibration(whole.stiffness(), whole.mass()), direct, {.count = 5});
  const ElasticBody own = whole.share(all_ranks());
  for (const std::string keywords :
       {"METHODE=BDDC", has_mumps ? "METHODE=MUMPS, MATR_DISTRIBUEE=OUI" : "METHODE=FETI"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords, all_ranks());
    const Modes modes = find_modes(vibration(own.stiffness(), own.mass()), solver, {.count = 5});
    CHECK((modes.eigenvalues.cwiseQuotient(expected.eigenvalues).array() - 1).abs().maxCoeff() <
          1e-5);
    CHECK(modes.effective_masses.isApprox(expected.effective_masses, 1e-3));
    CHECK(own.distribution().gathered(modes.shapes.col(0)).isApprox(expected.shapes.col(0), 1e-3));
  }
}

}  // namespace
}  // namespace solveur::testing
