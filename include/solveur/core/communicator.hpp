// What the distributed solvers need of a set of processes. external/mpi.hpp provides it with MPI.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

#include "solveur/core/detail/build_flags.hpp"

namespace solveur {

using Message = std::vector<std::byte>;

enum class Combine : bool { sum, max };

/// `reduce` leaves the same bits on every rank. `gather` gives each rank the message of every
/// rank. `exchange` sends a message to each peer and returns theirs; only peers call it together.
template <class C>
concept Communicator =
    std::movable<C> && requires(const C& group, std::span<double> values, const Message& message,
                                std::span<const int> peers, std::span<const Message> messages) {
      { group.rank() } -> std::convertible_to<int>;
      { group.size() } -> std::convertible_to<int>;
      group.reduce(values, Combine::sum);
      { group.gather(message) } -> std::same_as<std::vector<Message>>;
      { group.exchange(peers, messages) } -> std::same_as<std::vector<Message>>;
    };

namespace detail::inline SOLVEUR_BUILD {

template <class T>
concept Sendable = std::is_trivially_copyable_v<T>;

template <Sendable T>
void append_bytes(Message& message, const T* items, std::size_t count) {
  const auto* first = reinterpret_cast<const std::byte*>(items);
  message.insert(message.end(), first, first + count * sizeof(T));
}

template <class Items>
  requires Sendable<typename Items::value_type>
Message packed(const Items& items) {
  Message message;
  append_bytes(message, items.data(), items.size());
  return message;
}

template <Sendable T>
std::vector<T> unpacked(const Message& message) {
  std::vector<T> items(message.size() / sizeof(T));
  if (!items.empty()) {
    std::memcpy(static_cast<void*>(items.data()), message.data(), message.size());
  }
  return items;
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
