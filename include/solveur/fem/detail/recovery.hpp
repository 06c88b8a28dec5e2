// From a solution to its nodal stresses and its reactions.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

#include "solveur/fem/detail/element_stress.hpp"
#include "solveur/fem/detail/loading.hpp"
#include "solveur/fem/results.hpp"
#include "solveur/storage/detail/node_blocks.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <Deferred = void>
class Recovery {
 public:
  Recovery(const Discretisation& body, const Loading& loading, const Motion& motion,
           Strains strains)
      : body_(&body),
        loading_(&loading),
        motion_(motion),
        strains_(strains),
        forces_(body.mesh().node_count()),
        sums_(forces_.size()),
        counts_(forces_.size(), 0) {}

  /// Once.
  BodyResults results(const std::vector<Index>& probed);

 private:
  [[nodiscard]] std::span<const Index> nodes_of(Index element) const {
    return body_->mesh().nodes(body_->cells()[element]);
  }

  /// The sums are taken in order, so that they have the same bits on any number of threads.
  void add_elements(std::span<const Index> elements) {
    constexpr Index batch = 2048;
    std::vector<ElementState> states(std::min(batch, count_of(elements)));
    for (Index first = 0; first < count_of(elements); first += batch) {
      const auto own = elements.subspan(first, std::min(batch, count_of(elements) - first));
      host_for(count_of(own), 2000, [&](Index k) {
        body_->dimension() == 2
            ? find_element_state<2>(*body_, own[k], motion_, strains_, states[k])
            : find_element_state<3>(*body_, own[k], motion_, strains_, states[k]);
      });
      for (Index k = 0; k < count_of(own); ++k) {
        for (std::size_t a = 0; const Index node : nodes_of(own[k])) {
          const NodeState& state = states[k][a++];
          add(1, state.force, forces_[node]);
          add(1, state.stress, sums_[node]);
          ++counts_[node];
        }
      }
    }
  }

  void keep_larger_stresses(std::span<const Index> elements) {
    for (const Index element : elements) {
      for (const Index node : nodes_of(element)) {
        if (counts_[node] > 0) {
          Stress mean{};
          add(1.0 / std::exchange(counts_[node], 0), std::exchange(sums_[node], {}), mean);
          Stress& kept = results_.stresses[node];
          kept = kept == Stress{} || von_mises(mean) > von_mises(kept) ? mean : kept;
        }
      }
    }
  }

  void find_reactions() {
    const double load = motion_.load;
    std::vector<Point> applied(forces_.size());
    loading_->add_pressures(*body_, strains_ == Strains::large ? motion_ : Motion{}, load, applied);
    const std::vector<Point> pressed = sums_on_supports(*body_, applied);
    const std::vector<Point> internal = sums_on_supports(*body_, forces_);
    Point total{};
    double size = 0;
    for (std::size_t k = 0; k < internal.size(); ++k) {
      Point force = internal[k];
      add(-1, pressed[k], force);
      add(-load, k < loading_->on_supports.size() ? loading_->on_supports[k] : Point{}, force);
      results_.reactions.push_back({body_->supports()[k].name, force});
      add(1, internal[k], total);  // the loads on the supports cancel
      size += std::hypot(internal[k][0], internal[k][1], internal[k][2]);
    }
    double rounding = 0;
    for (Index node = 0; node < count_of(applied); ++node) {
      for (int axis = 0; axis < body_->dimension(); ++axis) {
        if (const Index i = body_->equation(node, axis); i >= 0) {
          const double force = applied[node][axis] + load * loading_->dead_forces()[i];
          total.at(axis) += force;
          size += std::abs(force);
          rounding += 1e-13 * std::abs(load * loading_->linear[i]);
        }
      }
    }
    const double left = std::hypot(total[0], total[1], total[2]);
    results_.imbalance = left > rounding && !internal.empty() ? left / size : 0;
  }

  template <std::invocable<Index> Size>
  [[nodiscard]] Peak peak_of(const Size& size_at) const {
    const Mesh& mesh = body_->mesh();
    Peak peak;
    for (Index node = 0; node < mesh.node_count(); ++node) {
      if (const double size = size_at(node); peak.node < 0 || size > peak.value) {
        peak = {size, mesh.node_label(node), mesh.point(node)};
      }
    }
    return peak;
  }

  template <std::size_t size>
  static void add(double factor, const std::array<double, size>& term,
                  std::array<double, size>& sum) {
    for (std::size_t k = 0; k < size; ++k) {
      sum[k] += factor * term[k];
    }
  }

  const Discretisation* body_;
  const Loading* loading_;
  Motion motion_;
  Strains strains_;
  std::vector<Point> forces_;  ///< the internal ones
  std::vector<Stress> sums_;   ///< over the material at hand
  std::vector<Index> counts_;
  BodyResults results_;
};

template <Deferred D>
BodyResults Recovery<D>::results(const std::vector<Index>& probed) {
  const Mesh& mesh = body_->mesh();
  results_ = {loading_->name, motion_.load, motion_.of_all_nodes(*body_),
              std::vector<Stress>(forces_.size())};
  const Groups by_material(body_->materials().numbers(), body_->materials().count());
  for (Index material = 0; material < by_material.size(); ++material) {
    add_elements(by_material[material]);
    keep_larger_stresses(by_material[material]);
  }
  find_reactions();
  results_.largest_displacement = peak_of([&](Index node) {
    const Point& move = results_.displacements[node];
    return std::hypot(move[0], move[1], move[2]);
  });
  results_.largest_stress = peak_of([&](Index node) { return von_mises(results_.stresses[node]); });
  ProbeResults& probe = results_.probe;
  for (const Index node : probed) {
    const double share = 1.0 / count_of(probed);
    probe.nodes.push_back(mesh.node_label(node));
    add(share, mesh.point(node), probe.place);
    add(share, results_.displacements[node], probe.displacement);
    add(share, results_.stresses[node], probe.stress);
  }
  return std::move(results_);
}

SOLVEUR_PREBUILT_IF_ALIKE(template class Recovery<void>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
