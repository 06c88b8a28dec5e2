// Finds a separator on a coarse copy of a graph, and improves it on each finer one.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/core/detail/tasks.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/band_flow.hpp"
#include "solveur/ordering/detail/hierarchy.hpp"
#include "solveur/ordering/detail/separation.hpp"
#include "solveur/ordering/graph.hpp"

namespace solveur::detail {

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
inline Separation multilevel_separation(const Graph& graph, const CoarseGraphs& levels,
                                        std::uint64_t seed) {
  const Graph* current = levels.empty() ? &graph : &levels.back().graph;
  SeparatorMoves moves(graph.size());
  const auto improve = [&](Separation& cut) {
    moves.improve(*current, cut, std::clamp(count_of(cut.separator), 10, 300));
  };
  std::vector<Separation> cuts(graph.size() > 3000 ? 8 : 3);
  for (std::uint64_t draw = 64 * seed; Separation & cut : cuts) {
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

/// Single moves cannot cross the ridges between good separators of a solid, and a flow can.
inline void polish(const Graph& graph, Separation& cut, int depth) {
  for (int round = 0; round < depth; ++round) {
    const Index before = cut.weights[in_separator];
    BandFlow(graph, cut, depth).improve(graph, cut);
    if (cut.weights[in_separator] >= 0.99 * before) {
      break;
    }
  }
}

/// The effort follows the stake: the flops of the separator's own front for each edge searched.
inline Separation bisection(const Graph& graph, const CoarseGraphs& levels) {
  constexpr double stake_of_narrow_band = 300;
  constexpr double stake_of_wide_band = 2000;
  constexpr double stake_of_trial = 20000;
  constexpr double most_trials = 4;
  std::vector<Separation> cuts(1);
  cuts[0] = multilevel_separation(graph, levels, 0);
  const double width = cuts[0].weights[in_separator];
  const double stake = width * width * width / (graph.starts.back() + graph.size());
  if (stake >= stake_of_narrow_band) {
    cuts.resize(static_cast<Index>(std::min(1 + stake / stake_of_trial, most_trials)));
    for_each_task(count_of(cuts), true, [&](Index trial) {
      if (trial > 0) {
        cuts[trial] = multilevel_separation(graph, coarsened(graph, 64 * trial), trial);
      }
      polish(graph, cuts[trial], stake < stake_of_wide_band ? 1 : 2);
    });
    keep_best(cuts, 1);
  }
  return std::move(cuts[0]);
}

}  // namespace solveur::detail
