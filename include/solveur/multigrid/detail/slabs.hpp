// A numbering that keeps neighbours close and lets threads sweep together: a breadth-first order,
// cut into a slab for each thread, with the layers between the slabs numbered last.
#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <span>
#include <vector>

#include "solveur/core/detail/instructions.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/detail/listed_rows.hpp"
#include "solveur/storage/detail/pattern.hpp"
#include "solveur/system/detail/denormals.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

struct BreadthFirst {
  std::vector<Index> order;
  /// For each place: where the neighbours of the nodes before it end.
  std::vector<Index> reach;
  std::vector<Index> far_ends;  ///< the last node of each connected part

  /// Each connected part is entered at the first of `starts` that it holds.
  BreadthFirst(const Pattern& graph, std::span<const Index> starts) : order(graph.rows + 1) {
    std::vector<char> seen(graph.rows, 0);
    reach.reserve(graph.rows + 1);
    Index tail = 0;
    for (const Index start : starts) {
      if (seen[start] != 0) {
        continue;
      }
      seen[start] = 1;
      order[tail] = start;
      for (Index head = tail++; head < tail; ++head) {
        reach.push_back(tail);
        __builtin_prefetch(graph.row(order[std::min(head + 4, tail - 1)]).data());
        __builtin_prefetch(&graph.starts[order[std::min(head + 8, tail - 1)]]);
        for (const Index next : graph.row(order[head])) {
          order[tail] = next;
          tail += 1 - std::exchange(seen[next], 1);
        }
      }
      far_ends.push_back(order[tail - 1]);
    }
    order.pop_back();
    reach.push_back(tail);
  }

  /// From a far end, so that the layers are thin.
  static BreadthFirst across(const Pattern& graph) {
    std::vector<Index> all(graph.rows);
    std::iota(all.begin(), all.end(), 0);
    return {graph, BreadthFirst(graph, all).far_ends};
  }

  /// The nodes in the layer that passes through a mean node.
  [[nodiscard]] double mean_width() const {
    double sum = 0;
    for (Index place = 0; place < count_of(order); ++place) {
      sum += reach[place] - place;
    }
    return sum / std::max(count_of(order), 1);
  }
};

enum class Sweep : bool { forward, backward };

/// No two slabs are neighbours, and no two layers between them have a neighbour in common.
class Slabs {
 public:
  Slabs() = default;

  /// `work` is that of one block. `order` ends as the node at each place.
  Slabs(const Pattern& graph, const BreadthFirst& search, double work, std::vector<Index>& order) {
    const auto blocks = static_cast<double>(graph.columns.size());
    const int wanted = std::min(threads_for(blocks * work, 1e5), most);
    std::vector<Index> cuts = cuts_of(graph, search, wanted, 0);
    // A layer gives the slab before it what the next one does not touch, so it is cut again sooner.
    if (!cuts.empty()) {
      const double width = search.reach[cuts[0]] - cuts[0];
      const double spare = count_of(Layer(graph, search, cuts[0]).spare);
      cuts = cuts_of(graph, search, wanted, spare / std::max(width, 1.0));
    }
    order.clear();
    std::vector<Layer> layers;
    for (Index k = 0; k <= count_of(cuts); ++k) {
      const bool is_last = k == count_of(cuts);
      order.insert(order.end(), search.order.begin() + (k == 0 ? 0 : search.reach[cuts[k - 1]]),
                   search.order.begin() + (is_last ? graph.rows : cuts[k]));
      if (!is_last) {
        const Layer& layer = layers.emplace_back(graph, search, cuts[k]);
        order.insert(order.end(), layer.spare.begin(), layer.spare.end());
      }
      bounds_.push_back(count_of(order));
    }
    for (const Layer& layer : layers) {
      order.insert(order.end(), layer.needed.begin(), layer.needed.end());
      bounds_.push_back(count_of(order));
    }
  }

  static constexpr int most = 64;

  [[nodiscard]] int count() const { return count_of(bounds_) / 2; }

