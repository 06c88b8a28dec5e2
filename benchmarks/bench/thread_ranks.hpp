// Ranks that are threads of this process and take turns, so that thousands fit on one machine. They
// show what each rank sends and stores, and nothing about time.
#pragma once

#include <omp.h>

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <functional>
#include <map>
#include <mutex>
#include <span>
#include <thread>
#include <utility>
#include <vector>

#include "solveur/core/ranks.hpp"

namespace solveur::bench {

class ThreadRanks {
 public:
  /// Calls work on each rank. Throws what the lowest rank that failed has thrown.
  static void run(int size, const std::function<void(const Ranks&)>& work) {
    Shared shared(size);
    std::vector<std::exception_ptr> failures(size);
    std::vector<std::jthread> threads;
    threads.reserve(size);
    for (int rank = 0; rank < size; ++rank) {
      threads.emplace_back([&, rank] {
        omp_set_num_threads(1);
        std::unique_lock turn(shared.turn);
        try {
          work(Ranks(ThreadRanks(shared, turn, rank)));
        } catch (...) {
          failures[rank] = std::current_exception();
        }
      });
    }
    threads.clear();
    for (const std::exception_ptr& failure : failures) {
      if (failure) {
        std::rethrow_exception(failure);
      }
    }
  }

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return static_cast<int>(shared_->boxes.size()); }

  void reduce(std::span<double> values, Combine how) const {
    meet(detail::packed(values), [&] {
      std::vector<double> total = detail::unpacked<double>(shared_->brought[0]);
      for (int other = 1; other < size(); ++other) {
        std::ranges::transform(
            total, detail::unpacked<double>(shared_->brought[other]), total.begin(),
            [&](double a, double b) { return how == Combine::sum ? a + b : std::max(a, b); });
      }
      shared_->result = {detail::packed(total)};
    });
    std::ranges::copy(detail::unpacked<double>(shared_->result[0]), values.begin());
  }

  [[nodiscard]] std::vector<Message> gather(const Message& message) const {
    meet(message, [&] { shared_->result = shared_->brought; });
    return shared_->result;
  }

  [[nodiscard]] std::vector<Message> exchange(std::span<const int> peers,
                                              std::span<const Message> messages) const {
    for (std::size_t k = 0; k < peers.size(); ++k) {
      Box& box = shared_->boxes[peers[k]];
      box.post.emplace(rank_, messages[k]);
      if (box.awaited == rank_) {
        box.bell.notify_one();
      }
    }
    Box& own = shared_->boxes[rank_];
    std::vector<Message> received(peers.size());
    // The highest peer usually runs last, so one wait for it is enough.
    for (std::size_t k = peers.size(); k-- > 0;) {
      own.awaited = peers[k];
      own.bell.wait(*turn_, [&] { return own.post.contains(peers[k]); });
      received[k] = std::move(own.post.extract(own.post.lower_bound(peers[k])).mapped());
    }
    own.awaited = -1;
    return received;
  }

 private:
  struct Box {
    std::multimap<int, Message> post;
    int awaited = -1;
    std::condition_variable bell;
  };

  struct Shared {
    explicit Shared(int size) : boxes(size), brought(size) {}

    std::mutex turn;
    std::vector<Box> boxes;
    std::vector<Message> brought;
    std::vector<Message> result;
    std::condition_variable all_met;
    int arrived = 0;
    int meetings = 0;
  };

  ThreadRanks(Shared& shared, std::unique_lock<std::mutex>& turn, int rank)
      : shared_(&shared), turn_(&turn), rank_(rank) {}

  /// The last to arrive concludes.
  void meet(Message message, const std::function<void()>& conclude) const {
    shared_->brought[rank_] = std::move(message);
    if (++shared_->arrived < size()) {
      shared_->all_met.wait(*turn_,
                            [this, seen = shared_->meetings] { return shared_->meetings > seen; });
      return;
    }
    conclude();
    shared_->arrived = 0;
    ++shared_->meetings;
    shared_->all_met.notify_all();
  }

  Shared* shared_;
  std::unique_lock<std::mutex>* turn_;
  int rank_;
};

}  // namespace solveur::bench
