// Which unknowns of a system each rank holds, and which of them it shares with its neighbours.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/norms.hpp"
#include "solveur/core/detail/sharing.hpp"
#include "solveur/core/ranks.hpp"

namespace solveur {

/// A rank numbers its own unknowns from 0, and its vectors have only those. Every rank that holds
/// an unknown has its whole value; the lowest of them owns it. Copies are cheap.
class Distribution {
 public:
  Distribution() : Distribution(0) {}

  /// All on this process.
  explicit Distribution(Index n) : size_(n), global_size_(n) {}

  /// Collective. `numbers` has the global number, from 0, of each unknown of this rank.
  template <detail::Deferred = void>
  Distribution(Ranks ranks, std::vector<Index> numbers)
      : ranks_(std::move(ranks)),
        size_(detail::count_of(numbers)),
        sharing_(std::make_shared<const detail::Sharing>(
            detail::find_sharing(ranks_, std::move(numbers)))),
        global_size_(sharing_->global_size) {}

  [[nodiscard]] const Ranks& ranks() const { return ranks_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index global_size() const { return global_size_; }
  [[nodiscard]] Index number(Index i) const { return sharing_ ? sharing_->numbers[i] : i; }
  [[nodiscard]] bool owns(Index i) const { return !sharing_ || sharing_->owned[i] != 0; }

  /// The ranks that share an unknown with this one, rising.
  [[nodiscard]] std::span<const int> neighbours() const {
    return sharing_ ? sharing_->neighbours : std::span<const int>();
  }
  /// The unknowns shared with neighbours()[k], in an order that both agree on.
  [[nodiscard]] std::span<const Index> shared_with(std::size_t k) const {
    return sharing_->shared[k];
  }

  /// Whether this rank has the same global numbers in both.
  [[nodiscard]] bool numbers_as(const Distribution& other) const {
    return size_ == other.size_ &&
           (sharing_ == other.sharing_ ||
            (sharing_ && other.sharing_ && sharing_->numbers == other.sharing_->numbers));
  }

  /// Turns each rank's contribution, such as the forces of its elements, into whole values. They
  /// are added in the order of the ranks, so that all get the same bits.
  template <Scalar T>
  void add_shared(T* values) const {
    std::vector<Message> sent(neighbours().size());
    for (std::size_t k = 0; k < sent.size(); ++k) {
      for (const Index i : shared_with(k)) {
        detail::append_bytes(sent[k], values + i, 1);
      }
    }
    const std::vector<Message> received = ranks_.exchange(neighbours(), sent);
    if (received.empty()) {
      return;
    }
    std::vector<T> own;
    for (const Index i : sharing_->all_shared) {
      own.push_back(std::exchange(values[i], T{}));
    }
    const auto add = [&](std::span<const Index> places, const std::vector<T>& terms) {
      for (std::size_t k = 0; k < places.size(); ++k) {
        values[places[k]] += terms[k];
      }
    };
    std::size_t k = 0;
    for (; k < received.size() && neighbours()[k] < ranks_.rank(); ++k) {
      add(shared_with(k), detail::unpacked<T>(received[k]));
    }
    add(sharing_->all_shared, own);
    for (; k < received.size(); ++k) {
      add(shared_with(k), detail::unpacked<T>(received[k]));
    }
  }

  /// With zeros for what other ranks own, so that sums over the ranks count each unknown once.
  /// Rows past the unknowns stand for values that all ranks have, and rank 0 owns.
  template <class Plain>
  [[nodiscard]] Plain owned(Plain values) const {
    if (ranks_.are_several()) {
      for (const Index i : sharing_->all_shared) {
        if (!owns(i)) {
          values.row(i).setZero();
        }
      }
      values.bottomRows(ranks_.rank() == 0 ? 0 : values.rows() - size_).setZero();
    }
    return values;
  }

  /// Collective, as is the next.
  template <detail::Deferred D = void>
  [[nodiscard]] double dot(const Vector<detail::Dependent<double, D>>& x,
                           const Vector<detail::Dependent<double, D>>& y) const {
    return ranks_.are_several() ? ranks_.sum(owned(x).dot(y)) : x.dot(y);
  }

  template <detail::Deferred D = void>
  [[nodiscard]] double norm(const Vector<detail::Dependent<double, D>>& x) const {
    const double own = ranks_.are_several() ? owned(x).stableNorm() : x.stableNorm();
    return detail::norms_over<1>(ranks_, {own})[0];
  }

  /// This rank's rows of a global vector or matrix.
  template <class Plain>
  [[nodiscard]] typename Plain::PlainObject own_part(const Eigen::MatrixBase<Plain>& whole) const {
    require_rows(whole.rows(), global_size_);
    typename Plain::PlainObject part(size_, whole.cols());
    for (Index c = 0; c < whole.cols(); ++c) {
      for (Index i = 0; i < size_; ++i) {
        part(i, c) = whole(number(i), c);
      }
    }
    return part;
  }

  /// Collective: the global vector or matrix, on every rank.
  template <class Plain>
  [[nodiscard]] typename Plain::PlainObject gathered(const Eigen::MatrixBase<Plain>& part) const {
    ranks_.together([&] { require_rows(part.rows(), size_); });
    std::vector<Index> places;
    std::vector<typename Plain::Scalar> values;
    for (Index i = 0; i < size_; ++i) {
      if (owns(i)) {
        places.push_back(number(i));
        for (Index c = 0; c < part.cols(); ++c) {
          values.push_back(part(i, c));
        }
      }
    }
    values = ranks_.joined(values);
    typename Plain::PlainObject whole(global_size_, part.cols());
    for (std::size_t next = 0; const Index place : ranks_.joined(places)) {
      for (Index c = 0; c < part.cols(); ++c) {
        whole(place, c) = values[next++];
      }
    }
    return whole;
  }

 private:
  static void require_rows(Offset rows, Index expected) {
    if (rows != expected) {
      throw InputError("the distribution needs " + std::to_string(expected) +
                       " rows here, and was given " + std::to_string(rows));
    }
  }

  Ranks ranks_;
  Index size_;
  std::shared_ptr<const detail::Sharing> sharing_;
  Index global_size_;
};

namespace detail::inline SOLVEUR_BUILD {

/// The owners' values of a load. One that was not summed over the ranks, the likeliest mistake,
/// would otherwise be solved for in silence.
template <Scalar T>
Vector<T> agreed_load(const Distribution& distribution, const Vector<T>& load) {
  const Ranks& ranks = distribution.ranks();
  if (!ranks.are_several()) {
    return load;
  }
  Vector<T> agreed = distribution.owned(load);
  distribution.add_shared(agreed.data());
  std::array<double, 2> largest{};
  for (Index i = 0; i < load.size(); ++i) {
    largest = {std::max<double>(largest[0], std::abs(agreed[i] - load[i])),
               std::max<double>(largest[1], std::abs(load[i]))};
  }
  ranks.reduce(largest, Combine::max);
  if (largest[0] > std::sqrt(epsilon<T>) * largest[1]) {
    throw InputError(
        "ranks that share an unknown give it different loads: each needs the whole value, which "
        "Distribution::add_shared makes of their parts");
  }
  return agreed;
}

/// The entry of the largest size on any rank. Of two with opposite signs, the positive one.
inline double signed_peak(const double* values, Offset count, const Ranks& ranks) {
  std::array<double, 2> extremes{};
  for (Offset i = 0; i < count; ++i) {
    extremes = {std::max(extremes[0], values[i]), std::max(extremes[1], -values[i])};
  }
  ranks.reduce(extremes, Combine::max);
  return extremes[0] >= extremes[1] ? extremes[0] : -extremes[1];
}

/// Sums values of any scalar type over the ranks.
template <Scalar T>
void add_over(const Ranks& ranks, T* values, Offset count) {
  if (ranks.are_several()) {
    auto* parts = reinterpret_cast<RealOf<T>*>(values);
    std::vector<double> wide(parts, parts + count * (ComplexScalar<T> ? 2 : 1));
    ranks.reduce(wide, Combine::sum);
    for (const double sum : wide) {
      *parts++ = static_cast<RealOf<T>>(sum);
    }
  }
}

}  // namespace detail::inline SOLVEUR_BUILD
}  // namespace solveur
