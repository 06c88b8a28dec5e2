// The linear maps of a cycle, each on the host's threads or on the teams of a Kokkos space.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "solveur/multigrid/detail/diagonal.hpp"
#include "solveur/multigrid/detail/prolongation.hpp"
#include "solveur/multigrid/detail/space_rows.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct LevelOperator {
  std::function<void(Batch<T> from, Batch<T> to)> apply{};
  Offset bytes = 0;  ///< that one use reads, besides its vectors
};

/// Work vectors whose padding is zero.
template <RealScalar T, ExecutionSpace Space>
class LevelVectors {
 public:
  LevelVectors() = default;
  explicit LevelVectors(Offset length) : length_(length) {}

  Batch<T> operator()(int count) {
    if (array_.size() < count * length_) {
      array_ = {};
      array_ = Array<T, Space>("level vectors", zero_blocks<T>(length_, count));
    }
    return {array_.view().data(), length_, count};
  }

  [[nodiscard]] Array<T, Space>& array() { return array_; }

 private:
  Offset length_ = 0;
  Array<T, Space> array_;
};

/// y = a x + b y
template <RealScalar T, ExecutionSpace Space>
struct CombineBatches {
  T a;
  const T* x;
  T b;
  T* y;

  KOKKOS_FUNCTION void operator()(Index i) const { y[i] = a * x[i] + (b == 0 ? 0 : b * y[i]); }

  static void run(double a, Batch<T> x, double b, Batch<T> y) {
    for (int v = 0; v < x.count; ++v) {
      parallel_for<Space>("sv::level_add", static_cast<Index>(x.length),
                          CombineBatches{static_cast<T>(a), x[v], static_cast<T>(b), y[v]}, 3);
    }
  }
};

template <RealScalar T, KokkosSpace Space>
LevelOperator<T> operator_of(SpaceRows<T, Space> rows, bool adds = false) {
  const auto held = std::make_shared<const SpaceRows<T, Space>>(std::move(rows));
  return {[held, adds](Batch<T> x, Batch<T> y) { held->multiply(x, y, adds); }, held->bytes()};
}

template <RealScalar T>
LevelOperator<T> host_product(const HalfMatrix<double>& a, double factor) {
  const auto held = std::make_shared<const HalfMatrix<T>>(a, factor);
  return {[held](Batch<T> x, Batch<T> y) { held->multiply(x, y); }, held->bytes()};
}

template <RealScalar T>
struct Transfer {
  LevelOperator<T> restriction;   ///< coarse = P' fine
  LevelOperator<T> prolongation;  ///< fine += P coarse
};

template <RealScalar T>
class HostTransfer {
 public:
  explicit HostTransfer(const Prolongation& p)
      : pattern_(p.pattern),
        height_(p.height),
        width_(p.width),
        values_(scaled_copy<T>(p.values, 1)) {}

  [[nodiscard]] Offset bytes() const {
    return pattern_->bytes() + std::ssize(values_) * Offset{sizeof(T)};
  }

  void prolong(Batch<T> coarse, Batch<T> fine) const {
    with_node_sizes(height_, width_, [&]<int height, int width>(Size<height>, Size<width>) {
      const RowsOf<T, height, width> rows(*pattern_, values_);
      host_vector_for(pattern_->rows, work(), [=](Index i) {
        for (int v = 0; v < fine.count; ++v) {
          T* const own = fine[v] + Offset{i} * stride_of(height);
          (NodeValues<T, height>::load(own) + rows[i].gather(coarse[v])).store(own);
        }
      });
    });
  }

  /// Each thread sums its rows into a coarse vector of its own.
  void restrict_to(Batch<T> fine, Batch<T> coarse) {
    const Offset length = coarse.length * coarse.count;
    const int parts = threads_for(pattern_->rows * work(), std::max(16384.0, 8.0 * coarse.length));
    partial_.resize((parts - 1) * length);
    const Instructions chosen = chosen_instructions();
    host_parts(parts, [&](int part) {
      const Batch<T> own{part == 0 ? coarse.data : &partial_[(part - 1) * length], coarse.length};
      std::fill_n(own.data, length, T{});
      const DenormalMode mode(std::same_as<T, float>);
      with_node_sizes(height_, width_, [&]<int height, int width>(Size<height>, Size<width>) {
        run_vectorised(chosen, [&] {
          const RowsOf<T, height, width> rows(*pattern_, values_);
          const Index end = share_start(pattern_->rows, part + 1, parts);
          for (Index i = share_start(pattern_->rows, part, parts); i < end; ++i) {
            for (int v = 0; v < fine.count; ++v) {
              rows[i].template scatter<1>(
                  NodeValues<T, height>::load(fine[v] + Offset{i} * stride_of(height)), 1, own[v]);
            }
          }
        });
      });
    });
    host_for(static_cast<Index>(length), parts - 1, [&](Index i) {
      for (int part = 1; part < parts; ++part) {
        coarse.data[i] += partial_[(part - 1) * length + i];
      }
    });
  }

 private:
  [[nodiscard]] double work() const { return 2 * mean_length(*pattern_) * height_ * width_; }

  std::shared_ptr<const Pattern> pattern_;
  int height_;
  int width_;
  Buffer<T> values_;
  Buffer<T> partial_;
};

template <RealScalar T, ExecutionSpace Space>
Transfer<T> transfer_of(const Prolongation& p, [[maybe_unused]] bool on_teams) {
  if constexpr (KokkosSpace<Space>) {
    if (on_teams) {
      return {operator_of(SpaceRows<T, Space>::transpose_of(p)),
              operator_of(SpaceRows<T, Space>::of(p), true)};
    }
  }
  const auto held = std::make_shared<HostTransfer<T>>(p);
  return {
      {[held](Batch<T> fine, Batch<T> coarse) { held->restrict_to(fine, coarse); }, held->bytes()},
      {[held](Batch<T> coarse, Batch<T> fine) { held->prolong(coarse, fine); }, held->bytes()}};
}

SOLVEUR_PREBUILT_IF_ALIKE(template class HostTransfer<float>);
SOLVEUR_PREBUILT_IF_ALIKE(template class HostTransfer<double>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
