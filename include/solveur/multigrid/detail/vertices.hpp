// Quadratic elements coarsened to their vertices. A mesh lists its mid-side nodes. Otherwise: every
// element that holds a mid-side node holds both ends of its edge, so its neighbours are among
// theirs. Rigid modes give positions, and with them a node must also lie between those ends.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "solveur/multigrid/detail/diagonal.hpp"
#include "solveur/multigrid/detail/nodes.hpp"
#include "solveur/multigrid/detail/prolongation.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The other nodes that have all the neighbours of this one and, if `strictly`, more.
inline void find_covers(const Pattern& graph, Index node, bool strictly,
                        std::vector<Index>& covers) {
  const auto own = graph.row(node);
  covers.clear();
  for (const Index other : own) {
    const auto theirs = graph.row(other);
    if (theirs.size() >= own.size() + (strictly ? 1 : 0) && other != node &&
        theirs.front() <= own.front() && theirs.back() >= own.back() &&
        std::ranges::includes(theirs, own)) {
      covers.push_back(other);
    }
  }
}

/// From a sample of the nodes, so that linear elements cost nothing.
template <std::predicate<Index> Test>
bool holds_for_most(const Pattern& graph, const Test& test) {
  const Index count = std::min(500, graph.rows);
  Index found = 0;
  for (Index k = 0; k < count; ++k) {
    found += test(static_cast<Index>(scrambled(k) % graph.rows)) ? 1 : 0;
  }
  return 2 * found > count;
}

inline bool looks_quadratic(const Pattern& graph) {
  std::vector<Index> covers;
  return holds_for_most(graph, [&](Index node) {
    find_covers(graph, node, true, covers);
    return covers.size() >= 2;
  });
}

/// The ends of a node's edge: `no_end` for a vertex, and `held_end` for an end with no unknowns.
using Ends = std::array<Index, 2>;
inline constexpr Index no_end = -1;
inline constexpr Index held_end = -2;

/// By the nodes of the level. Empty unless most of them are listed.
inline std::vector<Ends> listed_ends(const Unknowns& unknowns, const Nodes& nodes) {
  if (!nodes.are_named || !unknowns.midside_nodes ||
      2 * count_of(*unknowns.midside_nodes) <= nodes.count) {
    return {};
  }
  std::unordered_map<Index, Index> named(nodes.count);
  for (Index i = 0; i < count_of(nodes.places); ++i) {
    if (i == 0 || unknowns.nodes[i] != unknowns.nodes[i - 1]) {
      named.emplace(unknowns.nodes[i], nodes.places[i] / nodes.size);
    }
  }
  const auto node_of = [&](Index label) {
    const auto found = named.find(label);
    return found == named.end() ? held_end : found->second;
  };
  std::vector<Ends> listed(nodes.count, {no_end, no_end});
  for (const auto& [label, first, second] : *unknowns.midside_nodes) {
    if (const Index node = node_of(label); node >= 0 && first != second) {
      listed[node] = {node_of(first), node_of(second)};
    }
  }
  // Where elements do not conform, an edge can end on the middle of another.
  const auto is_midside = [&](Index end) { return end >= 0 && listed[end][0] != no_end; };
  std::vector<Ends> ends = listed;
  Index count = 0;
  for (Ends& own : ends) {
    own = std::ranges::any_of(own, is_midside) ? Ends{no_end, no_end} : own;
    count += own[0] != no_end ? 1 : 0;
  }
  return 2 * count > nodes.count && count < nodes.count ? ends : std::vector<Ends>();
}

class EdgeFinder {
 public:
  EdgeFinder(const Pattern& graph, const HalfMatrix<double>& a, const Active& active,
             const LevelModes* modes)
      : graph_(&graph), a_(&a), active_(&active), modes_(modes) {}

  [[nodiscard]] bool sees_quadratic_elements() const {
    std::vector<Index> covers;
    return holds_for_most(*graph_,
                          [&](Index node) { return ends_of(node, nullptr, covers)[0] >= 0; });
  }

  /// No end of an edge has ends itself.
  [[nodiscard]] std::vector<Ends> edges() const {
    std::vector<Ends> first(graph_->rows);
    for_each_share(graph_->rows, 1000, [&](Index begin, Index end) {
      std::vector<Index> covers;
      for (Index i = begin; i < end; ++i) {
        first[i] = ends_of(i, nullptr, covers);
      }
    });
    std::vector<Ends> ends = first;
    std::vector<Index> covers;
    for (Index i = 0; i < graph_->rows; ++i) {
      if (const auto [a, b] = first[i]; a >= 0 && (first[a][0] >= 0 || first[b][0] >= 0)) {
        ends[i] = ends_of(i, &first, covers);
      }
    }
    return ends;
  }

