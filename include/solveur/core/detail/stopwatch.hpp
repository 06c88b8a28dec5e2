// Adds the time of its life to a total.
#pragma once

#include <chrono>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(&total) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() { *total_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  double* total_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
