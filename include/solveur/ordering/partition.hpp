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

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// Links the elements that share a face. With no geometry at hand, that is taken to be more than
/// three quarters of the most unknowns that an element shares with any other.
inline Graph face_graph(const Connectivity& connectivity) {
  const Pattern incidence = elements_of_unknowns(connectivity);
  Graph directed;
  std::vector<Index> shared(connectivity.size(), 0);
  std::vector<Index> touched;
  for (Index element = 0; element < connectivity.size(); ++element) {
    Index most = 0;
    for (const Index unknown : connectivity[element]) {
      for (const Index other : unknown < 0 ? std::span<const Index>() : incidence.row(unknown)) {
        if (other != element && shared[other]++ == 0) {
          touched.push_back(other);
        }
        most = std::max(most, shared[other]);
      }
    }
    for (const Index other : touched) {
      if (4 * std::exchange(shared[other], 0) > 3 * most) {
        directed.neighbours.push_back(other);
      }
    }
    touched.clear();
    directed.starts.push_back(std::ssize(directed.neighbours));
    directed.weights.push_back(std::max(count_of(connectivity[element]), 1));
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
