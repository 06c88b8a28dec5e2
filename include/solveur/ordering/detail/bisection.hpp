// Finds a separator on a coarse copy of a graph, and improves it on each finer one.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/band_flow.hpp"
#include "solveur/ordering/detail/hierarchy.hpp"
#include "solveur/ordering/detail/separation.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline Separation projected(const Separation& coarse, std::span<const Index> cluster_of) {
  Separation fine{.sides = std::vector<Side>(cluster_of.size()), .weights = coarse.weights};
  for (Index v = 0; v < count_of(cluster_of); ++v) {
    fine.sides[v] = coarse.sides[cluster_of[v]];
    if (fine.sides[v] == in_separator) {
      fine.separator.push_back(v);
    }
  }
  return fine;
}

/// Drops the dearest until `count` are left, and of those that cost the same, all but one.
inline void keep_best(std::vector<Separation>& cuts, Index count) {
  Index kept = 0;
  for (; kept < count; ++kept) {
    Index best = -1;
    for (Index k = kept; k < count_of(cuts); ++k) {
      if ((kept == 0 || cuts[k].cost() > cuts[kept - 1].cost()) &&
          (best < 0 || cuts[k].cost() < cuts[best].cost())) {
        best = k;
      }
    }
    if (best < 0) {
      break;
    }
    std::swap(cuts[kept], cuts[best]);
  }
  cuts.resize(kept);
}

/// Several candidates start on the coarsest level, and fewer go on as the levels grow dearer.
inline Separation multilevel_separation(const Graph& graph, const CoarseGraphs& levels) {
  const Graph* current = levels.empty() ? &graph : &levels.back().graph;
  SeparatorMoves moves(graph.size());
  const auto improve = [&](Separation& cut) {
    moves.improve(*current, cut, std::clamp(count_of(cut.separator), 10, 300));
  };
  std::vector<Separation> cuts(graph.size() > 3000 ? 8 : 3);
  for (std::uint64_t draw = 0; Separation & cut : cuts) {
    cut = moves.grown(*current, static_cast<Index>(scrambled(draw++) % current->size()));
    improve(cut);
  }
  for (Index level = count_of(levels) - 1; level >= 0; --level) {
    current = level > 0 ? &levels[level - 1].graph : &graph;
    keep_best(cuts, std::max(graph.size() / current->size() / 4, 1));
    for (Separation& cut : cuts) {
      cut = projected(cut, levels[level].cluster_of);
      improve(cut);
    }
  }
  keep_best(cuts, 1);
  return std::move(cuts.front());
}

/// How far to search around a separator with a flow. That follows the stake, the flops of the
/// separator's own front for each edge of the graph, and is cheap if the band is a small share.
inline int band_depth(const Graph& graph, const Separation& cut) {
  const double width = cut.weights[in_separator];
  const double stake = width * width * width / (graph.starts.back() + graph.size());
  if (stake >= 50 && cut.weights[left_side] + cut.weights[right_side] >= 60 * width) {
    return 4;
  }
  if (stake >= 2000) {
    return 2;
  }
  return stake >= 300 ? 1 : 0;
}

/// Single moves cannot cross the ridges between good separators, and a flow can.
inline Separation bisection(const Graph& graph, const CoarseGraphs& levels) {
  Separation cut = multilevel_separation(graph, levels);
  const int depth = band_depth(graph, cut);
  for (int round = 0; round < std::min(depth, 2); ++round) {
    const Index before = cut.weights[in_separator];
    BandFlow(graph, cut, depth).improve(graph, cut);
    if (cut.weights[in_separator] >= 0.99 * before) {
      break;
    }
  }
  return cut;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
