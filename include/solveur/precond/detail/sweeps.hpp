// Solves with (I + L) D (I + U) in an execution space, a level of chains at a time.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <utility>

#include "solveur/core/config.hpp"
#include "solveur/precond/detail/small_blocks.hpp"
#include "solveur/precond/detail/sweep_plan.hpp"
#include "solveur/precond/detail/triangles.hpp"
#include "solveur/storage/detail/block_rows.hpp"
#include "solveur/system/detail/array.hpp"
#include "solveur/system/detail/host_loops.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// U and D are stored in backward order, so that both sweeps read their memory forwards.
template <RealScalar T, ExecutionSpace Space>
class Sweeps {
  using V = View<T, Space>;

 public:
  Sweeps() = default;

  Sweeps(SweepPlan plan, int size)
      : plan_(std::move(plan)),
        node_at_("sweep nodes", Buffer<Index>(plan_.node_at.begin(), plan_.node_at.end())),
        bounds_("sweep chains", Buffer<Index>(plan_.bounds.begin(), plan_.bounds.end())),
        inverses_(diagonal_pattern(rows()), size),
        work_("sweep work", Offset{rows()} * size) {}

  [[nodiscard]] const SweepPlan& plan() const { return plan_; }
  [[nodiscard]] int block_size() const { return inverses_.block_size(); }

  /// The sweeps of a large factor only wait for memory, so one that is `rough` anyway is rounded to
  /// single precision. Neither triangle has units, so it nearly always fits.
  template <int size>
  void take(Triangles<T, size>& built, bool rough) {
    constexpr Offset beyond_cache = 1000000;
    narrow_ = rough && std::ssize(plan_.pattern.columns) * size * size > beyond_cache &&
              store(built, single_);
    if (!narrow_) {
      store(built, whole_);
    }
  }

  template <int size, bool forward, RealScalar Stored>
  struct Sweep {
    BlockRowViews<Stored, Space> triangle;
    BlockRowViews<T, Space> inverses;
    View<Index, Space> nodes;
    View<Index, Space> bounds;
    V y;        ///< by place
    V outside;  ///< by node: r going forward, z going back
    Index first_chain = 0;
    Index row_shift = 0;  ///< from a chain's first place to its first stored row

    KOKKOS_FUNCTION void operator()(Index k) const {
      const Index begin = bounds(first_chain + k);
      const Index end = bounds(first_chain + k + 1);
      for (Index step = 0; step < end - begin; ++step) {
        const Index place = forward ? begin + step : end - 1 - step;
        const Index row = row_shift + begin + step;
        T* own = y.data() + Offset{place} * size;
        T* node = outside.data() + Offset{nodes(place)} * size;
        const auto sums = triangle.template product<size>(row, y.data());
        if constexpr (forward) {
          SOLVEUR_UNROLL
          for (int i = 0; i < size; ++i) {
            own[i] = node[i] - sums[i];
          }
        } else {
          const auto scaled = inverses.template block_times<size>(row, own);
          SOLVEUR_UNROLL
          for (int i = 0; i < size; ++i) {
            node[i] = own[i] = scaled[i] - sums[i];
          }
        }
      }
    }
  };

  /// z = (I + U)^-1 D^-1 (I + L)^-1 r
  void apply(const V& r, const V& z) const {
    with_block_size(block_size(), [&](auto size) {
      constexpr int known = decltype(size)::value;
      narrow_ ? sweep<known, true>(single_[0], r) : sweep<known, true>(whole_[0], r);
      narrow_ ? sweep<known, false>(single_[1], z) : sweep<known, false>(whole_[1], z);
    });
  }

 private:
  template <RealScalar Stored>
  using Pair = std::array<BlockRows<Stored, Space>, 2>;  // L and U

  [[nodiscard]] Index rows() const { return count_of(plan_.node_at); }

  /// Returns whether all values are within the range of Stored.
  template <int size, RealScalar Stored>
  bool store(Triangles<T, size>& built, Pair<Stored>& pair) {
    if (pair[0].rows() != rows()) {
      pair = {BlockRows<Stored, Space>(plan_.triangle(true), size),
              BlockRows<Stored, Space>(plan_.triangle(false), size)};
    }
    const auto backward_row = places_in(plan_.backward_order(), rows());
    const auto overflows =
        host_sum<Offset>(rows(), 2 * pair[0].row_work(), [&](Index i, Offset& count) {
          const auto write = [&](int side, Offset place, const T* block) {
            pair[side].template write_block<size>(place, block);
            count += std::count_if(block, block + size * size,
                                   [](T value) { return std::isinf(static_cast<Stored>(value)); });
          };
          const auto lower = built.lower(i);
          for (Index k = 0; k < count_of(lower.columns); ++k) {
            write(0, pair[0].start(i) + k, lower[k]);
          }
          // The nearest neighbour last, since its value is the latest to be ready.
          const auto upper = built.upper(i);
          std::array<T, Triangles<T, size>::entries> scaled{};
          for (Index k = 0; k < count_of(upper.columns); ++k) {
            multiply_blocks<size>(built.diagonal(i), upper[k], scaled.data());
            write(1, pair[1].start(backward_row[i] + 1) - 1 - k, scaled.data());
          }
          inverses_.template write_block<size>(backward_row[i], built.diagonal(i));
        });
    pair[0].publish();
    pair[1].publish();
    inverses_.publish();
    return overflows == 0;
  }

  template <int size, bool forward, RealScalar Stored>
  void sweep(const BlockRows<Stored, Space>& triangle, const V& outside) const {
    Sweep<size, forward, Stored> kernel{triangle.views(), inverses_.views(), node_at_.view(),
                                        bounds_.view(),   work_.view(),      outside};
    for (std::size_t k = 0; k < plan_.levels.size(); ++k) {
      const SweepPlan::Level& level = plan_.levels[forward ? k : plan_.levels.size() - 1 - k];
      kernel.first_chain = level.begin;
      kernel.row_shift = forward ? 0 : rows() - plan_.bounds[level.end] - plan_.bounds[level.begin];
      parallel_for<Space>("sv::sweep", level.end - level.begin, kernel, level.work);
    }
  }

  SweepPlan plan_;
  Array<Index, Space> node_at_;
  Array<Index, Space> bounds_;
  BlockRows<T, Space> inverses_;
  Array<T, Space> work_;
  Pair<T> whole_;
  Pair<float> single_;
  bool narrow_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
