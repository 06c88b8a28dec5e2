// Keeps the finished pages of a factor: in memory up to a budget, and then in a scratch file.
#pragma once

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/system/detail/arena.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/scratch_file.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct PagerPlan {
  static constexpr Offset unlimited = std::numeric_limits<Offset>::max();
  Offset budget_bytes = unlimited;  ///< for the pages that stay in memory
  Offset expected_bytes = 0;        ///< those pages and the work arrays, at their peak
  std::string directory{};
  int threads = 1;
};

/// Pages are written once, by any thread of the team that the plan names, and then only read.
template <Scalar T>
class Pager {
 public:
  struct Page {
    const T* memory = nullptr;  ///< null if it is on disk
    Offset place = 0;
    Offset count = 0;
  };

  /// A page being filled.
  struct Draft {
    T* data = nullptr;
    Offset count = 0;
    Lease<T> passing{};  ///< owns the data of a page that will go to disk
  };

  /// Forgets every page.
  void reset(const PagerPlan& plan) {
    file_.reset();
    budget_ = plan.budget_bytes;
    resident_ = 0;
    arena_.reset(plan.expected_bytes);
    cursors_.assign(plan.threads, {});
    run_bytes_ = Arena::rounded(std::min<Offset>(plan.expected_bytes / 32, Offset{1} << 18U));
    if (budget_ != PagerPlan::unlimited) {
      file_ = std::make_unique<ScratchFile>(plan.directory);
    }
  }

  Arena& arena() { return arena_; }
  [[nodiscard]] Offset bytes_on_disk() const { return file_ ? file_->size() : 0; }

  Draft draft(Offset count) {
    const Offset bytes = count * Offset{sizeof(T)};
    if (file_ && resident_.fetch_add(bytes) + bytes > budget_) {
      Lease<T> passing(arena_, count);
      T* data = passing.data();
      return {data, count, std::move(passing)};
    }
    return {static_cast<T*>(keep(bytes)), count, {}};
  }

  Page finish(Draft draft) {
    if (draft.passing.data() == nullptr) {
      return {.memory = draft.data, .count = draft.count};
    }
    return {.place = file_->append(std::as_bytes(std::span(draft.data, draft.count))),
            .count = draft.count};
  }

  /// The page's values, read into `spare` if they are on disk.
  const T* read(const Page& page, Buffer<T>& spare) const {
    if (page.memory != nullptr) {
      return page.memory;
    }
    if (std::ssize(spare) < page.count) {
      spare = Buffer<T>();  // first, so that the two never exist together
      spare.resize(page.count);
    }
    file_->read(page.place, std::as_writable_bytes(std::span(spare.data(), page.count)));
    return spare.data();
  }

 private:
  struct alignas(Arena::alignment) Cursor {
    std::span<std::byte> room;
  };

  /// Each thread lays its small pages end to end, in the order in which it will read them.
  void* keep(std::size_t bytes) {
    if (bytes * 16 > run_bytes_) {
      return arena_.allocate(bytes);
    }
    auto& room = cursors_[omp_get_thread_num()].room;
    if (room.size() < bytes) {
      room = {arena_.allocate(run_bytes_), run_bytes_};
    }
    return std::exchange(room, room.subspan(bytes)).data();
  }

  Arena arena_;
  std::unique_ptr<ScratchFile> file_;
  Offset budget_ = PagerPlan::unlimited;
  std::atomic<Offset> resident_ = 0;
  std::size_t run_bytes_ = 0;
  std::vector<Cursor> cursors_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
