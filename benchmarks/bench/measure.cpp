#include "bench/measure.hpp"

#include <dlfcn.h>
#include <mpi.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "bench/memory_watch.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/kernels/detail/blas.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/available_memory.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::bench {
namespace {

double status_bytes(const char* key) {
  return 1024 * static_cast<double>(detail::number_in_file("/proc/self/status", key).value_or(0));
}

double dgemm_rate(Index n) {
  const detail::Buffer<double> a(Offset{n} * n, 0.5);
  detail::Buffer<double> c(a.size(), 0);
  return 2.0 * n * n * n / best_seconds(3, [&] {
           detail::LargeProduct<double>::subtract({n, n, n}, {a.data(), n}, {a.data(), n},
                                                  detail::Operand::transposed, {c.data(), n});
         });
}

/// Four columns at a time, as a substitution reads them.
double sum_of_columns(Index rows, Index columns, const double* data) {
  using Pack = detail::Pack<double, 4>;
  std::array<Pack, 4> sums{};
  for (Index j = 0; j + 4 <= columns; j += 4, data += 4 * rows) {
    for (Index i = 0; i < rows; i += 4) {
      SOLVEUR_UNROLL
      for (int c = 0; c < 4; ++c) {
        detail::prefetch<detail::Cache::first>(data + c * rows + i, 128);
        sums[c].value += Pack::load(data + c * rows + i).value;
      }
    }
  }
  sums[0].value += sums[1].value + sums[2].value + sums[3].value;
  return sums[0].sum();
}

std::string processor_name() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("model name")) {
      return line.substr(line.find(':') + 2);
    }
  }
  return "unknown processor";
}

/// Kernels narrower than the processor's slow the peers and not us, so each run names them.
std::string blas_kernels() {
  void* const name = dlsym(RTLD_DEFAULT, "openblas_get_corename");
  return name != nullptr ? reinterpret_cast<char* (*)()>(name)() : "unknown";
}

std::string shell_word(const std::string& word) {
  std::string result = "'";
  for (const char c : word) {
    result += c == '\'' ? std::string("'\\''") : std::string(1, c);
  }
  return result + "'";
}

Json output_of(std::string command, const std::vector<std::string>& arguments,
               const std::string& ending) {
  for (const std::string& argument : arguments) {
    command += ' ' + shell_word(argument);
  }
  command += ending + " </dev/null";
  FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) {
    throw std::runtime_error("cannot start a worker process");
  }
  const Json result = Json::parse(pipe, nullptr, false);
  const int status = pclose(pipe);
  if (WIFEXITED(status) && WEXITSTATUS(status) == out_of_memory_status) {
    return {{"failure", "it does not fit in this machine's memory"}};
  }
  return status == 0 && result.is_object() ? result : Json{{"failure", "its process failed"}};
}

}  // namespace

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double resident_memory() { return status_bytes("VmRSS:"); }
double peak_memory() { return status_bytes("VmHWM:"); }

void reset_peak_memory() {
  detail::trim_heap();
  if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush)) {
    throw std::runtime_error("cannot reset the peak of memory through /proc/self/clear_refs");
  }
}

/// Four streams a thread, since one alone leaves some processors short of their bandwidth.
double read_bandwidth(int threads, bool small) {
  constexpr Index rows = 4096;
  const Index columns = small ? 1024 : 24576;
  const detail::Buffer<double> data(Offset{rows} * columns, 1);
  std::vector<double> sums(threads, 0);
  return 8.0 * rows * columns / best_seconds(5, [&] {
           detail::host_parts(threads, [&](int part) {
             const Index first = detail::share_start(columns, part, threads);
             const Index count = detail::share_start(columns, part + 1, threads) - first;
             detail::run_vectorised(detail::chosen_instructions(), [&] {
               sums[part] = sum_of_columns(rows, count, &data[Offset{first} * rows]);
             });
           });
         });
}

Json measure_machine(int threads, bool small) {
  return {{"processor", processor_name()},
          {"threads", threads},
          {"blas_kernels", blas_kernels()},
          {"dgemm_gflops", dgemm_rate(small ? 512 : 2560) / 1e9},
          {"bandwidth_gb_per_s", read_bandwidth(threads, small) / 1e9}};
}

std::string machine_text(const Json& machine) {
  return detail::text(machine["processor"].get<std::string>(), ", ",
                      detail::counted(machine["threads"], "thread"), ": dgemm ",
                      machine["dgemm_gflops"].get<double>(), " GFlop/s with ",
                      machine["blas_kernels"].get<std::string>(), " kernels, memory reads ",
                      machine["bandwidth_gb_per_s"].get<double>(), " GB/s");
}

Json run_worker(const Options& options, const std::vector<std::string>& arguments, int threads,
                int ranks) {
  // CHOLMOD asks for four threads whatever there are, and only the limit stops it. Ranks talk
  // through shared memory alone.
  std::string command =
      detail::text("OMP_NUM_THREADS=", threads / ranks, " OMP_THREAD_LIMIT=", threads / ranks,
                   " OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1"
                   " OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 ");
  if (ranks > 1) {
    command += detail::text(shell_word(SOLVEUR_MPIEXEC), " --oversubscribe --bind-to none -n ",
                            ranks, ' ');
  }
  command += shell_word(std::filesystem::read_symlink("/proc/self/exe"));
  return output_of(command, arguments, detail::text(" --reserve ", options.reserve_mb));
}

Json run_solveur(const std::vector<std::string>& arguments, int threads) {
  const auto program = std::filesystem::read_symlink("/proc/self/exe").replace_filename("solveur");
  return output_of(detail::text("OMP_NUM_THREADS=", threads, ' ', shell_word(program)), arguments,
                   " 2>/dev/null");
}

MpiSession::MpiSession() { MPI_Init(nullptr, nullptr); }
MpiSession::~MpiSession() { MPI_Finalize(); }

bool MpiSession::is_first_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank == 0;
}

double MpiSession::sum_over_ranks(double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return value;
}

}  // namespace solveur::bench
