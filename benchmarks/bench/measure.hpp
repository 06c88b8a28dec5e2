// Clocks, memory, medians, this machine's limits, and worker processes.
#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "bench/suite.hpp"

namespace solveur::bench {

using Json = nlohmann::ordered_json;

template <std::invocable Work>
double seconds_of(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

template <std::invocable Work>
double best_seconds(int runs, Work work) {
  double best = seconds_of(work);
  while (--runs > 0) {
    best = std::min(best, seconds_of(work));
  }
  return best;
}

double median(std::vector<double> values);

/// In bytes.
double resident_memory();
double peak_memory();
/// Returns freed memory to the system, and starts the peak again from what is left.
void reset_peak_memory();

/// In bytes a second.
double read_bandwidth(int threads, bool small = false);

/// Processor, threads, dgemm rate and the bandwidth of reading memory.
Json measure_machine(int threads, bool small);
std::string machine_text(const Json& machine);

/// Runs this program again with these arguments, on `ranks` processes that share the threads.
/// Returns the JSON object that it printed, or one that holds only "failure".
Json run_worker(const Options& options, const std::vector<std::string>& arguments, int threads,
                int ranks);

/// The same for the program `solveur`, which lies beside this one.
Json run_solveur(const std::vector<std::string>& arguments, int threads);

/// MPI for the life of a worker.
class MpiSession {
 public:
  MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession(MpiSession&&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  MpiSession& operator=(MpiSession&&) = delete;
  ~MpiSession();

  static bool is_first_rank();
  static double sum_over_ranks(double value);
};

}  // namespace solveur::bench
