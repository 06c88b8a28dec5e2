// Our multigrid against PETSc's two and our direct solver, at equal error.
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/petsc.hpp"
#include "bench/suite.hpp"
#include "bench/table.hpp"

namespace solveur::bench {
namespace {

constexpr const char* own_multigrid = "METHODE=GCPC, PRE_COND=MULTIGRID";
constexpr Index sequence = 20;

struct Tuning {
  const char* name;
  const char* options;
};

/// SOR as a smoother is slower than these where it works, and often meets a zero pivot.
constexpr std::array tunings{
    Tuning{"GAMG", "-pc_type gamg"},
    Tuning{"GAMG, 1 step", "-pc_type gamg -mg_levels_ksp_max_it 1"},
    Tuning{"GAMG, threshold 0.02",
           "-pc_type gamg -pc_gamg_threshold 0.02 -pc_gamg_coarse_eq_limit 3000"},
    Tuning{"BoomerAMG",
           "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS "
           "-pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4 "
           "-pc_hypre_boomeramg_strong_threshold 0.5 -pc_hypre_boomeramg_no_CF"},
    Tuning{"BoomerAMG, aggressive",
           "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS "
           "-pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4 "
           "-pc_hypre_boomeramg_strong_threshold 0.5 -pc_hypre_boomeramg_no_CF "
           "-pc_hypre_boomeramg_agg_nl 1"}};

/// The case's own load, and then body forces that vary ever faster over the part.
Vector<double> load_case(const Case& system, Index k) {
  if (k == 0 || !system.matrix.unknowns().modes) {
    return system.load;
  }
  const Dense<double>& modes = *system.matrix.unknowns().modes;
  Vector<double> phase = Vector<double>::Zero(modes.rows());
  for (Index c = 0; c < modes.cols(); ++c) {
    phase +=
        k * detail::noise_at(Offset{8} * k + c) / modes.col(c).cwiseAbs().maxCoeff() * modes.col(c);
  }
  return phase.array().cos();
}

/// What a worker is told, as the words after its case.
struct Task {
  std::string name;
  std::string references;  ///< a file of solutions
  Index loads = 1;
  double error = 0;    ///< that a peer must reach
  double seconds = 0;  ///< after which a peer is stopped

  [[nodiscard]] Json run(const Options& options, const std::string& worker, int ranks = 1) const {
    return run_worker(options,
                      {"multigrid", "--worker", worker, "--case", name, references,
                       detail::text(loads), detail::exact_text(error), detail::exact_text(seconds)},
                      options.threads, ranks);
  }

  [[nodiscard]] Vector<double> reference(Index k, Index n) const {
    Vector<double> x(n);
    std::ifstream file(references, std::ios::binary);
    if (!file.seekg(Offset{8} * k * n).read(reinterpret_cast<char*>(x.data()), Offset{8} * n)) {
      throw std::runtime_error("cannot read " + references);
    }
    return x;
  }
};

/// Refined with residuals in extended precision. Quadratic elements get one load, and others many.
Json write_references(const Task& task) {
  const Case system = make_case(task.name);
  AnySolver<double> solver = from_keywords(own_multigrid);
  solver.request_precision(1e-6);
  solver.compute(system.matrix);
  const Index n = system.matrix.rows();
  const Index loads =
      solver.report().multigrid.value_or(MultigridStatistics{}).to_vertices ? 1 : task.loads;
  std::ofstream file(task.references, std::ios::binary);
  for (Index k = 0; k < loads; ++k) {
    const Vector<double> load = load_case(system, k);
    Vector<double> x = solver.solve(load);
    detail::WideVector<double> residual(n, load.data());
    residual.add_product(system.matrix, Vector<double>(-x).data());
    x += solver.solve(residual.rounded());
    file.write(reinterpret_cast<const char*>(x.data()), Offset{8} * n);
  }
  if (!file.flush()) {
    throw std::runtime_error("cannot write " + task.references);
  }
  return {{"loads", loads}, {"n", n}};
}

/// Between the events of two iterations, the median time is that of one.
class IterationClock {
 public:
  void operator()(const Event& event) {
    const double now = omp_get_wtime();
    if (event.stage == Stage::solve && last_ > 0) {
      gaps_.push_back(now - last_);
    }
    last_ = event.stage == Stage::solve ? now : 0;
  }
  [[nodiscard]] double seconds() const { return median(gaps_); }

