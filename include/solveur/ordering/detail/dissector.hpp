// The recursion of nested dissection, with each half as a task.
#pragma once

#include <omp.h>

#include <algorithm>
#include <array>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/scalar.hpp"
#include "solveur/ordering/detail/bisection.hpp"
#include "solveur/ordering/detail/fill_elimination.hpp"
#include "solveur/ordering/detail/graphs.hpp"
#include "solveur/ordering/detail/hierarchy.hpp"
#include "solveur/ordering/graph.hpp"
#include "solveur/system/detail/host_loops.hpp"
#include "solveur/system/detail/tasks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A part of the graph owns a run of the order, which lists its vertices. What happens to a part
/// depends on nothing else, so any number of threads gives the same order.
class Dissector {
 public:
  explicit Dissector(const Graph& graph)
      : whole_(graph), leaf_size_(leaf_size_of(graph)), order_(identity_order(graph.size())) {}

  std::vector<Index> order() && {
    places_.resize(whole_.size() > leaf_size_ ? threads_for(whole_.starts.back(), 4096) : 1);
    run_in_team(count_of(places_), [&] {
      dissect(whole_, whole_.size() > leaf_size_ ? coarsened(whole_) : CoarseGraphs(), order_, 0);
    });
    error_.rethrow();
    return std::move(order_);
  }

 private:
  /// Only a graph that sheds a sliver at each cut gets this far.
  static constexpr int greatest_depth = 64;

  /// Empty for a leaf, which is read from the whole graph to see its halo.
  struct Part {
    Graph graph;
    CoarseGraphs levels;
  };

  /// In vertices. Below some 700 unknowns, greedy elimination gives as little fill, sooner.
  static Index leaf_size_of(const Graph& graph) {
    return static_cast<Index>(
        std::clamp<Offset>(Offset{700} * graph.size() / (total_weight(graph) + 1), 150, 500));
  }

  void dissect(const Graph& graph, const CoarseGraphs& levels, std::span<Index> run, int depth) {
    const bool leaf = count_of(run) <= leaf_size_ || depth == greatest_depth;
    const Separation cut = leaf ? Separation() : bisection(graph, levels);
    if (std::min(cut.weights[left_side], cut.weights[right_side]) <=
        cut.weights[in_separator] / 4) {
      order_by_fill(whole_, run, places_[omp_get_thread_num()]);
      return;
    }
    const auto members = cut.members();
    const std::vector<Index> before(run.begin(), run.end());
    for (Index place = 0; const auto& group : members) {
      for (const Index v : group) {
        run[place++] = before[v];
      }
    }
    std::array halves{std::make_unique<Part>(), std::make_unique<Part>()};
    for_each_task(2, depth == 0, [&](Index side) {
      if (count_of(members[side]) > leaf_size_) {
        halves[side]->graph = induced(graph, members[side]);
        halves[side]->levels = restricted(levels, members[side], halves[side]->graph.weights);
      }
    });
    // Nothing waits for these but the end of the team, so any idle thread can take any part.
    for (const Side side : {left_side, right_side}) {
      const Part* half = halves[side].release();
      const std::span<Index> own = run.subspan(side * members[0].size(), members[side].size());
#pragma omp task firstprivate(half, own, depth)
      {
        const std::unique_ptr<const Part> part(half);
        error_.guard([&] { dissect(part->graph, part->levels, own, depth + 1); });
      }
    }
  }

  const Graph& whole_;
  Index leaf_size_;
  std::vector<Index> order_;
  std::vector<std::vector<Index>> places_;  // scratch for each thread
  FirstError error_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