  /// The slab that holds this place, or that the layer of the place follows.
  [[nodiscard]] int owner(Index place) const {
    return static_cast<int>(std::ranges::upper_bound(bounds_, place) - bounds_.begin() - 1) %
           count();
  }

  /// Calls row(i) for each place. It may touch node i and the neighbours that come before it.
  template <Sweep sweep, std::invocable<Index> Row>
  void for_each(bool flush, const Row& row) const {
    const Instructions chosen = chosen_instructions();
    const auto run = [&](Index part) {
      const DenormalMode mode(flush);
      run_vectorised(chosen, [&] {
        const Index begin = bounds_[part];
        const Index end = bounds_[part + 1];
        const Row own = row;  // a copy that no store can alias stays in registers
        for (Index i = begin; i < end; ++i) {
          own(sweep == Sweep::forward ? i : begin + end - 1 - i);
        }
      });
    };
    run_stages(sweep, run);
  }

 private:
  /// The nodes from a cut to its reach. Among quadratic elements, half of them touch no later one.
  struct Layer {
    std::vector<Index> needed;
    std::vector<Index> spare;

    Layer(const Pattern& graph, const BreadthFirst& search, Index cut) {
      const Index end = search.reach[cut];
      std::vector<bool> is_later(graph.rows, false);
      for (Index place = end; place < search.reach[end]; ++place) {
        is_later[search.order[place]] = true;
      }
      for (const Index node : std::span(search.order).subspan(cut, end - cut)) {
        const bool touches =
            std::ranges::any_of(graph.row(node), [&](Index i) { return is_later[i]; });
        (touches ? needed : spare).push_back(node);
      }
    }
  };

  /// The place where each layer starts. `spare` is the share of one that goes to the slab before
  /// it.
  static std::vector<Index> cuts_of(const Pattern& graph, const BreadthFirst& search, int slabs,
                                    double spare) {
    const Index n = graph.rows;
    const auto blocks = static_cast<double>(graph.columns.size());
    std::vector<Index> cuts;
    double passed = 0;
    for (Index place = 0, free_from = 1; place < n && count_of(cuts) + 1 < slabs; ++place) {
      // The layer's own work is taken half from each side.
      const double layer = (search.reach[place] - place) * blocks / n * (1 + spare);
      if (place >= free_from && passed + layer / 2 >= blocks * (count_of(cuts) + 1) / slabs) {
        cuts.push_back(place);
        free_from = search.reach[search.reach[search.reach[place]]];
      }
      passed += static_cast<double>(graph.row(search.order[place]).size());
    }
    return cuts;
  }

  void run_stages(Sweep sweep, IndexedWork run) const {
    for (const bool layers : {sweep == Sweep::backward, sweep == Sweep::forward}) {
      if (const int parts = count() - (layers ? 1 : 0); parts > 0) {
        host_parts(parts, [&](int part) { run(layers ? count() + part : part); });
      }
    }
  }

  std::vector<Index> bounds_{0};  ///< of the slabs, and then of the layers
};

/// The pattern of a level in that numbering.
struct LevelShape {
  Pattern lower;  ///< without the diagonal
  Slabs slabs;
  double width = 0;  ///< the nodes in a mean layer

  LevelShape() = default;

  /// `places` ends as the place of each node of the graph.
  LevelShape(const Pattern& graph, int size, std::vector<Index>& places) {
    const BreadthFirst search = BreadthFirst::across(graph);
    width = search.mean_width();
    std::vector<Index> order;
    slabs = Slabs(graph, search, size * size + 4, order);
    places.resize(graph.rows);
    for (Index place = 0; place < graph.rows; ++place) {
      places[order[place]] = place;
    }
    lower = listed_rows(graph.rows, graph.rows, mean_length(graph) / 2,
                        [&](Index place, RowList& list) {
                          for (const Index node : graph.row(order[place])) {
                            if (places[node] < place) {
                              list.add(places[node]);
                            }
                          }
                        });
  }

  [[nodiscard]] Index nodes() const { return lower.rows; }
  [[nodiscard]] Offset blocks() const { return std::ssize(lower.columns); }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
