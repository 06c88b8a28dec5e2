#include <doctest/doctest.h>

#include <string>

#include "ranks/on_ranks.hpp"

namespace solveur::testing {
namespace {

Branch probed_path(const ElasticBody& body, const std::string& keywords, const Ranks& ranks,
                   const Goal& goal) {
  AnySolver<> solver = from_keywords(keywords, ranks);
  Continuation path(body, solver);
  path.follow(goal);
  CHECK(path.report().residual < 1e-6);
  return path.branch().probed(body.probe());
}

TEST_CASE("a distributed path reaches the reference deflection") {
  const ElasticBody own = make_body("beam:100x10").cut_into({5, 1, 1}).share(all_ranks());
  CHECK((own.size() < 6400) == all_ranks().are_several());
  const Branch branch = probed_path(own, "METHODE=FETI", all_ranks(), {.load = 3333.3333});
  CHECK(branch.end().u[0] == doctest::Approx(-16.30775).epsilon(1e-6));
  CHECK(branch.end().u[1] == doctest::Approx(49.77853).epsilon(1e-6));
}

TEST_CASE("a distributed path passes the limit points of the serial one") {
  const ElasticBody whole = make_body("roof:4").cut_into({3, 1, 1});
  const ElasticBody own = whole.share(all_ranks());
  const Branch expected =
      probed_path(whole, "", {}, {.displacement = {{whole.probe_weights(2), -30}}});
  for (const std::string keywords :
       {"METHODE=FETI",
        has_mumps ? "METHODE=MUMPS, MATR_DISTRIBUEE=OUI" : "METHODE=FETI, GENEO=OUI"}) {
    const Branch branch =
        probed_path(own, keywords, all_ranks(), {.displacement = {{own.probe_weights(2), -30}}});
    CHECK(branch.end().load == doctest::Approx(expected.end().load).epsilon(1e-4));
    REQUIRE(branch.critical_points().size() == 2);
    CHECK(branch.critical_points()[0].point.load ==
          doctest::Approx(expected.critical_points().at(0).point.load).epsilon(1e-5));
  }
}

TEST_CASE("each order of a series takes two reductions beside its solve") {
  const ElasticBody own = make_body("beam:12x2").cut_into({4, 1, 1}).share(all_ranks());
  AnySolver<> solver = from_keywords("METHODE=FETI", all_ranks());
  std::vector<Offset> between_solves;
  Traffic mark;
  solver.observe([&](const Event& event) {
    if (event.stage == Stage::solve && event.fraction == 0) {
      between_solves.push_back((all_ranks().traffic() - mark).reductions);
    }
    mark = all_ranks().traffic();
  });
  detail::Equations equations(own, solver, 6);
  const detail::State origin = detail::State::Zero(own.size() + 1);
  equations.factorize(origin);
  CHECK(detail::expand(equations, origin, 6, [](const detail::State&) {
          return true;
        }).series.terms.allFinite());
  // Three more are the agreements with which the keyword solver begins and ends.
  CHECK(between_solves.at(4) == (all_ranks().are_several() ? 2 + 3 : 0));
  CHECK(between_solves.at(5) == between_solves.at(4));
}

}  // namespace
}  // namespace solveur::testing
