// The user's matrix as the finest level.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "solveur/multigrid/detail/costs.hpp"
#include "solveur/multigrid/detail/diagonal.hpp"
#include "solveur/multigrid/detail/nodes.hpp"
#include "solveur/multigrid/detail/prolongation.hpp"
#include "solveur/multigrid/detail/vertices.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class FineLevel {
 public:
  FineLevel() = default;

  /// Takes the pattern only, of a lower triangle.
  template <RealScalar T>
  explicit FineLevel(const Sparse<T>& matrix) : nodes_(nodes_of(matrix)) {
    std::vector<Index> places;
    const Pattern graph = node_graph(pattern_of(matrix), nodes_);
    a_.shape = std::make_shared<const LevelShape>(graph, nodes_.size, places);
    factor_cost_ = estimated_factor(*a_.shape, nodes_.size, looks_quadratic(graph));
    a_.size = nodes_.size;
    for (Index& place : nodes_.places) {
      place = places[place / a_.size] * a_.size + place % a_.size;
    }
    unknowns_ = nodes_.unknowns();
  }

  [[nodiscard]] const HalfMatrix<double>& matrix() const { return a_; }
  [[nodiscard]] const Nodes& nodes() const { return nodes_; }
  [[nodiscard]] FactorCost factor_cost() const { return factor_cost_; }
  /// At each component of each node; -1 for none.
  [[nodiscard]] const std::vector<Index>& unknowns() const { return unknowns_; }

  /// The place of each unknown, when they are in the level's order with no gaps.
  [[nodiscard]] std::vector<Index> ranks() const {
    std::vector<Index> found(nodes_.places.size());
    for (Index next = 0; const Index i : unknowns_) {
      if (i >= 0) {
        found[i] = next++;
      }
    }
    return found;
  }

  template <RealScalar T>
  void set_values(const Sparse<T>& matrix) {
    a_.lower = Buffer<double>();  // before the new values take their memory
    a_ = HalfMatrix<double>(a_.shape, a_.size);
    with_node_size(a_.size, [&]<int n>(Size<n>) {
      for_each_share(a_.nodes(), 10 * mean_length(a_.shape->lower) * n,
                     [&](Index begin, Index end) {
                       std::vector<Found> found(a_.nodes());
                       for (Index node = begin; node < end; ++node) {
                         ask_for_rows(matrix, std::min(node + 2, end - 1));
                         copy_node<n>(matrix, node, found);
                       }
                     });
    });
  }

  /// All but the unknowns that a penalty or a unit row holds, which their diagonal entry solves.
  [[nodiscard]] Active free_unknowns() const {
    constexpr double least_penalty = 1e5;
    const auto length = a_.vector_length();
    const int stride = stride_of(a_.size);
    Buffer<double> sums = zero_blocks<double>(length, 1);
    with_node_size(a_.size, [&]<int n>(Size<n>) {
      const Pattern& lower = a_.shape->lower;
      a_.shape->slabs.for_each<Sweep::forward>(false, [&](Index i) {
        std::array<double, n> own{};
        for (Offset k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
          SOLVEUR_UNROLL
          for (int c = 0; c < n; ++c) {
            double column = 0;
            SOLVEUR_UNROLL
            for (int e = 0; e < n; ++e) {
              const double size = std::abs(a_.lower[(k * n + e) * n + c]);
              own[e] += size;
              column += size;
            }
            sums[Offset{lower.columns[k]} * stride + c] += column;
          }
        }
        for (int e = 0; e < n * n; ++e) {
          own[e / n] += e / n == e % n ? 0 : std::abs(a_.diagonal_block(i)[e]);
        }
        std::ranges::copy(own, &sums[Offset{i} * stride]);
      });
    });
    Active active = nonzero_diagonal(a_);
    for (Offset k = 0; k < std::ssize(active); ++k) {
      if (std::abs(diagonal_at(k)) > least_penalty * sums[k / a_.size * stride + k % a_.size]) {
        active[k] = 0;
      }
    }
    return active;
  }

  [[nodiscard]] double diagonal_at(Offset place) const {
    return a_.diagonal[place * a_.size + place % a_.size];
  }

  /// The matrix's own, or else a translation for each component.
  [[nodiscard]] LevelModes modes(const Dense<double>* given) const {
    const int count = given != nullptr ? static_cast<int>(given->cols()) : nodes_.components;
    LevelModes modes(a_.nodes(), a_.size, aggregate_size(a_.size, count));
    host_for(count_of(unknowns_), 20, [&](Index place) {
      const Index i = unknowns_[place];
      for (int k = 0; i >= 0 && k < std::min(count, modes.count); ++k) {
        const double translation = k == place % a_.size ? 1 : 0;
        modes.values[Offset{place} * modes.count + k] =
            given != nullptr ? (*given)(i, k) : translation;
      }
    });
    return modes;
  }

 private:
  /// Where the block between two nodes lies, for the node whose rows are being copied.
  struct Found {
    Index by = -1;
    Offset position = 0;
  };

  /// The user's numbering scatters the rows of nodes that follow each other here.
  template <RealScalar T>
  void ask_for_rows(const Sparse<T>& matrix, Index node) const {
    const auto starts = matrix.starts();
    for (const Index i : std::span(unknowns_).subspan(Offset{node} * a_.size, a_.size)) {
      for (Offset k = i < 0 ? 0 : starts[i]; i >= 0 && k < starts[i + 1]; k += line_of<T>) {
        prefetch<Cache::first>(matrix.values().data(), k);
        prefetch<Cache::first>(matrix.columns().data(), k);
      }
    }
  }

  /// Each entry has a place of its own, so threads never write to the same one.
  template <int n, RealScalar T>
  void copy_node(const Sparse<T>& matrix, Index node, std::vector<Found>& found) {
    const Pattern& entries = pattern_of(matrix);
    const Pattern& lower = a_.shape->lower;
    const T* const values = matrix.values().data();
    for (Offset k = lower.starts[node]; k < lower.starts[node + 1]; ++k) {
      found[lower.columns[k]] = {node, k};
    }
    for (int c = 0; c < n; ++c) {
      const Index i = unknowns_[Offset{node} * n + c];
      for (Offset k = i < 0 ? 0 : entries.starts[i]; i >= 0 && k < entries.starts[i + 1]; ++k) {
        const auto place = static_cast<unsigned>(nodes_.places[entries.columns[k]]);
        const auto other = static_cast<Index>(place / n);
        const auto e = static_cast<int>(place % n);
        if (other == node) {
          double* const block = a_.diagonal_block(node);
          block[c * n + e] = block[e * n + c] = values[k];
          continue;
        }
        if (found[other].by != node) {
          found[other] = {node, position_in(lower, other, node)};
        }
        a_.lower[found[other].position * n * n + (other < node ? c * n + e : e * n + c)] =
            values[k];
      }
    }
  }

  Nodes nodes_;
  std::vector<Index> unknowns_;
  HalfMatrix<double> a_;
  FactorCost factor_cost_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
