// Threads that never end, to lead teams in place of a user's thread that might. LLVM's OpenMP
// runtime frees a thread's tasks when it ends, while its former workers still point at them.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class LastingThread {
 public:
  /// Waits for the work, which must not throw. Returns false if no thread could be started.
  static bool run(const std::function<void()>& work) {
    LastingThread* thread = take();
    if (thread == nullptr) {
      return false;
    }
    std::unique_lock lock(mutex);
    thread->work_ = &work;
    thread->changed_.notify_all();
    thread->changed_.wait(lock, [&] { return thread->work_ == nullptr; });
    thread->next_idle_ = std::exchange(first_idle, thread);
    return true;
  }

 private:
  LastingThread() {
    std::thread([this] { serve(); }).detach();
  }

  static LastingThread* take() {
    const std::scoped_lock lock(mutex);
    if (first_idle != nullptr) {
      return std::exchange(first_idle, first_idle->next_idle_);
    }
    try {
      return new LastingThread;
    } catch (const std::system_error&) {
      return nullptr;
    }
  }

  [[noreturn]] void serve() {
    for (std::unique_lock lock(mutex);;) {
      changed_.wait(lock, [&] { return work_ != nullptr; });
      lock.unlock();
      (*work_)();
      lock.lock();
      work_ = nullptr;
      changed_.notify_all();
    }
  }

  static inline std::mutex mutex;
  static inline LastingThread* first_idle = nullptr;
  LastingThread* next_idle_ = nullptr;
  const std::function<void()>* work_ = nullptr;
  std::condition_variable changed_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
