// Finds the unknowns that belong to one node: those with the same neighbours.
// Ashcraft, Compressed graphs and the minimum degree algorithm, SIAM J. Sci. Comput. 16 (1995).
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/groups.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/system/detail/buffer.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct NodeBlocks {
  std::vector<Index> block_of{};  ///< blocks are numbered by their first unknown
  Groups members{};
};

/// How many threads share a pass over a pattern. Each needs an array as long as the matrix is wide.
inline int pattern_parts(const Pattern& pattern) {
  return std::min(threads_for(static_cast<double>(pattern.columns.size()), 40000), 8);
}

/// For each unknown, a sum of hashes over itself and its neighbours in A + A'.
inline Buffer<std::uint64_t> neighbourhood_keys(const Pattern& pattern, bool one_triangle) {
  const Index n = pattern.rows;
  const int parts = pattern_parts(pattern);
  Buffer<std::uint64_t> hashes(n);
  Buffer<std::uint64_t> keys(Offset{n} * parts);
  for (Index i = 0; i < n; ++i) {
    hashes[i] = scrambled(i);
  }
  host_parts(parts, [&](int part) {
    std::uint64_t* const own = keys.data() + Offset{n} * part;
    std::fill_n(own, n, 0);
    const Index end = share_start(n, part + 1, parts);
    for (Index i = share_start(n, part, parts); i < end; ++i) {
      const std::uint64_t hash = hashes[i];
      const std::uint64_t before = own[i];
      std::uint64_t sum = 0;
      for (const Index j : pattern.row(i)) {
        sum += hashes[j];
        own[j] += hash;
      }
      // A stored diagonal entry has added the hash to both, and must make no difference.
      own[i] = 2 * before - own[i] + sum + (one_triangle ? hash : 2 * hash);
    }
  });
  for (int part = 1; part < parts; ++part) {
    for (Index i = 0; i < n; ++i) {
      keys[i] += keys[Offset{n} * part + i];
    }
  }
  return keys;
}

/// Compares sums of hashes only: users of the blocks read every entry, so a collision could cost
/// fill but not correctness. Unknowns that are `kept_apart`, if given, get a block each, and
/// the `marked` ones share none with the others.
inline NodeBlocks find_node_blocks(const Pattern& pattern, bool one_triangle,
                                   const std::vector<bool>& kept_apart = {},
                                   std::span<const Index> marked = {}) {
  const Index n = pattern.rows;
  auto keys = neighbourhood_keys(pattern, one_triangle);
  for (const Index i : marked) {
    keys[i] += scrambled(n);
  }
  const auto is_apart = [&](Index i) { return !kept_apart.empty() && kept_apart[i]; };
  NodeBlocks blocks{.block_of = std::vector<Index>(n)};
  std::vector<Index> table(std::bit_ceil(2 * static_cast<std::size_t>(n) + 1), -1);
  const std::size_t mask = table.size() - 1;
  Index count = 0;
  for (Index i = 0; i < n; ++i) {
    if (is_apart(i)) {
      blocks.block_of[i] = count++;
      continue;
    }
    if (i > 0 && keys[i] == keys[i - 1] && !is_apart(i - 1)) {  // spares a miss in the cache
      blocks.block_of[i] = blocks.block_of[i - 1];
      continue;
    }
    std::size_t slot = (keys[i] >> 1U) & mask;
    while (table[slot] >= 0 && keys[table[slot]] != keys[i]) {
      slot = (slot + 1) & mask;
    }
    blocks.block_of[i] = table[slot] < 0 ? count++ : blocks.block_of[table[slot]];
    table[slot] = i;
  }
  blocks.members = Groups(blocks.block_of, count);
  return blocks;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
