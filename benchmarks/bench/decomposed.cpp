#include "bench/decomposed.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/entrants.hpp"
#include "bench/first_step.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"

namespace solveur::bench {
namespace {

constexpr Index load_count = FirstStep::order;

/// The loads and then their direct solutions, in a file that the workers read.
class SystemsFile {
 public:
  explicit SystemsFile(const ElasticBody& body) {
    FirstStep step(body, unchecked_direct);
    step.loads.colwise().normalize();
    std::ofstream file(path_, std::ios::binary);
    for (const Dense<double>& columns : {step.loads, step.solver.solve(step.loads)}) {
      file.write(reinterpret_cast<const char*>(columns.data()), 8 * columns.size());
    }
    if (!file.flush()) {
      throw std::runtime_error("cannot write " + path_);
    }
  }
  SystemsFile(const SystemsFile&) = delete;
  SystemsFile& operator=(const SystemsFile&) = delete;
  ~SystemsFile() { unlink(path_.c_str()); }

  [[nodiscard]] const std::string& path() const { return path_; }

  static Dense<double> read(const std::string& path) {
    Dense<double> columns(std::filesystem::file_size(path) / 16 / load_count, 2 * load_count);
    std::ifstream(path, std::ios::binary)
        .read(reinterpret_cast<char*>(columns.data()), 8 * columns.size());
    return columns;
  }

 private:
  std::string path_ =
      std::filesystem::temp_directory_path() / detail::text("solveur-bench-", getpid());
};

Json medians_of(const std::vector<Json>& runs) {
  Json row = runs.back();
  for (const auto& item : row.items()) {
    if (item.value().is_number_float()) {
      std::vector<double> values(runs.size());
      std::ranges::transform(runs, values.begin(),
                             [&](const Json& run) { return run.value(item.key(), 0.0); });
      item.value() = median(values);
    }
  }
  return row;
}

Json race_on(const std::string& name, const Options& options) {
  const SystemsFile systems(decomposed_body(name));
  const std::vector<Entrant> entrants = entrants_for(Kind::decomposed);
  std::vector<std::vector<Json>> runs(entrants.size());
  for (int round = 0; round < options.repeats; ++round) {
    for (std::size_t k = 0; k < entrants.size(); ++k) {
      const Entrant& entrant = entrants[k];
      runs[k].push_back(
          run_worker(options,
                     {"feti", "--worker", detail::text(static_cast<int>(Kind::decomposed), '/', k),
                      "--case", name, systems.path()},
                     entrant.one_thread ? 1 : options.threads,
                     entrant.one_rank_per_thread ? options.threads : 1));
    }
  }
  Json rows = Json::array();
  for (std::size_t k = 0; k < entrants.size(); ++k) {
    rows.push_back({{"solver", entrants[k].name()}});
    rows.back().update(medians_of(runs[k]));
  }
  return rows;
}

}  // namespace

Json measure_repeated(const Entrant& entrant, const Options& options, bool leads) {
  const Dense<double> systems = SystemsFile::read(options.cases.at(1));
  const double idle_memory = resident_memory();
  const auto contender =
      entrant.make(leads || entrant.family == "PETSc" ? decomposed_case(options.cases[0]) : Case{});
  reset_peak_memory();
  double seconds = seconds_of([&] {
    contender->analyze();
    contender->factorize();
  });
  Json result{{"set-up", seconds}};
  int iterations = 0;
  double error = 0;
  for (Index k = 0; k < load_count; ++k) {
    const Vector<double> load = systems.col(k);
    Vector<double> u;
    seconds += seconds_of([&] { u = contender->solve(load); });
    iterations += contender->iterations();
    error = std::max(error,
                     (u - systems.col(load_count + k)).norm() / systems.col(load_count + k).norm());
    if (k == 0 || k == load_count - 1) {
      const double memory = (peak_memory() - idle_memory) / 1e6;
      result[detail::text("seconds ", k + 1)] = seconds;
      result[detail::text("iterations ", k + 1)] = iterations;
      result[detail::text("peak MB ", k + 1)] =
          entrant.uses_mpi() ? MpiSession::sum_over_ranks(memory) : memory;
    }
  }
  result["error"] = error;
  return result;
}

void run_feti_suite(const Options& options) {
  Tables tables(
      options,
      "Totals for 1 and for 20 right-hand sides, set-up included. The error is the largest "
      "relative distance from our direct solution.");
  const std::vector<std::string> own{"beam:400x40/5x2", "cube:45/5x5x5", "piston", "linear-piston"};
  for (const std::string& name : chosen_cases(options, own)) {
    Json rows = race_on(name, options);
    Json efficiency = Json::object();
    for (const char* key : {"seconds 1", "seconds 20"}) {
      const double ours = rows[0].value(key, 0.0);
      efficiency[key] = rows[1].value(key, 0.0) / ours / options.threads;
      for (Json& row : rows) {
        row[detail::text("over FETI", key + 7)] = row.value(key, 0.0) / ours;
      }
    }
    tables.add(name, name, rows);
    tables.add(name + " efficiency", "Parallel efficiency of FETI", Json::array({efficiency}));
  }
  tables.finish();
}

}  // namespace solveur::bench
