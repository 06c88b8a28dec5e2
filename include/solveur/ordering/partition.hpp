// Cuts a mesh into parts of equal size, each held together by whole faces.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solveur/core/config.hpp"
#include "solveur/core/error.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/detail/metis_calls.hpp"
#include "solveur/ordering/graph.hpp"
#include "solveur/storage/connectivity.hpp"
#include "solveur/storage/detail/element_sum.hpp"
#include "solveur/storage/detail/listed_rows.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// Of the elements [begin, end). With no geometry at hand, a face is taken to be more than three
/// quarters of the most unknowns that an element shares with any other.
inline Graph face_neighbours(const Connectivity& connectivity, const Pattern& incidence,
                             Index begin, Index end) {
  Graph found;
  std::vector<Index> shared(connectivity.size(), 0);
  std::vector<Index> touched(connectivity.size() + 1);
  for (Index element = begin; element < end; ++element) {
    const auto unknowns = connectivity[element];
    const auto elements_at = [&](std::size_t k) {
      return unknowns[k] < 0 ? std::span<const Index>() : incidence.row(unknowns[k]);
    };
    Index count = 0;
    for (std::size_t first = 0, next = 1; first < unknowns.size(); first = next++) {
      // The unknowns of a node share one search.
      while (next < unknowns.size() && std::ranges::equal(elements_at(first), elements_at(next))) {
        ++next;
      }
      for (const Index other : elements_at(first)) {
        touched[count] = other;
        count += shared[other] == 0 ? 1 : 0;
        shared[other] += static_cast<Index>(next - first);
      }
    }
    shared[element] = 0;
    Index most = 0;
    for (const Index other : std::span(touched).first(count)) {
      most = std::max(most, shared[other]);
    }
    for (const Index other : std::span(touched).first(count)) {
      if (4 * std::exchange(shared[other], 0) > 3 * most) {
        found.neighbours.push_back(other);
      }
    }
    found.starts.push_back(std::ssize(found.neighbours));
    found.weights.push_back(std::max(count_of(unknowns), 1));
  }
  return found;
}

/// Links the elements that share a face.
inline Graph face_graph(const Connectivity& connectivity) {
  const Pattern incidence = elements_of_unknowns(connectivity);
  const int parts = threads_for(1e3 * connectivity.size());
  std::vector<Graph> shares(parts);
  guarded_parts(parts, [&](Index part) {
    shares[part] =
        face_neighbours(connectivity, incidence, share_start(connectivity.size(), part, parts),
                        share_start(connectivity.size(), part + 1, parts));
  });
  Graph directed;
  for (const Graph& share : shares) {
    for (Index k = 0; k < share.size(); ++k) {
      directed.neighbours.insert(directed.neighbours.end(), share[k].begin(), share[k].end());
      directed.starts.push_back(std::ssize(directed.neighbours));
      directed.weights.push_back(share.weights[k]);
    }
  }
  return undirected(directed);
}

/// METIS makes connected parts only of a connected graph, so its pieces are chained.
inline Graph chained(const Graph& graph, const Groups& pieces) {
  std::vector<Index> link(graph.size(), -1);
  for (Index piece = 1; piece < pieces.size(); ++piece) {
    link[pieces[piece].front()] = pieces[piece - 1].back();
  }
  Graph directed{.weights = graph.weights};
  for (Index v = 0; v < graph.size(); ++v) {
    directed.neighbours.insert(directed.neighbours.end(), graph[v].begin(), graph[v].end());
    if (link[v] >= 0) {
      directed.neighbours.push_back(link[v]);
    }
    directed.starts.push_back(std::ssize(directed.neighbours));
  }
  return undirected(directed);
}

}  // namespace detail::inline SOLVEUR_BUILD

/// The part of each element, from 0. A part is in several pieces only if the mesh is, and a tiny
/// mesh can leave one empty. Without METIS the parts are slices of a breadth-first search.
template <detail::Deferred = void>
std::vector<Index> partition(const Connectivity& connectivity, Index parts) {
  const Index count = connectivity.size();
  if (parts < 1 || parts > count) {
    throw InputError(detail::text(detail::counted(count, "element"), " cannot be cut into ", parts,
                                  " parts: ask for 1 to ", count));
  }
  const Graph graph = detail::face_graph(connectivity);
  const detail::Groups pieces = detail::connected_pieces(graph);
  if constexpr (has_metis) {
    // METIS leaves most parts empty when each would hold only a few elements.
    if (parts > 1 && count / 4 >= parts) {
      const Graph whole = pieces.size() > 1 ? detail::chained(graph, pieces) : graph;
      return detail::metis_partition<Offset>(whole.starts, whole.neighbours, whole.weights, parts);
    }
  }
  std::vector<Index> part_of(count);
  for (Index place = 0; place < count; ++place) {
    part_of[pieces.items[place]] = static_cast<Index>(Offset{place} * parts / count);
  }
  return part_of;
}

}  // namespace solveur
