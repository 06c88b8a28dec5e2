// Vibration modes against Spectra and ARPACK, and the factor-free route against the factor.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <limits>
#include <sstream>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/eigen_peers.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"

namespace solveur::bench {
namespace {

/// What our Lanczos is held to under the default tolerance.
constexpr double lanczos_tolerance = 2.5e-7;

struct ModalRun {
  std::string entrant;  ///< Spectra, ARPACK, or our solver's keywords
  int count = 0;
  int basis = 0;
  bool force_metis = false;

  [[nodiscard]] std::string word() const {
    return detail::text(count, ' ', basis, ' ', force_metis, ' ', entrant);
  }
};

Json run_modal(const Options& options, const std::string& name, const ModalRun& run) {
  return run_worker(options, {"modes", "--worker", run.word(), "--case", name}, options.threads, 1);
}

double seconds_in(const Json& run) {
  return run.value("seconds", std::numeric_limits<double>::infinity());
}

/// How many of a run's eigenvalues differ from ours, as they do after a missed one.
int differing(const Json& run, const Json& own) {
  int count = 0;
  for (std::size_t k = 0;
       run.contains("values") && own.contains("values") && k < own["values"].size(); ++k) {
    count += std::abs(run["values"][k].get<double>() / own["values"][k].get<double>() - 1) > 1e-6
                 ? 1
                 : 0;
  }
  return count;
}

/// Each peer's basis is tried at two sizes.
Json race_modes(const Options& options, const std::string& name, int count, bool force_metis) {
  std::vector<ModalRun> runs{{"RESI_RELA=-1", count}};
  for (const char* peer : {"Spectra", "ARPACK"}) {
    for (const int basis : {2 * count + 1, 3 * count}) {
      runs.push_back({peer, count, basis, force_metis});
    }
  }
  std::vector<Json> results(runs.size());
  std::vector<std::vector<double>> times(runs.size());
  for (int round = 0; round < options.repeats; ++round) {
    for (std::size_t k = 0; k < runs.size(); ++k) {
      results[k] = run_modal(options, name, runs[k]);
      times[k].push_back(seconds_in(results[k]));
    }
  }
  const double own = median(times[0]);
  const double spectra = std::min(median(times[1]), median(times[2]));
  const double arpack = std::min(median(times[3]), median(times[4]));
  int missed = 0;
  for (const Json& result : results) {
    missed = std::max(missed, differing(result, results[0]));
  }
  return {{"case", name},
          {"modes", count},
          {"solveur", own},
          {"Spectra", spectra},
          {"ARPACK", arpack},
          {"speed", std::min(spectra, arpack) / own},
          {"our factorisations", results[0].value("factorizations", 0)},
          {"our solves", results[0].value("solves", 0)},
          {"a peer's wrong values", missed}};
}

Json race_routes(const Options& options, const std::string& name) {
  Json rows = Json::array();
  Json counted;
  for (const auto& [route, keywords] :
       {std::pair{"factor", "RESI_RELA=-1"}, {"multigrid", "METHODE=GCPC, PRE_COND=MULTIGRID"}}) {
    const Json run = run_modal(options, name, {keywords, 10});
    counted = rows.empty() ? run : counted;
    rows.push_back({{"case", name},
                    {"route", route},
                    {"seconds", seconds_in(run)},
                    {"peak MB", run.value("peak_bytes", 0.0) / 1e6},
                    {"solves", run.value("solves", 0)},
                    {"wrong values", differing(run, counted)}});
  }
  return rows;
}

}  // namespace

void run_modes_worker(const std::string& worker, const Options& options) {
  ModalRun run;
  std::istringstream words(worker);
  std::getline(words >> run.count >> run.basis >> run.force_metis >> std::ws, run.entrant);
  const double idle = resident_memory();
  Sparse<double> k;
  Sparse<double> m;
  {
    const ElasticBody body = decomposed_body(options.cases.at(0)).with_density(7.85e-9);
    k = body.stiffness().assembled();
    m = detail::without_zeros(body.mass().assembled(), 1);
  }
  reset_peak_memory();
  Json result;
  Vector<double> values;
  const double seconds = seconds_of([&] {
    if (run.basis == 0) {
      AnySolver<> solver = from_keywords(run.entrant);
      const Modes modes = find_modes(vibration(k, m), solver, {.count = run.count});
      values = modes.eigenvalues;
      result = {{"factorizations", modes.report.factorizations},
                {"solves", modes.report.solves},
                {"factorize", modes.report.factorize_seconds},
                {"solve", modes.report.solve_seconds}};
      return;
    }
    PeerInverse inverse(k, run.force_metis);
    PeerMass mass(m);
    values = run.entrant == "Spectra"
                 ? spectra_modes(inverse, mass, run.count, run.basis, lanczos_tolerance).values
                 : arpack_modes(inverse, mass, run.count, run.basis, lanczos_tolerance).values;
  });
  std::ranges::sort(values);
  result["seconds"] = seconds;
  result["peak_bytes"] = peak_memory() - idle;
  result["values"] = std::vector(values.begin(), values.end());
  std::cout << result.dump() << '\n';
}

void run_modes_suite(const Options& options) {
  Tables tables(options,
                "Seconds from the assembled matrices to the modes. Ours include the Sturm count.");
  using Names = std::vector<std::string>;
  const Names names = chosen_cases(
      options, options.small ? Names{"cube:4"} : Names{"piston", "cube:30", "tube:30"});
  Json rows = Json::array();
  double logarithms = 0;
  for (const std::string& name : names) {
    const auto with_ordering = [&](bool force_metis) {
      return seconds_in(run_modal(options, name, {"ARPACK", 1, 8, force_metis}));
    };
    const bool force_metis = with_ordering(true) < with_ordering(false);
    for (const int count : options.small ? std::vector{5} : std::vector{20, 100}) {
      rows.push_back(race_modes(options, name, count, force_metis));
      logarithms += std::log(rows.back().at("speed").get<double>());
    }
  }
  tables.add("cases", "The lowest modes", rows);
  tables.add(
      "summary", "Our speed over the better peer's",
      Json::array({{{"geometric mean", std::exp(logarithms / static_cast<double>(rows.size()))}}}));
  tables.finish();
}

void run_lobpcg_suite(const Options& options) {
  Tables tables(options, "Ten modes, from the assembled matrices, which the peaks include.");
  for (const std::string& name :
       chosen_cases(options, {options.small ? "cube:4" : "large-piston"})) {
    tables.add(name, "With a factor and without", race_routes(options, name));
  }
  tables.finish();
}

}  // namespace solveur::bench
