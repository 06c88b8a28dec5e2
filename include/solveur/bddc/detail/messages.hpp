// Lists of matrices in a message between ranks.
#pragma once

#include <array>
#include <cstring>
#include <vector>

#include "solveur/core/communicator.hpp"
#include "solveur/core/dense.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class Plain>
void append_matrix(Message& message, const Eigen::PlainObjectBase<Plain>& matrix) {
  const std::array<Offset, 2> shape{matrix.rows(), matrix.cols()};
  append_bytes(message, shape.data(), shape.size());
  append_bytes(message, matrix.data(), matrix.size());
}

template <Sendable Item>
void append_list(Message& message, const std::vector<Item>& items) {
  const Offset count = std::ssize(items);
  append_bytes(message, &count, 1);
  append_bytes(message, items.data(), items.size());
}

template <RealScalar T>
void append_matrices(Message& message, const std::vector<Dense<T>>& matrices) {
  const Offset count = std::ssize(matrices);
  append_bytes(message, &count, 1);
  for (const Dense<T>& matrix : matrices) {
    append_matrix(message, matrix);
  }
}

/// Reads what was appended, in the same order.
class MessageReader {
 public:
  explicit MessageReader(const Message& message) : message_(&message) {}

  [[nodiscard]] bool at_end() const { return next_ == message_->size(); }

  template <RealScalar T>
  Dense<T> matrix() {
    const Offset rows = count();
    Dense<T> result(rows, count());
    read(result.data(), result.size());
    return result;
  }

  template <Sendable Item>
  std::vector<Item> list() {
    std::vector<Item> items(count());
    read(items.data(), items.size());
    return items;
  }

  template <RealScalar T>
  std::vector<Dense<T>> matrices() {
    std::vector<Dense<T>> result(count());
    for (Dense<T>& own : result) {
      own = matrix<T>();
    }
    return result;
  }

 private:
  Offset count() {
    Offset value = 0;
    read(&value, 1);
    return value;
  }

  template <Sendable Item>
  void read(Item* items, std::size_t size) {
    if (size > 0) {
      std::memcpy(items, message_->data() + next_, size * sizeof(Item));
      next_ += size * sizeof(Item);
    }
  }

  const Message* message_;
  std::size_t next_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
