// Ranks and distributions, on a program's own communicator: two threads.
#include <algorithm>
#include <array>
#include <barrier>
#include <cstddef>
#include <cstring>
#include <functional>
#include <future>
#include <span>
#include <vector>

#include "problems.hpp"

namespace released {
namespace {

struct Mailbox {
  std::array<sv::Message, 2> messages;
  std::barrier<> both{2};
};

struct ThreadPair {
  Mailbox* mailbox;
  int own;

  [[nodiscard]] int rank() const { return own; }
  [[nodiscard]] int size() const { return static_cast<int>(mailbox->messages.size()); }

  [[nodiscard]] std::vector<sv::Message> gather(const sv::Message& message) const {
    mailbox->messages.at(own) = message;
    mailbox->both.arrive_and_wait();
    std::vector<sv::Message> all{mailbox->messages[0], mailbox->messages[1]};
    mailbox->both.arrive_and_wait();
    return all;
  }

  void reduce(std::span<double> values, sv::Combine how) const {
    const auto bytes = std::as_bytes(values);
    const sv::Message other = gather({bytes.begin(), bytes.end()}).at(1 - own);
    for (std::size_t k = 0; k < values.size(); ++k) {
      double theirs = 0;
      std::memcpy(&theirs, &other.at(k * sizeof(double)), sizeof(double));
      values[k] = how == sv::Combine::sum ? values[k] + theirs : std::max(values[k], theirs);
    }
  }

  [[nodiscard]] std::vector<sv::Message> exchange(std::span<const int> peers,
                                                  std::span<const sv::Message> messages) const {
    if (peers.empty()) {
      return {};
    }
    return {gather(messages[0]).at(peers[0])};
  }
};

static_assert(sv::Communicator<ThreadPair>);

void on_two_ranks(const std::function<void(const sv::Ranks&)>& work) {
  Mailbox mailbox;
  auto second = std::async(std::launch::async, [&] { work(sv::Ranks(ThreadPair{&mailbox, 1})); });
  work(sv::Ranks(ThreadPair{&mailbox, 0}));
  second.get();
}

TEST_CASE("a lone process is a rank") {
  const sv::Ranks alone;
  CHECK((alone.rank() == 0 && alone.size() == 1 && !alone.are_several() && alone.sum(2) == 2));
  CHECK(alone.target<ThreadPair>() == nullptr);
  CHECK((sv::Distribution().size() == 0 && sv::Distribution(5).global_size() == 5));
}

TEST_CASE("ranks reduce, gather and exchange") {
  on_two_ranks([](const sv::Ranks& ranks) {
    const int own = ranks.rank();
    CHECK((ranks.size() == 2 && ranks.are_several() && ranks.target<ThreadPair>()->own == own));
    CHECK(ranks.sum(own + 1) == 3);
    CHECK(ranks.max(own + 1) == 2);
    CHECK(ranks.any(own == 1));
    CHECK(!ranks.all(own == 1));
    std::array values{1.0 * own, -1.0 * own};
    ranks.reduce(values, sv::Combine::max);
    CHECK((values[0] == 1 && values[1] == 0));
    CHECK(ranks.joined(std::vector{own + 5}) == std::vector{5, 6});

    const sv::Message message(own + 1);
    CHECK(ranks.gather(message).at(1).size() == 2);
    CHECK(std::ssize(ranks.exchange(std::array{1 - own}, std::array{message}).at(0)) == 2 - own);
    CHECK(ranks.traffic().messages == 1);
  });
}

TEST_CASE("a failure on one rank is thrown on all") {
  on_two_ranks([](const sv::Ranks& ranks) {
    const auto fail_on_second = [&] {
      if (ranks.rank() == 1) {
        throw sv::InputError("mine");
      }
    };
    ranks.guard(fail_on_second);
    CHECK_THROWS_AS(ranks.agree(), sv::InputError);
    CHECK_THROWS_AS(ranks.together(fail_on_second), sv::InputError);
  });
}

TEST_CASE("each rank gives its half of a bar") {
  on_two_ranks([](const sv::Ranks& ranks) {
    const bool first = ranks.rank() == 0;
    const sv::Distribution distribution(
        ranks, first ? std::vector{0, 1, 2, 3} : std::vector{3, 4, 5, 6, 7});
    const sv::Index shared = first ? 3 : 0;
    CHECK((distribution.global_size() == 8 && distribution.ranks().size() == 2));
    CHECK((distribution.number(shared) == 3 && distribution.owns(shared) == first));
    CHECK(distribution.neighbours()[0] == 1 - ranks.rank());
    CHECK(distribution.shared_with(0)[0] == shared);
    CHECK(distribution.numbers_as(distribution));

    Vector ones = Vector::Ones(distribution.size());
    CHECK(distribution.owned(ones)[shared] == (first ? 1 : 0));
    CHECK(distribution.dot(ones, ones) == near(8));
    CHECK(distribution.norm(ones) == near(std::sqrt(8)));
    distribution.add_shared(ones.data());
    CHECK(ones[shared] == 2);

    sv::Elements<> springs(distribution.size(), sv::Symmetry::symmetric);
    for (sv::Index end = distribution.size() - 4; end < distribution.size(); ++end) {
      springs.add(std::array{end - 1, end}, bar::spring());
    }
    const sv::Elements<> share = sv::distributed(springs, distribution);
    CHECK(share.unknowns().share()->global_size() == 8);
    sv::Feti<sv::DefaultSolver<>> solver({.ranks = ranks});
    solver.compute(share);
    const Vector u = solver.solve(distribution.own_part(bar::load()));
    CHECK(error_of(distribution.gathered(u), bar::solution()) < iterative_error);
    CHECK(solver.report().ranks == 2);
  });
}

TEST_CASE("a body and a folder of subdomains are shared out") {
  on_two_ranks([](const sv::Ranks& ranks) {
    sv::AnySolver<> solver = sv::from_keywords("METHODE='FETI'", ranks);
    for (const sv::ElasticBody& body :
         {plate::body().cut_into({2, 1, 1}).share(ranks), plate::body().share(ranks, 3, 1)}) {
      solver.compute(body.stiffness());
      const Vector u = body.distribution().gathered(solver.solve(body.load()));
      CHECK(error_of(u, plate::solution()) < iterative_error);
    }
    CHECK(sv::read_subdomains(data_path("subdomains"), ranks, 1).count() == ranks.rank() + 1);
  });
}

}  // namespace
}  // namespace released
