// The direct solver against the machine's limits: dgemm, bandwidth, a second thread, and size.
#include <omp.h>

#include <array>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"

namespace solveur::bench {
namespace {

DefaultSolver<> unchecked_solver() {
  return DefaultSolver<>({.nprec = 13, .control = {.resi_rela = -1}});
}

/// The machine's limits are measured in turn with each case, since they drift.
Json rates_on(const std::string& name, const Options& options) {
  const Case system = make_case(name);
  DefaultSolver<> solver = unchecked_solver();
  reset_peak_memory();
  const double idle = resident_memory();
  solver.compute(system.matrix);
  static_cast<void>(solver.solve(system.load));
  const Report report = solver.report();
  const auto entries = static_cast<double>(report.factor->entries);
  const double peak = peak_memory() - idle;
  const Json machine = measure_machine(options.threads, options.small);
  const auto substitution = [&](Index cases, int runs) {
    double best = 1e300;
    for (int run = 0; run < runs; ++run) {
      Dense<double> x = system.load.replicate(1, cases);
      best = std::min(best, seconds_of([&] { solver.substitute(detail::columns_of(x)); }));
    }
    return best;
  };
  const double one = substitution(1, 5);
  return {
      {"case", name},
      {"unknowns", system.matrix.rows()},
      {"GFlop", report.factor->flops / 1e9},
      {"factor MB", 8 * entries / 1e6},
      {"analyze", report.seconds.analyze},
      {"factorize", report.seconds.factorize},
      {"peak MB", peak / 1e6},
      {"over dgemm", report.factor->flops / report.seconds.factorize / 1e9 /
                         machine["dgemm_gflops"].get<double>()},
      {"substitute", one},
      {"over bandwidth", 16 * entries / one / 1e9 / machine["bandwidth_gb_per_s"].get<double>()},
      {"32 over 1", substitution(32, 2) / one}};
}

Json threads_on(const std::string& name, const Options& options) {
  const Case system = make_case(name);
  std::array best{1e300, 1e300};
  for (double spent = 0; spent < (options.small ? 0.01 : 1);) {
    for (const int k : {0, 1}) {
      omp_set_num_threads(k == 0 ? 1 : options.threads);
      const double seconds = best_seconds(3, [&] {
        DefaultSolver<> solver = unchecked_solver();
        solver.compute(system.matrix);
        static_cast<void>(solver.solve(system.load));
      });
      best.at(k) = std::min(best.at(k), seconds);
      spent += 3 * seconds;
    }
  }
  return {{"case", name},
          {"unknowns", system.matrix.rows()},
          {"one thread", best[0]},
          {"all threads", best[1]},
          {"speed-up", best[0] / best[1]}};
}

}  // namespace

void run_limits_suite(const Options& options) {
  Tables tables(options, "Seconds. A substitution reads the factor twice.");
  const std::vector<std::string> large{"beam:224x224", "beam:708x708",  "cube:21",
                                       "cube:45",      "tets:20",       "tube:30",
                                       "piston",       "linear-piston", "fan"};
  Json rows = Json::array();
  for (const std::string& name : chosen_cases(options, large)) {
    rows.push_back(rates_on(name, options));
  }
  tables.add("rates", "Against dgemm and the bandwidth of memory", rows);
  rows = Json::array();
  for (const char* name :
       {"beam:6x2", "cube:4", "beam:30x5", "cube:7", "beam:60x10", "cube:10", "beam:150x20"}) {
    rows.push_back(threads_on(name, options));
  }
  tables.add("threads", "Analysis, factorisation and one solve on small systems", rows);
  tables.finish();
}

}  // namespace solveur::bench
