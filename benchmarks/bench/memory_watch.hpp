// Ends this process before it takes the machine's last memory. Peers do not check that their
// factors fit, and a limit on addresses would also refuse the workspace that they reserve and never
// touch.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <iostream>
#include <mutex>
#include <stop_token>
#include <thread>

#include "solveur/system/detail/available_memory.hpp"

namespace solveur::bench {

inline constexpr int out_of_memory_status = 75;

class MemoryWatch {
 public:
  explicit MemoryWatch(int reserve_mb) {
    check(reserve_mb);
    thread_ = std::jthread([reserve_mb](const std::stop_token& stop) {
      std::mutex mutex;
      std::unique_lock lock(mutex);
      std::condition_variable_any pause;
      constexpr std::chrono::milliseconds interval(50);
      while (!pause.wait_for(lock, stop, interval, [&] { return stop.stop_requested(); })) {
        check(reserve_mb);
      }
    });
  }

 private:
  static void check(int reserve_mb) {
    if (detail::available_memory() < Offset{reserve_mb} * 1'000'000) {
      std::cerr << "solveur-bench: a run is stopped, since it leaves the machine less than the "
                << reserve_mb << " MB of --reserve\n";
      std::_Exit(out_of_memory_status);
    }
  }

  std::jthread thread_;
};

}  // namespace solveur::bench
