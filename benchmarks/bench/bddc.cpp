// BDDC: its iterations as the subdomains multiply, its cost beside FETI's, and what a rank does.
#include <omp.h>

#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/cube_share.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"
#include "bench/thread_ranks.hpp"

namespace solveur::bench {
namespace {

constexpr const char* precise_bddc = "METHODE=BDDC, RESI_RELA=1e-8";
constexpr const char* precise_feti = "METHODE=FETI, RESI_RELA=1e-8";

/// What a residual in extended precision makes the multigrid add.
double error_of(const ElasticBody& body, const Vector<double>& u) {
  const Sparse<double> matrix = body.stiffness().assembled();
  detail::WideVector<double> residual(matrix.rows(), body.load().data());
  residual.add_product(matrix, Vector<double>(-u).data());
  AnySolver<> solver = from_keywords("METHODE=AUTO, RESI_RELA=1e-2");
  solver.compute(matrix);
  return solver.solve(residual.rounded()).norm() / u.norm();
}

/// The time includes the partition and the assembly.
Json measure_solve(const std::string& name, const std::string& keywords, bool with_error) {
  const ElasticBody body = decomposed_body(name);
  reset_peak_memory();
  AnySolver<> solver = from_keywords(keywords);
  Vector<double> u;
  const double set_up = seconds_of([&] { solver.compute(body.stiffness()); });
  const double seconds = set_up + seconds_of([&] { u = solver.solve(body.load()); });
  const Report report = solver.report();
  Json row{{"subdomains", report.children.size()},
           {"iterations", report.iterations.at(0)},
           {"set-up", set_up},
           {"seconds", seconds},
           {"peak MB", peak_memory() / 1e6}};
  if (report.bddc) {
    row["coarse levels"] = detail::joined(report.bddc->coarse_unknowns);
  }
  solver = {};
  if (with_error) {
    row["error"] = error_of(body, u);
  }
  return row;
}

Json measure_roof(const std::string& name, const std::string& keywords) {
  const ElasticBody body = decomposed_body(name);
  AnySolver<> solver = from_keywords(keywords);
  Continuation path(body, solver, {.count_pivots = false});
  const double seconds = seconds_of(
      [&] { path.follow({.displacement = DisplacementGoal{body.probe_weights(2), -30}}); });
  return {{"steps", path.report().steps},
          {"iterations", path.report().iterations},
          {"seconds", seconds},
          {"limit load", path.branch().critical_points().at(0).point.load}};
}

Json measure_share(const std::string& name, const Ranks& ranks) {
  const ElasticBody whole = decomposed_body(name);
  const ElasticBody body =
      whole.share(ranks, detail::usual_bddc_parts(whole.size(), whole.stiffness().count(), 2));
  AnySolver<> solver = from_keywords(precise_bddc, ranks);
  ranks.agree();
  const double seconds = seconds_of([&] {
    solver.compute(body.stiffness());
    static_cast<void>(solver.solve(body.load()));
  });
  return {{"ranks", ranks.size()},
          {"iterations", solver.report().iterations.at(0)},
          {"seconds", ranks.max(seconds)}};
}

Json measure_counts(Index boxes, Index side) {
  Json row;
  ThreadRanks::run(boxes * boxes * boxes, [&](const Ranks& ranks) {
    const CubeShare cube(ranks, boxes, side);
    // Room for more directions would take huge pages, of which thousands do not fit.
    AnySolver<> solver = from_keywords(detail::text(precise_bddc, ", KEPT_MEGABYTES=0.1"), ranks);
    solver.compute(cube.matrix);
    static_cast<void>(solver.solve(cube.load));
    const Report report = solver.report();
    const BddcStatistics bddc = report.bddc.value_or(BddcStatistics{});
    const auto each = [&](Offset count) {
      return ranks.max(static_cast<double>(count)) / report.iterations.at(0);
    };
    const Json own{{"ranks", ranks.size()},
                   {"iterations", report.iterations.at(0)},
                   {"coarse levels", detail::joined(bddc.coarse_unknowns)},
                   {"stored MB", ranks.max(static_cast<double>(bddc.stored_bytes)) / 1e6},
                   {"messages", each(bddc.traffic.messages)},
                   {"bytes", each(bddc.traffic.message_bytes)},
                   {"reductions", each(bddc.traffic.reductions)},
                   {"reduced bytes", each(bddc.traffic.reduced_bytes)}};
    row = ranks.rank() == 0 ? own : row;
  });
  return row;
}

Json row_of(const Options& options, Json labels, const char* measure, const std::string& name,
            const std::string& keywords) {
  labels.update(run_worker(options, {"bddc", "--worker", measure, "--case", name, keywords},
                           options.threads, 1));
  return labels;
}

Json cube_rows(const Options& options) {
  Json rows = Json::array();
  for (const int boxes : options.small ? std::vector{3} : std::vector{4, 8, 16}) {
    const Index side = options.small ? 2 : 4;
    const std::string name =
        detail::text("cube:", side * boxes, '/', boxes, 'x', boxes, 'x', boxes);
    for (const int levels : {2, 3}) {
      rows.push_back(row_of(options, {{"levels", levels}}, "count", name,
                            detail::text(precise_bddc, ", LEVELS=", levels)));
    }
  }
  return rows;
}

Json rows_beside_feti(const Options& options, const std::string& name) {
  Json rows{row_of(options, {{"solver", "BDDC"}}, "solve", name, precise_bddc),
            row_of(options, {{"solver", "FETI"}}, "count", name, precise_feti)};
  for (const char* key : {"seconds", "peak MB"}) {
    rows[1][detail::text(key, " over BDDC")] = rows[1].value(key, 0.0) / rows[0].value(key, 1.0);
  }
  return rows;
}

Json roof_rows(const Options& options) {
  Json rows = Json::array();
  for (const char* method : {"BDDC", "FETI"}) {
    for (const int carried : {DirectionOptions{}.carried_count, 0}) {
      rows.push_back(
          row_of(options, {{"solver", method}, {"carried", carried}}, "roof",
                 options.small ? "roof:2/2x1" : "roof:16",
                 detail::text("METHODE=", method, ", PARTS=32, CARRIED_COUNT=", carried)));
    }
  }
  return rows;
}

/// The best of the runs, which take turns.
Json two_rank_rows(const Options& options, const std::string& name) {
  Json rows{Json::object(), Json::object()};
  for (int round = 0; round < options.repeats; ++round) {
    for (const int ranks : {1, 2}) {
      const Json run =
          run_worker(options, {"bddc", "--worker", "share", "--case", name}, ranks, ranks);
      if (round == 0 || run.value("seconds", 1e300) < rows[ranks - 1].value("seconds", 1e300)) {
        rows[ranks - 1] = run;
      }
    }
  }
  rows[1]["efficiency"] = rows[0].value("seconds", 0.0) / 2 / rows[1].value("seconds", 1.0);
  return rows;
}

}  // namespace

void run_bddc_worker(const std::string& measure, const Options& options) {
  const std::vector<std::string>& words = options.cases;
  Json result;
  if (measure == "share") {
    const Ranks ranks = mpi_ranks();
    result = measure_share(words.at(0), ranks);
    if (ranks.rank() > 0) {
      return;
    }
  } else if (measure == "counts") {
    result = measure_counts(std::stoi(words.at(0)), std::stoi(words.at(1)));
  } else if (measure == "roof") {
    result = measure_roof(words.at(0), words.at(1));
  } else {
    result = measure_solve(words.at(0), words.at(1), measure == "solve");
  }
  std::cout << result << '\n' << std::flush;
}

void run_bddc_suite(const Options& options) {
  Tables tables(options,
                "One load at RESI_RELA=1e-8, from the elements. The peak is the process's.");
  const std::vector<std::string> own{"piston", "linear-piston", "fan", "large-piston"};
  for (const std::string& name :
       chosen_cases(options, options.small ? std::vector<std::string>{"cube:6"} : own)) {
    tables.add(name, name, rows_beside_feti(options, name));
  }
  if (options.cases.empty()) {
    tables.add("cubes", "Cubes in equal boxes", cube_rows(options));
    tables.add("roof", "The roof's path through both limit points", roof_rows(options));
    tables.add("ranks", "One thread a rank",
               two_rank_rows(options, options.small ? "cube:6" : "piston"));
    Json rows = Json::array();
    for (const int boxes : options.small ? std::vector{2} : std::vector{4, 8, 12, 16}) {
      rows.push_back(row_of(options, Json::object(), "counts", detail::text(boxes), "3"));
    }
    tables.add("counts", "A rank for each subdomain, as threads: the busiest, in an iteration",
               rows);
  }
  tables.finish();
}

}  // namespace solveur::bench