 private:
  /// With `known`, only among its vertices.
  Ends ends_of(Index node, const std::vector<Ends>* known, std::vector<Index>& covers) const {
    find_covers(*graph_, node, modes_ == nullptr, covers);
    std::erase_if(covers, [&](Index other) { return known != nullptr && (*known)[other][0] >= 0; });
    if (covers.size() < 2) {
      return {no_end, no_end};
    }
    if (modes_ != nullptr) {
      return ends_around(node, covers);
    }
    std::partial_sort(covers.begin(), covers.begin() + 2, covers.end(),
                      [&](Index a, Index b) { return coupling(node, a) < coupling(node, b); });
    return {covers[0], covers[1]};
  }

  /// The trace of a block, which is most negative along an edge.
  [[nodiscard]] double coupling(Index i, Index j) const {
    const double* block = a_->block(position_in(a_->shape->lower, std::max(i, j), std::min(i, j)));
    double trace = 0;
    for (int c = 0; c < a_->size; ++c) {
      trace += block[c * a_->size + c];
    }
    return trace;
  }

  [[nodiscard]] Ends ends_around(Index node, std::span<const Index> covers) const {
    double least = 0.3 * 0.3;  // of the length: a quarter-point node passes, and a bent edge
    Ends best{no_end, no_end};
    for (std::size_t k = 1; k < covers.size(); ++k) {
      for (const Index other : covers.first(k)) {
        if (const double offset = squared_offset(node, covers[k], other); offset < least) {
          least = offset;
          best = {covers[k], other};
        }
      }
    }
    return best;
  }

  /// From the middle of a and b, relative to their distance.
  [[nodiscard]] double squared_offset(Index node, Index a, Index b) const {
    const int size = a_->size;
    double offset = 0;
    double length = 0;
    for (int c = 0; c < size; ++c) {
      const auto has = [&](Index i) { return (*active_)[Offset{i} * size + c] != 0; };
      if (has(node) && has(a) && has(b)) {
        for (int e = c * modes_->count; e < (c + 1) * modes_->count; ++e) {
          const double along = modes_->of(b)[e] - modes_->of(a)[e];
          const double off = modes_->of(node)[e] - modes_->of(a)[e] - along / 2;
          length += along * along;
          offset += off * off;
        }
      }
    }
    return length > 0 ? offset / length : std::numeric_limits<double>::infinity();
  }

  const Pattern* graph_;
  const HalfMatrix<double>* a_;
  const Active* active_;
  const LevelModes* modes_;  ///< null unless they tell positions
};

/// Empty unless the elements are quadratic.
inline std::vector<Ends> inferred_ends(const Pattern& graph, const HalfMatrix<double>& a,
                                       const Active& active, const LevelModes* modes) {
  const EdgeFinder finder(graph, a, active, modes);
  return finder.sees_quadratic_elements() ? finder.edges() : std::vector<Ends>();
}

inline LevelPlan vertices_of(const Pattern& graph, int size, const std::vector<Ends>& ends) {
  LevelPlan result{
      .size = size, .coarse_of = std::vector<Index>(graph.rows, -1), .is_to_vertices = true};
  Pattern blocks{.rows = graph.rows};
  for (Index i = 0; i < graph.rows; ++i) {
    result.coarse_of[i] = ends[i][0] == no_end ? blocks.cols++ : -1;
  }
  for (Index i = 0; i < graph.rows; ++i) {
    if (ends[i][0] == no_end) {
      blocks.columns.push_back(result.coarse_of[i]);
    }
    for (const Index end : {std::ranges::min(ends[i]), std::ranges::max(ends[i])}) {
      if (end >= 0) {
        blocks.columns.push_back(result.coarse_of[end]);
      }
    }
    blocks.starts.push_back(std::ssize(blocks.columns));
  }
  result.number(graph, std::move(blocks));
  return result;
}

/// `modes` ends as those of the vertices. A component that a vertex lacks stays at rest.
inline Prolongation vertex_prolongation(const LevelPlan& plan, const Active& active,
                                        LevelModes& modes) {
  const int size = plan.size;
  const Pattern& pattern = *plan.prolongation;
  LevelModes coarse_modes(pattern.cols, size, modes.count);
  std::vector<Index> vertex(pattern.cols);
  for (Index i = 0; i < pattern.rows; ++i) {
    if (const Index node = plan.coarse_of[i]; node >= 0) {
      vertex[node] = i;
      std::copy(modes.of(i), modes.of(i + 1), coarse_modes.of(node));
    }
  }
  Prolongation p(plan.prolongation, size, size);
  host_for(pattern.rows, 20, [&](Index i) {
    const double weight = plan.coarse_of[i] >= 0 ? 1 : 0.5;
    for (Offset k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
      for (int c = 0; c < size; ++c) {
        const bool moves = active[Offset{i} * size + c] != 0 &&
                           active[Offset{vertex[pattern.columns[k]]} * size + c] != 0;
        p.block(k)[c * size + c] = moves ? weight : 0;
      }
    }
  });
  modes = std::move(coarse_modes);
  return p;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
