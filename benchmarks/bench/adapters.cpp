// What our adapters cost over calling MUMPS and PETSc directly, at the same settings.
#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/entrants.hpp"
#include "bench/memory_watch.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"

namespace solveur::bench {

void run_adapters_suite(const Options& options) {
  Tables tables(
      options,
      "Seconds for analysis, factorisation and one solve: the best of the runs, which take turns. "
      "Ours include the conversion of the matrix and the check of the solution; the direct calls "
      "neither.");
  const MemoryWatch watch(options.reserve_mb);
  const MpiSession mpi;
  const std::vector<Entrant> entrants = entrants_for(Kind::adapters);
  Json rows = Json::array();
  for (const std::string& name :
       chosen_cases(options, {"beam:400x40", "cube:24", "linear-piston"})) {
    const Case system = decomposed_case(name);
    for (std::size_t ours = 0; ours < entrants.size(); ours += 2) {
      std::array best{1e300, 1e300};
      std::array<Vector<double>, 2> solutions;
      for (int run = 0; run < 2 * options.repeats; ++run) {
        const auto contender = entrants[ours + run % 2].make(system);
        best.at(run % 2) = std::min(best.at(run % 2), seconds_of([&] {
                                      contender->analyze();
                                      contender->factorize();
                                      solutions.at(run % 2) = contender->solve(system.load);
                                    }));
      }
      rows.push_back({{"case", name},
                      {"adapter", entrants[ours].setting},
                      {"ours", best[0]},
                      {"direct", best[1]},
                      {"ratio", best[0] / best[1]},
                      {"distance", (solutions[0] - solutions[1]).norm() / solutions[1].norm()}});
    }
  }
  tables.add("adapters", "Adapters", rows);
  tables.finish();
}

}  // namespace solveur::bench
