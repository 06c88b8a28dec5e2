// Messages between any ranks, in a logarithmic number of exchanges and with no table of the ranks.
// Bruck, Ho, Kipnis, Upfal and Weathersby, Efficient algorithms for all-to-all communications in
// multiport message-passing systems, IEEE Trans. Parallel Distrib. Syst. 8 (1997).
#pragma once

#include <utility>
#include <vector>

#include "solveur/core/ranks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Sendable Item>
struct Letter {
  int to;
  Item item;
};

/// Collective. Returns the letters to this rank, in no particular order.
template <Sendable Item>
std::vector<Letter<Item>> delivered(const Ranks& ranks, std::vector<Letter<Item>> post) {
  const int size = ranks.size();
  for (int step = 1; step < size; step *= 2) {
    std::vector<int> peers{(ranks.rank() + step) % size, (ranks.rank() + size - step) % size};
    peers.resize(peers[0] == peers[1] ? 1 : 2);
    std::vector<Message> sent(peers.size());
    std::vector<Letter<Item>> staying;
    for (const Letter<Item>& letter : post) {
      const int distance = (letter.to + size - ranks.rank()) % size;
      if (distance / step % 2 == 1) {
        append_bytes(sent[0], &letter, 1);
      } else {
        staying.push_back(letter);
      }
    }
    post = unpacked<Letter<Item>>(ranks.exchange(peers, sent).back());
    post.insert(post.end(), staying.begin(), staying.end());
  }
  return post;
}

/// Collective: the sum of the counts of the lower ranks.
inline Index count_before(const Ranks& ranks, Index own) {
  Index sum = own;
  for (int step = 1; step < ranks.size(); step *= 2) {
    std::vector<int> peers;
    for (const int peer : {ranks.rank() - step, ranks.rank() + step}) {
      if (peer >= 0 && peer < ranks.size()) {
        peers.push_back(peer);
      }
    }
    const std::vector<Message> sent(peers.size(), packed(std::vector<Index>{sum}));
    const std::vector<Message> received = ranks.exchange(peers, sent);
    sum += ranks.rank() >= step ? unpacked<Index>(received[0])[0] : 0;
  }
  return sum - own;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
