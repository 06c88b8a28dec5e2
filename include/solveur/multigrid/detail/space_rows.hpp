// Rows of blocks in the memory of a Kokkos space, with a product that teams compute.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <concepts>
#include <memory>

#include "solveur/multigrid/detail/half_matrix.hpp"
#include "solveur/multigrid/detail/prolongation.hpp"
#include "solveur/storage/detail/block_rows.hpp"
#include "solveur/system/detail/array.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class Space>
concept KokkosSpace = ExecutionSpace<Space> && !std::same_as<Space, HostThreads>;

/// A thread takes one scalar row, and its vector lanes share that row's values, which lie together.
template <RealScalar T, KokkosSpace Space>
class SpaceRows {
  using Policy = Kokkos::TeamPolicy<Space>;

 public:
  /// `entry(row, column, i, j)` is entry (i, j) of that block.
  template <std::invocable<Index, Index, int, int> Entry>
  SpaceRows(const Pattern& pattern, int height, int width, const Entry& entry)
      : height_(height),
        width_(width),
        starts_("level row starts", pattern.starts),
        columns_("level columns", pattern.columns),
        values_("level values", columns_.size() * height * width) {
    host_for(pattern.rows, 10 * mean_length(pattern) * height * width, [&](Index row) {
      T* next = values_.host() + pattern.starts[row] * height * width;
      for (int i = 0; i < height; ++i) {
        for (const Index column : pattern.row(row)) {
          for (int j = 0; j < width; ++j) {
            *next++ = static_cast<T>(entry(row, column, i, j));
          }
        }
      }
    });
    values_.publish();
  }

  static SpaceRows of(const HalfMatrix<double>& a, double factor) {
    const Pattern& lower = a.shape->lower;
    return {completed(lower), a.size, a.size, [&](Index row, Index column, int i, int j) {
              const double* block =
                  row == column
                      ? a.diagonal_block(row)
                      : a.block(position_in(lower, std::max(row, column), std::min(row, column)));
              return factor * block[row < column ? j * a.size + i : i * a.size + j];
            }};
  }

  static SpaceRows of_diagonal(Index nodes, int size, const Buffer<double>& blocks, double factor) {
    return {diagonal_pattern(nodes), size, size, [&](Index row, Index /*column*/, int i, int j) {
              return factor * blocks[(Offset{row} * size + i) * size + j];
            }};
  }

  static SpaceRows of(const Prolongation& p) {
    return {*p.pattern, p.height, p.width, [&](Index row, Index column, int i, int j) {
              return p.block(position_in(*p.pattern, row, column))[i * p.width + j];
            }};
  }

  static SpaceRows transpose_of(const Prolongation& p) {
    return {transposed(*p.pattern), p.width, p.height, [&](Index coarse, Index fine, int i, int j) {
              return p.block(position_in(*p.pattern, fine, coarse))[j * p.width + i];
            }};
  }

  struct Product {
    const Offset* starts;
    const Index* columns;
    const T* values;
    const T* x;
    T* y;
    Offset rows;
    int height;
    int width;
    int x_stride;
    int y_stride;
    bool adds;

    KOKKOS_FUNCTION void operator()(const typename Policy::member_type& team) const {
      const Offset first = Offset{team.league_rank()} * rows_per_team;
      const int count =
          rows - first < rows_per_team ? static_cast<int>(rows - first) : rows_per_team;
      Kokkos::parallel_for(Kokkos::TeamThreadRange(team, count), [&](int k) {
        const Offset node = (first + k) / height;
        const Offset i = (first + k) % height;
        const auto length = static_cast<int>(starts[node + 1] - starts[node]) * width;
        const T* const row = values + starts[node] * height * width + i * length;
        const Index* const nodes = columns + starts[node];
        T sum = 0;
        Kokkos::parallel_reduce(
            Kokkos::ThreadVectorRange(team, length),
            [&](int e, T& part) {
              part += row[e] * x[Offset{nodes[e / width]} * x_stride + e % width];
            },
            sum);
        T* const target = y + node * y_stride + i;
        Kokkos::single(Kokkos::PerThread(team), [&] { *target = adds ? *target + sum : sum; });
      });
    }
  };

  /// y = A x, or y += A x
  void multiply(Batch<T> x, Batch<T> y, bool adds = false) const {
    start_kokkos();
    const Offset rows = (starts_.size() - 1) * height_;
    const int lanes = runs_on_host<Space> ? 1 : std::min(16, Policy::vector_length_max());
    const Policy teams(static_cast<int>(divide_up<Offset>(rows, rows_per_team)), Kokkos::AUTO,
                       lanes);
    for (int v = 0; v < x.count; ++v) {
      Kokkos::parallel_for(
          "sv::level", teams,
          Product{starts_.view().data(), columns_.view().data(), values_.view().data(), x[v], y[v],
                  rows, height_, width_, stride_of(width_), stride_of(height_), adds});
    }
  }

  [[nodiscard]] Offset bytes() const {
    return values_.size() * Offset{sizeof(T)} + columns_.size() * Offset{sizeof(Index)};
  }

 private:
  static constexpr int rows_per_team = 48;

  int height_;
  int width_;
  Array<Offset, Space> starts_;
  Array<Index, Space> columns_;
  Array<T, Space> values_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
