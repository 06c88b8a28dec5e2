// One step of gathering the coarse problem: each rank hands its elements to a neighbour, its host,
// or is one. A host has only neighbours for guests, however many ranks there are.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/messages.hpp"
#include "solveur/core/detail/routing.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/storage/detail/index_sets.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct CoarseElement {
  std::vector<Index> numbers;  ///< global
  Dense<T> matrix;
  Dense<double> modes;
};

/// Those of all the elements, rising.
template <RealScalar T>
std::vector<Index> numbers_in(const std::vector<CoarseElement<T>>& elements) {
  std::vector<Index> numbers;
  for (const CoarseElement<T>& element : elements) {
    numbers.insert(numbers.end(), element.numbers.begin(), element.numbers.end());
  }
  make_distinct(numbers);
  return numbers;
}

/// Collective: the value of each neighbour.
inline std::vector<int> from_neighbours(const Distribution& distribution, int own) {
  const std::vector<Message> sent(distribution.neighbours().size(), packed(std::vector{own}));
  std::vector<int> values;
  for (const Message& message : distribution.ranks().exchange(distribution.neighbours(), sent)) {
    values.push_back(unpacked<int>(message)[0]);
  }
  return values;
}

/// Collective. The hosts are the first independent set of ranks, which on a grid of subdomains
/// gives blocks of two along each axis. A guest goes to the host with which it shares most.
inline int choose_host(const Distribution& distribution) {
  constexpr int undecided = 0;
  constexpr int host = 1;
  constexpr int guest = 2;
  const Ranks& ranks = distribution.ranks();
  const auto neighbours = distribution.neighbours();
  const auto lower = std::ranges::lower_bound(neighbours, ranks.rank()) - neighbours.begin();
  std::vector<int> roles(neighbours.size(), undecided);
  int role = undecided;
  do {
    if (role == undecided && std::ranges::count(roles, host) > 0) {
      role = guest;
    } else if (role == undecided &&
               std::count(roles.begin(), roles.begin() + lower, guest) == lower) {
      role = host;
    }
    roles = from_neighbours(distribution, role);
  } while (ranks.any(role == undecided));
  int chosen = ranks.rank();
  for (std::size_t k = 0, most = 0; k < roles.size(); ++k) {
    if (roles[k] == host && distribution.shared_with(k).size() > most) {
      most = distribution.shared_with(k).size();
      chosen = neighbours[k];
    }
  }
  return chosen;
}

/// Collective. Pairs each rank that gives with one that is idle, and returns the other of the pair.
/// None for the idle ranks that are left over, and for all if there are too few.
inline std::optional<int> partner_among(const Ranks& ranks, bool gives, bool is_idle) {
  const double givers = ranks.sum(gives ? 1 : 0);
  const Index among_givers = count_before(ranks, gives ? 1 : 0);
  const Index among_idle = count_before(ranks, is_idle ? 1 : 0);
  const bool suffice = ranks.sum(is_idle ? 1 : 0) >= givers;
  std::vector<Index> claimed;
  if (suffice && (gives || (is_idle && among_idle < givers))) {
    claimed.push_back(gives ? among_givers : among_idle);
  }
  const Distribution pairs(ranks, std::move(claimed));
  return pairs.neighbours().empty() ? std::nullopt : std::optional(pairs.neighbours()[0]);
}

template <RealScalar T>
class Relay {
 public:
  /// Collective. `elements`, whose unknowns the distribution has, end as those that this rank
  /// hosts.
  Relay(const Distribution& distribution, std::vector<CoarseElement<T>>& elements)
      : ranks_(distribution.ranks()), size_(distribution.size()) {
    const int host = choose_host(distribution);
    is_guest_ = host != ranks_.rank();
    const std::vector<int> choices = from_neighbours(distribution, host);
    for (std::size_t k = 0; k < choices.size(); ++k) {
      if (const int other = distribution.neighbours()[k];
          other == host || choices[k] == ranks_.rank()) {
        peers_.push_back(other);
      }
    }
    is_guest_ ? hand_over(elements) : take_in(elements);
  }

  /// Between partners, of which only one has elements.
  Relay(Ranks ranks, int partner, std::vector<CoarseElement<T>>& elements)
      : ranks_(std::move(ranks)),
        size_(count_of(numbers_in(elements))),
        is_guest_(!elements.empty()),
        peers_{partner} {
    is_guest_ ? hand_over(elements) : take_in(elements);
  }

  /// Each rank's part of a load becomes part of its host's.
  [[nodiscard]] Vector<T> gather(const Vector<T>& load) const {
    const std::vector<Message> received = ranks_.exchange(
        peers_, std::vector<Message>(peers_.size(), is_guest_ ? bytes_of(load) : Message()));
    Vector<T> sum = Vector<T>::Zero(hosted_size_);
    for (std::size_t k = 0; k < places_.size(); ++k) {
      const std::vector<T> part = unpacked<T>(k == 0 ? bytes_of(load) : received[k - 1]);
      for (std::size_t i = 0; i < part.size(); ++i) {
        sum[places_[k][i]] += part[i];
      }
    }
    return sum;
  }

  /// The way back, for a solution.
  [[nodiscard]] Vector<T> scatter(const Vector<T>& solution) const {
    const auto part = [&](std::size_t k) {
      Vector<T> own(places_[k].size());
      std::ranges::transform(places_[k], own.begin(), [&](Index i) { return solution[i]; });
      return own;
    };
    std::vector<Message> sent(peers_.size());
    for (std::size_t k = 1; k < places_.size(); ++k) {
      sent[k - 1] = bytes_of(part(k));
    }
    const std::vector<Message> received = ranks_.exchange(peers_, sent);
    return is_guest_ ? Vector<T>(ConstColumns<T>(unpacked<T>(received[0]).data(), size_, 1))
                     : part(0);
  }

 private:
  static Message bytes_of(const Vector<T>& values) {
    Message message;
    append_bytes(message, values.data(), values.size());
    return message;
  }

  void hand_over(std::vector<CoarseElement<T>>& elements) const {
    std::vector<Message> sent(1);
    for (const CoarseElement<T>& element : std::exchange(elements, {})) {
      append_list(sent[0], element.numbers);
      append_matrix(sent[0], element.matrix);
      append_matrix(sent[0], element.modes);
    }
    static_cast<void>(ranks_.exchange(peers_, sent));
  }

  void take_in(std::vector<CoarseElement<T>>& elements) {
    places_.push_back(numbers_in(elements));
    for (const Message& message : ranks_.exchange(peers_, std::vector<Message>(peers_.size()))) {
      std::vector<CoarseElement<T>> given;
      for (MessageReader reader(message); !reader.at_end();) {
        given.push_back({reader.list<Index>(), reader.matrix<T>(), reader.matrix<double>()});
      }
      places_.push_back(numbers_in(given));
      elements.insert(elements.end(), given.begin(), given.end());
    }
    const std::vector<Index> hosted = numbers_in(elements);
    hosted_size_ = count_of(hosted);
    for (std::vector<Index>& own : places_) {
      own = places_among(hosted, std::move(own));
    }
  }

  Ranks ranks_;
  Index size_;
  Index hosted_size_ = 0;
  bool is_guest_ = false;
  std::vector<int> peers_;  ///< its host, or its guests
  /// Of a host: where its own unknowns lie among those that it hosts, and then each guest's.
  std::vector<std::vector<Index>> places_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
