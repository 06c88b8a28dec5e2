// Solves with (I + L)(D + U) in an execution space, a level of rows at a time.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <utility>

#include "solveur/core/detail/array.hpp"
#include "solveur/core/detail/host_loops.hpp"
#include "solveur/core/loops.hpp"
#include "solveur/precond/detail/sweep_plan.hpp"
#include "solveur/storage/detail/block_matrix.hpp"
#include "solveur/storage/detail/block_rows.hpp"

namespace solveur::detail {

/// U is stored last row first, so that both sweeps read their memory forwards.
template <RealScalar T, ExecutionSpace Space>
class Sweeps {
  using V = View<T, Space>;

 public:
  Sweeps() = default;

  Sweeps(SweepPlan plan, int size)
      : plan_(std::move(plan)),
        node_at_(Buffer<Index>(plan_.node_at.begin(), plan_.node_at.end())),
        inverses_(Offset{rows()} * size * size),
        work_(Offset{rows()} * size) {
    for (Index i = 0; i < rows(); ++i) {
      append_row(lower_pattern_, i, true);
      append_row(upper_pattern_, rows() - 1 - i, false);
    }
    plan_.pattern = {};
    lower_ = BlockRows<T, Space>(lower_pattern_, size);
    upper_ = BlockRows<T, Space>(upper_pattern_, size);
  }

  /// One row of a triangle on the host.
  struct Row {
    std::span<const Index> columns;
    T* blocks;
  };

  [[nodiscard]] Index rows() const { return count_of(plan_.node_at); }
  [[nodiscard]] int block_size() const { return lower_.block_size(); }
  [[nodiscard]] Index node_at(Index place) const { return plan_.node_at[place]; }
  Row lower(Index i) { return {lower_pattern_.row(i), lower_.block(lower_pattern_.starts[i])}; }
  Row upper(Index i) {
    const Index stored = rows() - 1 - i;
    return {upper_pattern_.row(stored), upper_.block(upper_pattern_.starts[stored])};
  }
  /// D's block, which must be replaced with its inverse.
  T* diagonal(Index i) { return inverses_.host() + Offset{i} * block_size() * block_size(); }

  /// Copies the matrix's row into row i, with zeros in the fill.
  void load_row(const BlockMatrix<T, Space>& matrix, Index i) {
    const int entries = block_size() * block_size();
    const auto load = [&](Index j, T* target) {
      const Offset place = matrix.pattern().find(node_at(i), node_at(j));
      place < 0 ? std::fill_n(target, entries, T{})
                : std::copy_n(matrix.rows().block(place), entries, target);
    };
    load(i, diagonal(i));
    for (const Row& row : {lower(i), upper(i)}) {
      for (Index k = 0; k < count_of(row.columns); ++k) {
        load(row.columns[k], row.blocks + Offset{k} * entries);
      }
    }
  }

  /// Calls visit(i) on the host for each row, after all the rows that it depends on.
  template <std::invocable<Index> Visit>
  void for_each_row(const Visit& visit) const {
    for (const auto& run : plan_.runs) {
      host_for(run.end - run.begin, run.parallel ? 10 * lower_.row_work() : 0,
               [&](Index k) { visit(run.begin + k); });
    }
  }

  void publish() {
    lower_.publish();
    upper_.publish();
    inverses_.publish();
  }

  /// Each call takes `chunk` rows in turn, from stored row `first` on.
  template <int size, bool forward>
  struct Sweep {
    BlockRowViews<T, Space> triangle;
    View<Index, Space> nodes;
    V inverses;
    V y;        ///< by place
    V outside;  ///< by node: r going forward, z going back
    Index last;
    Index first = 0;
    Index chunk = 1;

    KOKKOS_FUNCTION void operator()(Index item) const {
      for (Index row = first + item * chunk; row < first + (item + 1) * chunk; ++row) {
        const Offset place = forward ? row : last - row;
        T* own = y.data() + place * size;
        T* node = outside.data() + Offset{nodes(place)} * size;
        auto sums = triangle.template product<size>(row, y);
        for (int i = 0; i < size; ++i) {
          sums[i] = (forward ? node[i] : own[i]) - sums[i];
        }
        for (int i = 0; i < size; ++i) {
          if constexpr (forward) {
            own[i] = sums[i];
          } else {
            T value = 0;
            for (int j = 0; j < size; ++j) {
              value += inverses((place * size + i) * size + j) * sums[j];
            }
            node[i] = own[i] = value;
          }
        }
      }
    }
  };

  /// z = (D + U)^-1 (I + L)^-1 r
  void apply(const V& r, const V& z) const {
    with_block_size(block_size(), [&](auto size) {
      sweep<decltype(size)::value, true>(lower_, r);
      sweep<decltype(size)::value, false>(upper_, z);
    });
  }

 private:
  void append_row(Pattern& triangle, Index i, bool below) const {
    for (const Index j : plan_.pattern.row(i)) {
      if (j != i && (j < i) == below) {
        triangle.columns.push_back(j);
      }
    }
    triangle.starts.push_back(std::ssize(triangle.columns));
    triangle.cols = ++triangle.rows;
  }

  template <int size, bool forward>
  void sweep(const BlockRows<T, Space>& triangle, const V& outside) const {
    Sweep<size, forward> kernel{triangle.views(), node_at_.view(), inverses_.view(),
                                work_.view(),     outside,         rows() - 1};
    for (std::size_t k = 0; k < plan_.runs.size(); ++k) {
      const auto& run = plan_.runs[forward ? k : plan_.runs.size() - 1 - k];
      kernel.first = forward ? run.begin : rows() - run.end;
      kernel.chunk = run.parallel ? 1 : run.end - run.begin;
      // The plan has judged which runs repay threads; the weight only keeps each share sizeable.
      parallel_for<Space>("sv::sweep", run.parallel ? run.end - run.begin : 1, kernel,
                          run.parallel ? 4 * triangle.row_work() : 0);
    }
  }

  SweepPlan plan_;
  Array<Index, Space> node_at_;
  Array<T, Space> inverses_;
  Array<T, Space> work_;
  Pattern lower_pattern_;
  Pattern upper_pattern_;
  BlockRows<T, Space> lower_;
  BlockRows<T, Space> upper_;
};

}  // namespace solveur::detail
