// Builds graphs from patterns and from other graphs.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/graph.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/storage/detail/pattern.hpp"

namespace solveur::detail {

inline std::vector<Index> identity_order(Index size) {
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

/// Where each of `size` items stands in the order, or -1.
inline std::vector<Index> places_in(std::span<const Index> order, Index size) {
  std::vector<Index> places(size, -1);
  for (Index place = 0; place < count_of(order); ++place) {
    places[order[place]] = place;
  }
  return places;
}

/// Adds the reverse of each edge, and sorts the neighbours.
inline Graph undirected(const Graph& directed) {
  const Index size = directed.size();
  std::vector<Offset> starts(size + 2, 0);
  for (Index v = 0; v < size; ++v) {
    starts[v + 2] += std::ssize(directed[v]);
    for (const Index u : directed[v]) {
      ++starts[u + 2];
    }
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> both(starts.back());
  for (Index v = 0; v < size; ++v) {
    for (const Index u : directed[v]) {
      both[starts[v + 1]++] = u;
      both[starts[u + 1]++] = v;
    }
  }

  Graph graph{.weights = directed.weights};
  graph.neighbours.reserve(both.size());
  for (Index v = 0; v < size; ++v) {
    const auto first = both.begin() + starts[v];
    const auto last = both.begin() + starts[v + 1];
    if (!std::is_sorted(first, last)) {
      std::sort(first, last);
    }
    graph.neighbours.insert(graph.neighbours.end(), first, std::unique(first, last));
    graph.starts.push_back(std::ssize(graph.neighbours));
  }
  return graph;
}

/// The graph of A + A' with one vertex for each node block.
inline Graph block_graph(const Pattern& pattern, const NodeBlocks& blocks) {
  const Index size = blocks.members.size();
  Graph directed;
  std::vector<Index> seen_from(size, -1);
  for (Index block = 0; block < size; ++block) {
    seen_from[block] = block;
    for (const Index row : blocks.members[block]) {
      for (const Index column : pattern.row(row)) {
        const Index other = blocks.block_of[column];
        if (seen_from[other] != block) {
          seen_from[other] = block;
          directed.neighbours.push_back(other);
        }
      }
    }
    directed.starts.push_back(std::ssize(directed.neighbours));
    directed.weights.push_back(count_of(blocks.members[block]));
  }
  return undirected(directed);
}

/// The graph among these vertices, which are renumbered in this order.
inline Graph induced(const Graph& graph, std::span<const Index> vertices,
                     std::span<const Index> places) {
  Offset edges = 0;
  for (const Index v : vertices) {
    edges += std::ssize(graph[v]);
  }
  Graph result{.starts = std::vector<Offset>(vertices.size() + 1),
               .neighbours = std::vector<Index>(edges),
               .weights = std::vector<Index>(vertices.size())};
  edges = 0;
  for (Index k = 0; k < count_of(vertices); ++k) {
    for (const Index u : graph[vertices[k]]) {
      const Index place = result.neighbours[edges] = places[u];
      edges += place >= 0 ? 1 : 0;
    }
    result.starts[k + 1] = edges;
    result.weights[k] = graph.weights[vertices[k]];
  }
  result.neighbours.resize(edges);
  return result;
}

inline Graph induced(const Graph& graph, std::span<const Index> vertices) {
  return induced(graph, vertices, places_in(vertices, graph.size()));
}

/// The vertices of each connected piece, in the order of a breadth-first search.
inline Groups connected_pieces(const Graph& graph) {
  Groups pieces;
  std::vector<bool> seen(graph.size(), false);
  for (Index root = 0; root < graph.size(); ++root) {
    if (seen[root]) {
      continue;
    }
    seen[root] = true;
    pieces.items.push_back(root);
    for (Index next = pieces.starts.back(); next < count_of(pieces.items); ++next) {
      for (const Index other : graph[pieces.items[next]]) {
        if (!seen[other]) {
          seen[other] = true;
          pieces.items.push_back(other);
        }
      }
    }
    pieces.starts.push_back(count_of(pieces.items));
  }
  return pieces;
}

}  // namespace solveur::detail
