// One pool for a factorisation's work arrays and its factors. The factors grow into memory that
// finished work has left, so each page is faulted in once and the peak stays near their own size.
#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <map>
#include <memory>
#include <mutex>
#include <new>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/system/detail/buffer.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Best fit among the holes, which merge, or first fit for large pieces. Safe from several threads.
class Arena {
 public:
  static constexpr std::size_t alignment = 64;
  static constexpr std::size_t rounded(std::size_t bytes) {
    return divide_up(bytes, alignment) * alignment;
  }

  /// Frees everything. Memory of an earlier use is kept if `expected` bytes fit in its first piece.
  void reset(std::size_t expected) {
    by_address_.clear();
    by_size_.clear();
    expected_ = rounded(expected);
    chunks_.resize(!chunks_.empty() && chunks_[0].size() == expected_ + alignment ? 1 : 0);
    if (!chunks_.empty()) {
      add_hole(usable(chunks_[0]));
    }
  }

  std::byte* allocate(std::size_t bytes) {
    bytes = rounded(bytes);
    const std::scoped_lock lock(mutex_);
    auto hole = by_size_.lower_bound({bytes, nullptr});
    if (hole == by_size_.end()) {
      const std::size_t growth = chunks_.empty() ? expected_ : rounded(expected_ / 16);
      chunks_.emplace_back(std::max(bytes, growth) + alignment);
      add_hole(usable(chunks_.back()));
      hole = by_size_.lower_bound({bytes, nullptr});
    }
    // Large pieces fit few holes, and in the lowest they leave the others to merge.
    for (auto other = hole; bytes >= large_bytes && other != by_size_.end(); ++other) {
      hole = std::less()(other->second, hole->second) ? other : hole;
    }
    const auto [size, start] = *hole;
    remove_hole(by_address_.find(start));
    if (size > bytes) {
      add_hole({start + bytes, size - bytes});
    }
    return start;
  }

  void free(std::byte* start, std::size_t bytes) noexcept {
    bytes = rounded(bytes);
    const std::scoped_lock lock(mutex_);
    if (const auto after = by_address_.find(start + bytes); after != by_address_.end()) {
      bytes += after->second;
      remove_hole(after);
    }
    if (auto before = by_address_.lower_bound(start); before != by_address_.begin()) {
      --before;
      if (before->first + before->second == start) {
        start = before->first;
        bytes += before->second;
        remove_hole(before);
      }
    }
    try {
      add_hole({start, bytes});
    } catch (const std::bad_alloc&) {
      by_address_.erase(start);  // the hole is lost until the next reset
    }
  }

  /// Gives the whole huge pages inside holes back to the system. For one of `many` small factors,
  /// whose holes add up, it gives back smaller pieces too.
  void trim(bool many) {
    constexpr std::size_t huge_page = std::size_t{1} << 21U;
    constexpr std::size_t any_page = std::size_t{1} << 16U;
    const std::size_t piece = many ? any_page : huge_page;
    for (const auto& [start, size] : by_address_) {
      void* first = start;
      std::size_t room = size;
      if (is_mapped(std::max(size, expected_)) &&
          std::align(piece, piece, first, room) != nullptr) {
        madvise(first, room / piece * piece, MADV_DONTNEED);
      }
    }
  }

 private:
  static constexpr std::size_t large_bytes = std::size_t{1} << 19U;
  using Holes = std::map<std::byte*, std::size_t>;

  /// Leaves a gap at the end or the start, so that holes of two chunks never touch.
  static std::span<std::byte> usable(Buffer<std::byte>& chunk) {
    void* start = chunk.data();
    std::size_t room = chunk.size();
    std::align(alignment, 0, start, room);
    return {static_cast<std::byte*>(start), chunk.size() - alignment};
  }

  void add_hole(std::span<std::byte> hole) {
    by_address_.emplace(hole.data(), hole.size());
    by_size_.emplace(hole.size(), hole.data());
  }

  void remove_hole(Holes::iterator hole) {
    by_size_.erase({hole->second, hole->first});
    by_address_.erase(hole);
  }

  std::mutex mutex_;
  std::size_t expected_ = 0;
  std::vector<Buffer<std::byte>> chunks_;
  Holes by_address_;
  std::set<std::pair<std::size_t, std::byte*>> by_size_;
};

/// A work array, not zeroed. Small ones come from the thread's own heap, which needs no lock.
template <Scalar T>
class Lease {
 public:
  Lease() = default;
  Lease(Arena& arena, Offset count) : data_(nullptr, Return{&arena, count * sizeof(T)}) {
    const std::size_t bytes = count * sizeof(T);
    // The heap's own aligned allocation is several times slower than padding.
    data_.reset(is_small(bytes) ? ::operator new(bytes + Arena::alignment) : arena.allocate(bytes));
  }
  /// Starts on a cache line.
  [[nodiscard]] T* data() const {
    const auto gap = -reinterpret_cast<std::uintptr_t>(data_.get()) % Arena::alignment;
    return reinterpret_cast<T*>(static_cast<std::byte*>(data_.get()) + gap);
  }

 private:
  static bool is_small(std::size_t bytes) { return bytes < (std::size_t{1} << 16U); }

  struct Return {
    Arena* arena;
    std::size_t bytes;
    void operator()(void* start) const noexcept {
      if (is_small(bytes)) {
        ::operator delete(start);
      } else {
        arena->free(static_cast<std::byte*>(start), bytes);
      }
    }
  };
  std::unique_ptr<void, Return> data_{nullptr, Return{nullptr, 0}};
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
