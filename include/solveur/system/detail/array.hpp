// Arrays that kernels see as Kokkos views.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <concepts>
#include <string>
#include <utility>

#include "solveur/core/scalar.hpp"
#include "solveur/core/space.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <ExecutionSpace Space>
inline constexpr bool runs_on_host = std::same_as<typename Space::memory_space, Kokkos::HostSpace>;

/// Filled on the host, and then published to the space. A host space works on that very memory,
/// which is on huge pages and may outlive Kokkos.
template <std::semiregular T, ExecutionSpace Space>
class Array {
 public:
  Array() = default;
  /// The values are not set. Kokkos's tools show the label of a device's array.
  Array(const char* label, Offset size) : host_(size) { allocate(label); }
  Array(const char* label, Buffer<T> values) : host_(std::move(values)) {
    allocate(label);
    publish();
  }
  Array(const Array&) = delete;
  Array(Array&&) noexcept = default;
  Array& operator=(const Array&) = delete;
  Array& operator=(Array&&) noexcept = default;
  ~Array() = default;

  [[nodiscard]] const View<T, Space>& view() const { return view_; }
  [[nodiscard]] T* host() { return host_.data(); }
  [[nodiscard]] const T* host() const { return host_.data(); }
  [[nodiscard]] Offset size() const { return std::ssize(host_); }

  void publish() { copy(host_view(), view_); }
  void fetch() { copy(view_, host_view()); }

  /// A vector of the space as host memory: itself, or else this array's host side.
  T* lend_to(const View<T, Space>& vector) { return runs_on_host<Space> ? vector.data() : host(); }
  void fetch_from(const View<T, Space>& vector) { copy(vector, host_view()); }
  void publish_to(const View<T, Space>& vector) { copy(host_view(), vector); }

 private:
  [[nodiscard]] View<T, HostThreads> host_view() {
    return View<T, HostThreads>(host_.data(), host_.size());
  }

  void allocate([[maybe_unused]] const char* label) {
    if constexpr (runs_on_host<Space>) {
      view_ = host_view();
    } else {
      view_ = make_view<T, Space>(std::string("sv::") + label, size());
    }
  }

  template <class From, class To>
  static void copy([[maybe_unused]] const From& from, [[maybe_unused]] const To& to) {
    if constexpr (!runs_on_host<Space>) {
      Kokkos::deep_copy(to, from);
    }
  }

  Buffer<T> host_;
  View<T, Space> view_;
};

/// Vectors of one length, side by side. Their values are not set.
template <RealScalar T, ExecutionSpace Space>
class Vectors {
 public:
  Vectors() = default;
  Vectors(const char* label, Index length, Index count)
      : length_(length), count_(count), array_(label, stride() * count) {}

  [[nodiscard]] Index count() const { return count_; }
  View<T, Space> operator[](Index k) const {
    return View<T, Space>(array_.view().data() + k * stride(), length_);
  }

 private:
  /// An odd number of cache lines, so that the vectors of one kernel do not share cache sets.
  [[nodiscard]] Offset stride() const { return divide_up<Offset>(length_, 32) * 32 + 16; }

  Index length_ = 0;
  Index count_ = 0;
  Array<T, Space> array_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
