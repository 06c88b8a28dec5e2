// Chooses the few unknowns of a subdomain that get a spring to the ground, so that it cannot float.
// They are on the interface where possible, since its Schur complement then stays exact.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/kernels/detail/gram_schmidt.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/substructure/detail/local_matrix.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// One unknown for each independent mode, where the modes left move most against most stiffness.
template <RealScalar T>
std::vector<Index> anchors_against(const Dense<T>& modes, std::span<const Index> among,
                                   const Vector<T>& scales, const std::vector<bool>& shared) {
  Dense<T> weighted(count_of(among), modes.cols());
  for (Index i = 0; i < count_of(among); ++i) {
    weighted.row(i) = modes.row(among[i]) * std::sqrt(scales[among[i]]);
  }
  weighted = orthonormal_span(std::move(weighted));
  std::vector<Index> anchors;
  while (count_of(anchors) < weighted.cols()) {
    Index best = 0;
    T most = 0;
    for (Index i = 0; i < count_of(among); ++i) {
      const T score = weighted.row(i).squaredNorm() * (shared[among[i]] ? T{1} : T{1e-4F});
      best = score > most ? i : best;
      most = std::max(most, score);
    }
    anchors.push_back(among[best]);
    const Vector<T> held = weighted.row(best).normalized();
    for (Index i = 0; i < count_of(among); ++i) {
      weighted.row(i) -= weighted.row(i).dot(held) * held.transpose();
    }
  }
  return anchors;
}

/// The nodes of a subdomain, in its connected pieces.
class NodeGraph {
 public:
  NodeGraph() = default;
  NodeGraph(const Pattern& pattern, bool one_triangle)
      : blocks_(find_node_blocks(pattern, one_triangle)),
        graph_(block_graph(pattern, blocks_)),
        pieces_(connected_pieces(graph_)) {}

  [[nodiscard]] Index piece_count() const { return pieces_.size(); }

  [[nodiscard]] std::vector<Index> unknowns_of(Index piece) const {
    std::vector<Index> unknowns;
    for (const Index node : pieces_[piece]) {
      unknowns.insert(unknowns.end(), blocks_.members[node].begin(), blocks_.members[node].end());
    }
    return unknowns;
  }

  /// The unknowns of three nodes that are far apart, which as a rule hold a solid.
  [[nodiscard]] std::vector<Index> corners_of(Index piece, const std::vector<bool>& shared) const {
    constexpr std::size_t most_in_a_node = 6;
    std::vector<Index> candidates(pieces_[piece].begin(), pieces_[piece].end());
    const auto is_inner = [&](Index node) { return !shared[blocks_.members[node][0]]; };
    if (!std::ranges::all_of(candidates, is_inner)) {
      std::erase_if(candidates, is_inner);
    }
    std::vector<Index> unknowns;
    std::vector<Index> distances(graph_.size(), std::numeric_limits<Index>::max());
    Index node = candidates.back();  // the last of a breadth-first search
    for (int corner = 0; corner < 3 && distances[node] > 0; ++corner) {
      const auto members = blocks_.members[node];
      unknowns.insert(unknowns.end(), members.begin(),
                      members.begin() + std::min(members.size(), most_in_a_node));
      shorten(distances, node);
      node = std::ranges::max(candidates, {}, [&](Index other) { return distances[other]; });
    }
    return unknowns;
  }

 private:
  void shorten(std::vector<Index>& distances, Index source) const {
    distances[source] = 0;
    std::vector<Index> queue{source};
    for (std::size_t next = 0; next < queue.size(); ++next) {
      for (const Index other : graph_[queue[next]]) {
        if (distances[queue[next]] + 1 < distances[other]) {
          distances[other] = distances[queue[next]] + 1;
          queue.push_back(other);
        }
      }
    }
  }

  NodeBlocks blocks_;
  Graph graph_;
  Groups pieces_;
};

/// From the modes if there are any, and else from the graph alone.
template <RealScalar T>
std::vector<Index> choose_anchors(const Sparse<T>& matrix, const Dense<T>& modes,
                                  const Vector<T>& scales, const std::vector<bool>& shared) {
  const NodeGraph nodes(pattern_of(matrix), matrix.symmetry() != Symmetry::general);
  std::vector<Index> anchors;
  for (Index piece = 0; piece < nodes.piece_count(); ++piece) {
    const std::vector<Index> own =
        modes.cols() > 0 ? anchors_against(modes, nodes.unknowns_of(piece), scales, shared)
                         : nodes.corners_of(piece, shared);
    anchors.insert(anchors.end(), own.begin(), own.end());
  }
  return anchors;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
