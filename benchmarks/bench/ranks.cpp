// FETI and continuation on several ranks: efficiency, memory, and what an iteration sends.
#include <omp.h>

#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"

namespace solveur::bench {
namespace {

Json measure_path(const std::string& name, const Ranks& ranks) {
  const double idle = resident_memory();
  const ElasticBody body = decomposed_body(name).share(ranks);
  reset_peak_memory();
  AnySolver<> solver = from_keywords("METHODE=FETI", ranks);
  Continuation path(body, solver, {.count_pivots = false});
  ranks.agree();
  const double seconds = seconds_of([&] { path.follow({.steps = 1}); });
  const PathReport& report = path.report();
  return {{"ranks", ranks.size()},
          {"seconds", ranks.max(seconds)},
          {"iterations", report.iterations},
          {"share of forces", ranks.max(report.force_seconds / seconds)},
          {"peak MB of a rank", ranks.max(peak_memory() - idle) / 1e6}};
}

Json measure_traffic(const std::string& name, const Ranks& ranks) {
  const ElasticBody body = decomposed_body(name).share(ranks);
  AnySolver<> solver = from_keywords("METHODE=FETI", ranks);
  solver.compute(body.stiffness());
  static_cast<void>(solver.solve(body.load()));
  const Report report = solver.report();
  const FetiStatistics& feti = *report.feti;
  const auto each = [&](Offset count) {
    return ranks.max(static_cast<double>(count)) / report.iterations.at(0);
  };
  return {{"subdomains", feti.subdomains},
          {"ranks", ranks.size()},
          {"unknowns", body.distribution().global_size()},
          {"iterations", report.iterations.at(0)},
          {"coarse size", feti.rigid_modes + feti.soft_modes},
          {"coarse factor", feti.coarse_entries},
          {"messages", each(feti.traffic.messages)},
          {"bytes", each(feti.traffic.message_bytes)},
          {"reductions", each(feti.traffic.reductions)},
          {"reduced bytes", each(feti.traffic.reduced_bytes)}};
}

Json on_ranks(const char* measure, const std::string& name, int ranks, const Options& options) {
  return run_worker(options, {"ranks", "--worker", measure, "--case", name}, ranks, ranks);
}

/// The best of the runs, which take turns. Times mean something only while each rank has a core.
Json efficiency_rows(const std::string& name, const Options& options) {
  Json rows = Json::array();
  for (int round = 0; round < options.repeats; ++round) {
    for (std::size_t k = 0; k < 3 && (round == 0 || (1 << k) <= omp_get_num_procs()); ++k) {
      const Json run = on_ranks("path", name, 1 << k, options);
      if (round == 0 || run.value("seconds", 1e300) < rows[k].value("seconds", 1e300)) {
        rows[k] = run;
      }
    }
  }
  for (Json& row : rows) {
    const int ranks = row.value("ranks", 1);
    row["efficiency"] =
        ranks <= omp_get_num_procs()
            ? Json(rows[0].value("seconds", 0.0) / ranks / row.value("seconds", 1.0))
            : Json();
  }
  return rows;
}

}  // namespace

void run_ranks_worker(const std::string& measure, const Options& options) {
  const Ranks ranks = mpi_ranks();
  const Json result =
      (measure == "path" ? measure_path : measure_traffic)(options.cases.at(0), ranks);
  if (ranks.rank() == 0) {
    std::cout << result << '\n' << std::flush;
  }
}

void run_ranks_suite(const Options& options) {
  Tables tables(options, "Each rank has one thread.");
  const std::vector<std::string> own{"beam:400x40/10x2", "cube:24/4x4x4", "piston"};
  for (const std::string& name : chosen_cases(options, own)) {
    tables.add(name, "One step of continuation with FETI on " + name,
               efficiency_rows(name, options));
  }
  Json rows = Json::array();
  for (const int side : options.small ? std::vector{2} : std::vector{2, 3, 4, 6, 8}) {
    const std::string name = detail::text("cube:", 4 * side, '/', side, 'x', side, 'x', side);
    rows.push_back(on_ranks("traffic", name, std::min(side * side * side, 64), options));
  }
  tables.add("traffic", "Subdomains of 4x4x4 bricks; what the busiest rank sends in an iteration",
             rows);
  tables.finish();
}

}  // namespace solveur::bench
