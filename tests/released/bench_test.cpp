// solveur-bench: every suite and option parses, and the quickest suite runs.
#include <string>

#include "run.hpp"

#ifdef SOLVEUR_BENCH

namespace released {
namespace {

TEST_CASE("the benchmark takes each suite and each option") {
  const Scratch scratch;
  for (const std::string suite :
       {"direct", "iterative", "feti", "paper", "limits", "adapters", "ranks"}) {
    CAPTURE(suite);
    // --help ends the run once the values are checked, and lists the options that exist.
    const Run run(scratch,
                  suite + " --case cube:2 cube:3 --matrices . --repeats 1 --threads 1 --small " +
                      "--plot ratios.svg --json --help",
                  SOLVEUR_BENCH);
    CHECK(run.status == 0);
    check_holds(run.out, {suite, "--case", "--matrices", "--repeats", "--threads", "--small",
                          "--plot", "--json"});
  }
  CHECK(Run(scratch, "no-such-suite", SOLVEUR_BENCH).status == 2);
}

TEST_CASE("the benchmark prints its machine and its tables as JSON") {
  const Scratch scratch;
  const Json json =
      json_of(scratch, "adapters --case cube:3 --repeats 1 --threads 1", 0, SOLVEUR_BENCH);
  check_fields(json, strings, {"note"});
  check_fields(json.at("machine"), strings, {"processor", "blas_kernels"});
  check_fields(json.at("machine"), numbers, {"threads", "dgemm_gflops", "bandwidth_gb_per_s"});
  check_fields(json.at("adapters"), strings, {"title"});
  const Json& row = json.at("adapters").at("rows").at(0);
  check_fields(row, strings, {"case", "adapter"});
  check_fields(row, numbers, {"ours", "direct", "ratio"});
  CHECK(number(row.at("distance")) < iterative_error);
}

}  // namespace
}  // namespace released

#endif
