// Block Gauss-Seidel: a sweep forward, and one backward. Each reads one triangle, once.
#pragma once

#include <concepts>
#include <memory>

#include "solveur/multigrid/detail/smoother.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class GaussSeidelSweeps final : public LevelSmoother<T> {
 public:
  explicit GaussSeidelSweeps(const LevelMatrix& level)
      : shape_(level.a->shape),
        size_(level.a->size),
        lower_(scaled_copy<T>(level.a->lower, level.factor)),
        inverse_(scaled_copy<T>(*level.inverse, 1 / level.factor)) {}

  /// (D + L) x = b leaves the residual -L'x, which the row just read gives.
  void before(Batch<T> b, Batch<T> x, Batch<T> r) override { sweep<Sweep::forward>(b, x, r); }

  /// b takes up -L'x as the new values come.
  void after(Batch<T> b, Batch<T> x, Batch<T> /*r*/) override { sweep<Sweep::backward>(b, x, b); }

  [[nodiscard]] Offset bytes() const override {
    return 2 * (shape_->lower.bytes() +
                static_cast<Offset>((lower_.size() + inverse_.size()) * sizeof(T)));
  }

 private:
  template <Sweep direction>
  void sweep(Batch<T> b, Batch<T> x, Batch<T> r) const {
    with_node_size(size_, [&]<int n>(Size<n>) {
      const RowsOf<T, n> rows(shape_->lower, lower_);
      const T* const inverse = inverse_.data();
      shape_->slabs.for_each<direction>(std::same_as<T, float>, [=](Index i) {
        const Offset at = Offset{i} * stride_of(n);
        constexpr int sign = direction == Sweep::forward ? 1 : -1;
        constexpr Offset ahead = Offset{32} * sign;
        prefetch<Cache::first>(inverse, (i + ahead) * n * n);
        prefetch<Cache::first>(rows.starts, i + 2 * ahead);
        for (int v = 0; v < b.count; ++v) {
          prefetch<Cache::first>(b[v], at + ahead * stride_of(n));
          prefetch<Cache::first>(x[v], at + ahead * stride_of(n));
          // Forward, the columns are of nodes that the sweep has just left in the cache.
          const auto sums =
              rows[i].template gather<sign>(x[v], sign < 0 ? rows.earlier(i) : nullptr, r[v]);
          const auto own = symmetric_times<n>(inverse + Offset{i} * n * n,
                                              NodeValues<T, n>::load(b[v] + at) - sums);
          own.store(x[v] + at);
          if constexpr (direction == Sweep::forward) {
            NodeValues<T, n>{}.store(r[v] + at);
          }
          rows[i].scatter(own, -1, r[v]);
        }
      });
    });
  }

  std::shared_ptr<const LevelShape> shape_;
  int size_;
  Buffer<T> lower_;
  Buffer<T> inverse_;
};

SOLVEUR_PREBUILT_IF_ALIKE(template class GaussSeidelSweeps<float>);
SOLVEUR_PREBUILT_IF_ALIKE(template class GaussSeidelSweeps<double>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
