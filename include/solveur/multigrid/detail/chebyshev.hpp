// A Chebyshev polynomial of the fourth kind in M^-1 A, which needs only its largest eigenvalue.
// Lottes, Optimal polynomial smoothers for multigrid V-cycles, Numer. Linear Algebra Appl. 30
// (2023).
#pragma once

#include <memory>
#include <utility>

#include "solveur/multigrid/detail/level_operator.hpp"
#include "solveur/multigrid/detail/smoother.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class PolynomialSmoother final : public LevelSmoother<T> {
  using Combine = CombineBatches<T, Space>;

 public:
  /// `radius` is an estimate from below.
  PolynomialSmoother(LevelOperator<T> matrix, LevelOperator<T> inverse, double radius, int degree,
                     Offset length)
      : matrix_(std::move(matrix)),
        inverse_(std::move(inverse)),
        bound_(1.1 * radius),
        degree_(degree),
        step_(length),
        work_(length) {}

  void before(Batch<T> b, Batch<T> x, Batch<T> r) override {
    Combine::run(1, b, 0, r);
    smooth(x, r, true);
  }

  void after(Batch<T> b, Batch<T> x, Batch<T> r) override {
    matrix_.apply(x, r);
    Combine::run(1, b, -1, r);
    smooth(x, r, false);
  }

  [[nodiscard]] Offset bytes() const override {
    return 2 * Offset{degree_} * (matrix_.bytes + inverse_.bytes);
  }

 private:
  /// Only the first smoothing starts from zero, and leaves its residual.
  void smooth(Batch<T> x, Batch<T> r, bool is_first) {
    const Batch<T> step = step_(x.count);
    const Batch<T> work = work_(x.count);
    for (int k = 0; k < degree_; ++k) {
      inverse_.apply(r, work);
      Combine::run((8.0 * k + 4) / ((2 * k + 3) * bound_), work,
                   k == 0 ? 0 : (2.0 * k - 1) / (2 * k + 3), step);
      Combine::run(1, step, is_first && k == 0 ? 0 : 1, x);
      if (is_first || k + 1 < degree_) {
        matrix_.apply(step, work);
        Combine::run(-1, work, 1, r);
      }
    }
  }

  LevelOperator<T> matrix_;
  LevelOperator<T> inverse_;
  double bound_;
  int degree_;
  LevelVectors<T, Space> step_;
  LevelVectors<T, Space> work_;
};

/// With M the diagonal blocks.
template <RealScalar T, ExecutionSpace Space>
std::unique_ptr<LevelSmoother<T>> chebyshev_smoother(const LevelMatrix& level, int degree) {
  const HalfMatrix<double>& a = *level.a;
  LevelOperator<T> matrix;
  LevelOperator<T> inverse;
  if constexpr (KokkosSpace<Space>) {
    using Rows = SpaceRows<T, Space>;
    matrix = operator_of(Rows::of(a, level.factor));
    inverse = operator_of(Rows::of_diagonal(a.nodes(), a.size, *level.inverse, 1 / level.factor));
  } else {
    const auto blocks =
        std::make_shared<const Buffer<T>>(scaled_copy<T>(*level.inverse, 1 / level.factor));
    matrix = host_product<T>(a, level.factor);
    inverse = {
        [blocks, size = a.size](Batch<T> r, Batch<T> z) { apply_blocks(size, *blocks, r, z); },
        std::ssize(*blocks) * Offset{sizeof(T)}};
  }
  return std::make_unique<PolynomialSmoother<T, Space>>(std::move(matrix), std::move(inverse),
                                                        level.radius(), degree, a.vector_length());
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
