// METHODE='AUTO' against the solvers among which it chooses.
#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"

namespace solveur::bench {
namespace {

struct Candidate {
  const char* name;
  const char* keywords;
};

constexpr std::array candidates{
    Candidate{"AUTO", "METHODE=AUTO"}, Candidate{"direct", "GESTION_MEMOIRE=IN_CORE"},
    Candidate{"single", "GESTION_MEMOIRE=IN_CORE, MIXER_PRECISION=OUI"},
    Candidate{"multigrid", "METHODE=GCPC, PRE_COND=MULTIGRID, NMAX_ITER=500"}};

/// A case with options is a command line of `solveur solve`.
Json run_candidate(const Options& options, const std::string& name, const char* keywords) {
  if (name.find(" --") == std::string::npos) {
    return run_worker(options, {"auto", "--worker", keywords, "--case", name}, options.threads, 1);
  }
  std::vector<std::string> arguments{"solve", "--json", "--solver", keywords};
  std::istringstream words(name);
  for (std::string word; words >> word;) {
    arguments.push_back(word);
  }
  return run_solveur(arguments, options.threads);
}

double total_seconds(const Json& run) {
  if (run.value("status", "") != "ok") {
    return std::numeric_limits<double>::infinity();
  }
  const Json& seconds = run.at("seconds");
  return seconds.value("analyze", 0.0) + seconds.value("factorize", 0.0) +
         seconds.value("solve", 0.0);
}

Json race_candidates(const Options& options, const std::string& name) {
  std::array<std::vector<double>, candidates.size()> times;
  std::string choice;
  for (int round = 0; round < options.repeats; ++round) {
    for (std::size_t k = 0; k < candidates.size(); ++k) {
      // One that is slow and far behind is not run again.
      if (round == 0 || k == 0 || times.at(k)[0] < std::max(2 * times[0][0], 1.0)) {
        const Json run = run_candidate(options, name, candidates.at(k).keywords);
        times.at(k).push_back(total_seconds(run));
        choice = run.value("choice", choice);
      }
    }
  }
  const std::string file = name.substr(0, name.find(" --"));
  Json row{{"case", file.substr(file.rfind('/') + 1)}};
  double best = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    const double seconds = median(times.at(k));
    row[candidates.at(k).name] = std::isfinite(seconds) ? Json(seconds) : Json();
    best = k == 0 ? best : std::min(best, seconds);
  }
  row["AUTO over best"] = median(times[0]) / best;
  row["choice"] = choice.substr(0, choice.find(','));
  return row;
}

}  // namespace

void run_auto_worker(const std::string& keywords, const Options& options) {
  const Case system = make_case(options.cases.at(0));
  AnySolver<double> solver = from_keywords(keywords);
  Vector<double> solution;
  const bool solved = solver.try_compute(system.matrix).status == Status::ok &&
                      solver.try_solve(system.load, solution).status == Status::ok;
  const Report report = solver.report();
  Json result{{"status", solved ? "ok" : "failed"},
              {"seconds",
               {{"analyze", report.seconds.analyze},
                {"factorize", report.seconds.factorize},
                {"solve", report.seconds.solve}}}};
  if (!report.choice.empty()) {
    result["choice"] = report.choice;
  }
  std::cout << result.dump() << '\n';
}

void run_auto_suite(const Options& options) {
  Tables tables(options, "Seconds for one load, set-up included. A dash is a solver that failed.");
  const std::vector<std::string> own{"beam:400x40", "beam:250x250", "cube:30", "cube:45",
                                     "tets:20",     "tube:30",      "piston",  "linear-piston",
                                     "fan",         "large-piston"};
  Json rows = Json::array();
  double logarithms = 0;
  double worst = 0;
  for (const std::string& name :
       chosen_cases(options, options.small ? std::vector<std::string>{"cube:8"} : own)) {
    rows.push_back(race_candidates(options, name));
    const double ratio = rows.back().at("AUTO over best");
    logarithms += std::log(ratio);
    worst = std::max(worst, ratio);
  }
  tables.add("cases", "Each case", rows);
  tables.add(
      "summary", "AUTO over the best",
      Json::array({{{"geometric mean", std::exp(logarithms / static_cast<double>(rows.size()))},
                    {"worst", worst}}}));
  tables.finish();
}

}  // namespace solveur::bench
