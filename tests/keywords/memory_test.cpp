#include <doctest/doctest.h>
#include <sys/resource.h>

#include <string>

#include "solveur/solveur.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

/// As under ulimit -v, with so much more than the process has now.
template <std::invocable Work>
Outcome with_headroom(Offset megabytes, const Work& work) {
  rlimit before{};
  getrlimit(RLIMIT_AS, &before);
  detail::trim_heap();
  rlimit capped = before;
  capped.rlim_cur =
      1024 * (detail::number_in_file("/proc/self/status", "VmSize:").value() + 1024 * megabytes);
  setrlimit(RLIMIT_AS, &capped);
  Outcome outcome = work();
  setrlimit(RLIMIT_AS, &before);
  return outcome;
}

TEST_CASE("running out of memory is a clear error, after which the solver works" *
          doctest::skip(detail::address_sanitizer)) {
  const ElasticBody body = make_body("cube:14").cut_into({2, 2, 1});
  const Sparse<double> matrix = body.stiffness().assembled();
  for (const char* keywords : {"", "METHODE=LDLT", "METHODE=GCPC", "METHODE=FETI"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    solver.compute(make_body("cube:8").stiffness());  // threads and buffers that last are made now
    int failures = 0;
    for (const Offset megabytes : {1, 3, 8, 20}) {
      const Outcome outcome =
          with_headroom(megabytes, [&] { return solver.try_compute(body.stiffness()); });
      if (!outcome) {
        CHECK(outcome.status == Status::out_of_resources);
        check_mentions(outcome.message, {"memory"});
        ++failures;
      }
    }
    CHECK(failures > 0);
    solver.compute(body.stiffness());
    CHECK((matrix * solver.solve(body.load()) - body.load()).norm() < 1e-4 * body.load().norm());
  }
}

}  // namespace
}  // namespace solveur::testing