 private:
  std::vector<double> gaps_;
  double last_ = 0;
};

Json measure_ours(const Task& task, const char* keywords, int threads) {
  const Case system = make_case(task.name);
  const Index n = system.matrix.rows();
  detail::trim_heap();
  AnySolver<double> solver = from_keywords(keywords);
  IterationClock clock;
  solver.observe(std::ref(clock));
  double seconds = seconds_of([&] { solver.compute(system.matrix); });
  Json row{{"set-up", seconds}};
  double error = 0;
  for (Index k = 0; k < task.loads; ++k) {
    const Vector<double> load = load_case(system, k);
    Vector<double> x;
    seconds += seconds_of([&] { x = solver.solve(load); });
    if (const Report report = solver.report(); k == 0) {
      row["seconds 1"] = seconds;
      row["iterations"] = report.iterations.at(0) + report.trial_iterations;
      row["bytes an unknown"] = std::lround(peak_memory() / n);
    }
    if (task.references != "-") {
      const Vector<double> exact = task.reference(k, n);
      error = std::max(error, (x - exact).norm() / exact.norm());
      row[k == 0 ? "error 1" : "error 20"] = error;
    }
  }
  if (task.loads > 1) {
    row["seconds 20"] = seconds;
  }
  if (const auto multigrid = solver.report().multigrid) {
    constexpr Offset passes_of_cg = 15;
    const Offset bytes = multigrid->cycle_bytes + multigrid->product_bytes + passes_of_cg * 8 * n;
    solver = {};
    row["of bandwidth"] = static_cast<double>(bytes) / clock.seconds() / read_bandwidth(threads);
  }
  return row;
}

/// A peer gets whole nodes, and our numbering, which also gives each rank a compact part.
Json measure_peer(const Task& task, const Tuning& tuning) {
  const Case system = make_case(task.name);
  const detail::NodeLayout nodes = detail::block_layout_of(system.matrix, true);
  Sparse<double> matrix = nodes.padded(system.matrix);
  const auto order = detail::NodeLayout::permuted(detail::FineLevel(matrix).ranks());
  Unknowns unknowns = Unknowns::interleaved(nodes.rows() / nodes.block_size(),
                                            std::vector<std::string>(nodes.block_size(), "u"));
  matrix = order.padded(matrix);
  unknowns.modes = matrix.unknowns().modes;
  const auto renumbered = [&](const Vector<double>& given) {
    Vector<double> padded(nodes.rows());
    Vector<double> result(nodes.rows());
    nodes.scatter(given.data(), 1.0, padded.data());
    order.scatter(padded.data(), 1.0, result.data());
    return result;
  };
  PetscCg peer(matrix.with_unknowns(unknowns), MATAIJ);
  matrix = {};
  if (unknowns.modes) {
    peer.use_multigrid(*unknowns.modes);
  }
  peer.set_options(tuning.options);
  double seconds = seconds_of([&] { peer.factorize(); });
  Json row{{"set-up", seconds}};
  for (Index k = 0; k < task.loads; ++k) {
    const Vector<double> load = renumbered(load_case(system, k));
    peer.stop_at(renumbered(task.reference(k, system.matrix.rows())), task.error,
                 task.seconds - seconds);
    seconds += seconds_of([&] { static_cast<void>(peer.solve(load)); });
    row["iterations"] = row.value("iterations", peer.iterations());
  }
  row[task.loads > 1 ? "seconds 20" : "seconds 1"] = seconds;
  return row;
}

Json labelled(const std::string& solver, const Json& figures) {
  Json row{{"solver", solver}};
  row.update(figures);
  return row;
}

double time_of(const Json& row, const char* key) {
  return row.value(key, std::numeric_limits<double>::infinity());
}

/// The run whose time for one load is the median.
Json median_run(const Options& options, const Task& task, const std::string& worker) {
  std::vector<Json> runs(options.repeats);
  std::ranges::generate(runs, [&] { return task.run(options, worker); });
  std::ranges::sort(runs, {}, [](const Json& run) { return time_of(run, "seconds 1"); });
  return runs[runs.size() / 2];
}

/// Each setting runs on all the cores, and the best one also on one rank. After the first, one is
/// stopped when it is well behind the best, or has taken ten times as long as we do.
void race_peers(const Options& options, Task task, Json& rows) {
  const Index loads = std::exchange(task.loads, 1);
  task.error = rows[0].at("error 1");
  task.seconds = 100 * time_of(rows[0], "seconds 1") + 10;
  struct Entry {
    std::size_t row;
    std::size_t tuning;
    int ranks;
  };
  std::vector<Entry> entries;
  const auto enter = [&](std::size_t tuning, int ranks) {
    entries.push_back({rows.size(), tuning, ranks});
    rows.push_back(
        labelled(detail::text(tunings.at(tuning).name, ", ", detail::counted(ranks, "rank")),
                 task.run(options, detail::text(tuning), ranks)));
    task.seconds = std::min({task.seconds, 1.2 * time_of(rows.back(), "seconds 1"),
                             10 * time_of(rows[0], "seconds 1") + 1});
  };
  const auto best_for = [&](Index count) {
    return std::ranges::min(entries, {}, [&](const Entry& entry) {
      const Json& row = rows[entry.row];
      return count * time_of(row, "seconds 1") - (count - 1) * row.value("set-up", 0.0);
    });
  };
  for (std::size_t tuning = 0; tuning < tunings.size(); ++tuning) {
    enter(tuning, options.threads);
  }
  if (options.threads > 1) {
    enter(best_for(1).tuning, 1);
  }
  if (loads > 1) {
    const Entry best = best_for(loads);
    const Task all{task.name, task.references, loads, rows[0].at("error 20"),
                   10.0 * loads * time_of(rows[best.row], "seconds 1")};
    const Json run = all.run(options, detail::text(best.tuning), best.ranks);
    rows[best.row]["seconds 20"] = run.value("seconds 20", Json());
  }
}

Json race_multigrids(const std::string& name, const Options& options) {
  Task task{name, std::filesystem::temp_directory_path() / detail::text("solveur-bench-", getpid()),
            sequence};
  Json rows = Json::array({labelled("solveur, MULTIGRID", task.run(options, "references"))});
  if (!rows[0].contains("failure")) {
    task.loads = rows[0].at("loads");
    rows[0] = labelled("solveur, MULTIGRID", median_run(options, task, "multigrid"));
  }
  if (!rows[0].contains("failure")) {
    rows.push_back(labelled("solveur, direct", task.run(options, "direct")));
    race_peers(options, task, rows);
  }
  std::filesystem::remove(task.references);
  for (Json& row : rows) {
    for (const char* key : {"seconds 1", "seconds 20"}) {
      if (row.contains(key) && row[key].is_number()) {
        row[detail::text("over ours", key + 7)] = time_of(row, key) / time_of(rows[0], key);
      }
    }
  }
  return rows;
}

Json growth_of_cubes(const Options& options) {
  Json rows = Json::array();
  for (const int side : {options.small ? 8 : 70, options.small ? 12 : 149}) {
    const double n = 3.0 * side * (side + 1) * (side + 1);
    const Task task{detail::text("cube:", side), "-"};
    Json row{{"case", task.name}, {"unknowns", std::lround(n)}};
    row.update(task.run(options, "multigrid"));
    row["peak GB"] = row.value("bytes an unknown", 0.0) * n / 1e9;
    row["microseconds an unknown"] = 1e6 * time_of(row, "seconds 1") / n;
    rows.push_back(row);
  }
  return rows;
}

}  // namespace

void run_multigrid_worker(const std::string& worker, const Options& options) {
  const auto& words = options.cases;
  const Task task{words.at(0), words.at(1), std::stoi(words.at(2)), std::stod(words.at(3)),
                  std::stod(words.at(4))};
  std::optional<MpiSession> mpi;
  Json result;
  try {
    if (worker == "references") {
      result = write_references(task);
    } else if (worker == "multigrid" || worker == "direct") {
      result = measure_ours(task, worker == "direct" ? "GESTION_MEMOIRE=IN_CORE" : own_multigrid,
                            omp_get_max_threads());
    } else {
      mpi.emplace();
      result = measure_peer(task, tunings.at(std::stoi(worker)));
    }
  } catch (const std::runtime_error& error) {
    result = {{"failure", std::string(error.what()).substr(0, 60)}};
  }
  if (!mpi || MpiSession::is_first_rank()) {
    std::cout << result.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
  }
}

void run_multigrid_suite(const Options& options) {
  Tables tables(
      options,
      "Seconds for 1 load and for 20 in sequence, set-up included. A peer stops as soon as "
      "its true error is as small as ours.");
  const std::vector<std::string> own{"piston",        "fan",     "large-piston",
                                     "linear-piston", "cube:45", "cube:70"};
  for (const std::string& name :
       chosen_cases(options, options.small ? std::vector<std::string>{"cube:8"} : own)) {
    tables.add(name, name, race_multigrids(name, options));
  }
  tables.finish();
}

void run_growth_suite(const Options& options) {
  Tables tables(options,
                "The multigrid on one load, set-up included. The peak is the whole process's.");
  tables.add("cubes", "Growth with the size", growth_of_cubes(options));
  tables.finish();
}

}  // namespace solveur::bench
