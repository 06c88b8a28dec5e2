// BDDC on more ranks than a test can start processes, with threads in their place.
#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "bench/cube_share.hpp"
#include "bench/thread_ranks.hpp"
#include "feti/problems.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("every number of ranks agrees with Eigen, through relays and levels") {
  const ElasticBody whole = make_body("cube:6").cut_into({3, 3, 2});
  const Vector<double> exact = eigen_solution(whole.stiffness().assembled(), whole.load());
  for (const int size : {5, 18, 21}) {
    for (const std::string more : {"", "LEVELS=3, ADAPTIVE=OUI, ADAPTIVE_THRESHOLD=2"}) {
      Vector<double> u;
      bench::ThreadRanks::run(size, [&](const Ranks& ranks) {
        const ElasticBody body = whole.share(ranks).trimmed();
        AnySolver<> solver = from_keywords("METHODE=BDDC, RESI_RELA=1e-9, " + more, ranks);
        solver.compute(body.stiffness());
        u = body.distribution().gathered(solver.solve(body.load()));
      });
      CHECK_MESSAGE(distance(u, exact) < 1e-7, size << " ranks, " << more);
    }
  }
}

TEST_CASE("each rank that gives gets an idle one of its own, if there are enough") {
  for (const int idle : {2, 3, 6}) {
    std::vector<int> partners(10);
    bench::ThreadRanks::run(10, [&](const Ranks& ranks) {
      const int rank = ranks.rank();
      const bool gives = rank == 0 || rank == 8 || rank == 9;
      partners[rank] =
          detail::partner_among(ranks, gives, rank >= 2 && rank < 2 + idle).value_or(-1);
    });
    CHECK(partners ==
          (idle < 3 ? std::vector(10, -1) : std::vector{2, -1, 0, 8, 9, -1, -1, -1, 3, 4}));
  }
}

TEST_CASE("a trimmed share has only its own nodes, and the same matrix") {
  const ElasticBody whole = make_body("cube:4").cut_into({2, 2, 2});
  bench::ThreadRanks::run(8, [&](const Ranks& ranks) {
    const ElasticBody share = whole.share(ranks);
    const ElasticBody trimmed = share.trimmed();
    CHECK(trimmed.mesh().node_count() == 27);
    CHECK(trimmed.mesh().cell_count() == 8);
    CHECK(std::ranges::equal(trimmed.stiffness().assembled().values(),
                             share.stiffness().assembled().values()));
  });
}

TEST_CASE("a rank of a grid talks to its neighbours, and reduces a few numbers") {
  bench::ThreadRanks::run(64, [&](const Ranks& ranks) {
    const bench::CubeShare cube(ranks, 4, 2);
    AnySolver<> solver = from_keywords("METHODE=BDDC, ACCELERATION_SM=NON", ranks);
    solver.compute(cube.matrix);
    static_cast<void>(solver.solve(cube.load));
    const int iterations = solver.report().iterations.at(0);
    const Traffic traffic = solver.report().bddc.value_or(BddcStatistics{}).traffic;
    CHECK(iterations <= 12);
    CHECK(traffic.messages < 5 * 26 * iterations);
    CHECK(traffic.reduced_bytes < 200 * iterations);
  });
}

}  // namespace
}  // namespace solveur::testing
