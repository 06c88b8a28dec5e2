// One entrant on one case, in a process of its own so that its peak of memory is its own.
#include <algorithm>
#include <iostream>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/cases.hpp"
#include "bench/decomposed.hpp"
#include "bench/entrants.hpp"
#include "bench/measure.hpp"
#include "bench/suite.hpp"
#include "solveur/accuracy/detail/residual.hpp"

namespace solveur::bench {
namespace {

struct Samples {
  std::vector<double> analyze;
  std::vector<double> factorize;
  std::vector<double> solve;
  Vector<double> solution;
  int iterations = 0;

  /// Returns the time that it took.
  double add(Contender& contender, const Vector<double>& load) {
    return seconds_of([&] {
      analyze.push_back(seconds_of([&] { contender.analyze(); }));
      factorize.push_back(seconds_of([&] { contender.factorize(); }));
      // An iterative solve is long enough to time once.
      for (int run = 0; run == 0 || (run < 3 && iterations == 0); ++run) {
        solve.push_back(seconds_of([&] { solution = contender.solve(load); }));
        iterations = contender.iterations();
      }
    });
  }
};

Json measure(const Entrant& entrant, const std::string& name, bool leads) {
  const double idle_memory = resident_memory();
  const bool reads = leads || entrant.family == "PETSc";
  Case system = reads ? make_case(name) : Case{};
  auto contender = entrant.make(system);
  system.matrix = {};
  reset_peak_memory();
  Samples samples;
  double spent = samples.add(*contender, system.load);
  const auto over_ranks = [&](double value) {
    return entrant.uses_mpi() ? MpiSession::sum_over_ranks(value) : value;
  };
  const double memory = over_ranks(peak_memory() - idle_memory);

  // A short run is repeated from a new solver each time, until the clock can be trusted.
  contender.reset();
  system = reads ? make_case(name) : Case{};
  while (over_ranks(leads ? spent : 0) < 0.5) {
    spent += samples.add(*entrant.make(system), system.load);
  }
  const auto residual =
      detail::SystemMatrix<double>(system.matrix)
          .residual(system.load.data(), samples.solution.data(), detail::Operand::plain);
  return {{"analyze", median(samples.analyze)},
          {"factorize", median(samples.factorize)},
          {"solve", median(samples.solve)},
          {"peak_bytes", memory},
          {"iterations", samples.iterations},
          {"residual", residual.values.norm() / system.load.norm()},
          {"backward_error", std::min(residual.error.normwise, 1.0)}};
}

}  // namespace

void run_as_worker(const std::string& entrant, const Options& options) {
  const auto slash = entrant.find('/');
  const auto entrants = entrants_for(static_cast<Kind>(std::stoi(entrant.substr(0, slash))));
  const Entrant& chosen = entrants.at(std::stoi(entrant.substr(slash + 1)));
  std::optional<MpiSession> mpi;
  if (chosen.uses_mpi()) {
    mpi.emplace();
  }
  const bool leads = !mpi || MpiSession::is_first_rank();
  Json result;
  try {
    result = options.suite == "feti" ? measure_repeated(chosen, options, leads)
                                     : measure(chosen, options.cases.at(0), leads);
  } catch (const std::runtime_error& error) {
    result = {{"failure", error.what()}};
  }
  if (leads) {
    std::cout << result.dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
  }
}

}  // namespace solveur::bench
