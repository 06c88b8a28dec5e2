// One V-cycle, in single or double precision.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "solveur/multigrid/detail/chebyshev.hpp"
#include "solveur/multigrid/detail/coarsest.hpp"
#include "solveur/multigrid/detail/gauss_seidel.hpp"
#include "solveur/multigrid/detail/incomplete_cholesky.hpp"
#include "solveur/multigrid/detail/level_operator.hpp"
#include "solveur/multigrid/detail/vector_map.hpp"
#include "solveur/multigrid/parameters.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Levels come from the finest to the coarsest.
template <RealScalar T, ExecutionSpace Space>
class AnyCycle : public Erased {
 public:
  virtual void add_transfer(const Prolongation& p) = 0;
  virtual void set_smoother(int level, const LevelMatrix& matrix) = 0;
  /// `places` are those of its unknowns in a vector of that length.
  virtual void end_with(CoarsestSolver& solver, std::vector<Index> places, Offset length) = 0;
  /// `factor` is the one by which the levels were scaled.
  virtual void apply(const VectorMap<T, Space>& map, double factor, const View<T, Space>& r,
                     const View<T, Space>& z) = 0;
  /// That one cycle must read or write, the coarsest factor aside.
  [[nodiscard]] virtual Offset bytes() const = 0;
};

template <RealScalar Own, RealScalar T, ExecutionSpace Space>
class Cycle final : public AnyCycle<T, Space> {
 public:
  Cycle(Smoother smoother, int degree) : smoother_(smoother), degree_(degree) {}

  void add_transfer(const Prolongation& p) override {
    const Offset length = Offset{p.pattern->rows} * stride_of(p.height);
    levels_.push_back({.transfer = transfer_of<Own, Space>(p, smoother_ == Smoother::chebyshev),
                       .length = length,
                       .b = Work(length),
                       .x = Work(length),
                       .r = Work(length)});
  }

  void set_smoother(int level, const LevelMatrix& matrix) override {
    auto& smoother = levels_[level].smoother;
    if (smoother_ == Smoother::chebyshev) {
      smoother = chebyshev_smoother<Own, Space>(matrix, degree_ > 0 ? degree_ : 2);
    } else if (smoother_ == Smoother::incomplete_cholesky) {
      smoother = incomplete_smoother<Own>(matrix, degree_ > 0 ? degree_ : 1);
    } else {
      smoother = std::make_unique<GaussSeidelSweeps<Own>>(matrix);
    }
  }

  void end_with(CoarsestSolver& solver, std::vector<Index> places, Offset length) override {
    coarsest_ = &solver;
    places_ = std::move(places);
    levels_.push_back({.length = length, .b = Work(length), .x = Work(length)});
  }

  /// A load that is far from 1 is scaled, so that no float overflows or vanishes.
  void apply(const VectorMap<T, Space>& map, double factor, const View<T, Space>& r,
             const View<T, Space>& z) override {
    const int count = map.count_in(r);
    double scale = 1;
    const double norm = map.enter(r, scale, levels_[0].b(count));
    if (std::isnormal(norm) && std::abs(std::ilogb(norm)) > 32) {
      scale = std::ldexp(1.0, -std::ilogb(norm));
      static_cast<void>(map.enter(r, scale, levels_[0].b(count)));
    }
    const Index last = count_of(levels_) - 1;
    for (Index k = 0; k < last; ++k) {
      Level& level = levels_[k];
      level.smoother->before(level.b(count), level.x(count), level.r(count));
      level.transfer.restriction.apply(level.r(count), levels_[k + 1].b(count));
    }
    solve_coarsest(count);
    for (Index k = last; k-- > 0;) {
      Level& level = levels_[k];
      level.transfer.prolongation.apply(levels_[k + 1].x(count), level.x(count));
      level.smoother->after(level.b(count), level.x(count), level.r(count));
    }
    map.leave(levels_[0].x(count), factor / scale, r, z);
  }

  [[nodiscard]] Offset bytes() const override {
    constexpr Offset vector_passes = 10;
    Offset bytes = 0;
    for (const Level& level : levels_) {
      bytes += (level.smoother ? level.smoother->bytes() : 0) + level.transfer.restriction.bytes +
               level.transfer.prolongation.bytes +
               vector_passes * level.length * Offset{sizeof(Own)};
    }
    return bytes;
  }

 private:
  using Work = LevelVectors<Own, Space>;

  struct Level {
    std::unique_ptr<LevelSmoother<Own>> smoother{};
    Transfer<Own> transfer{};
    Offset length = 0;
    Work b{};
    Work x{};
    Work r{};
  };

  void solve_coarsest(int count) {
    Level& level = levels_.back();
    level.x(count);
    if constexpr (KokkosSpace<Space>) {
      Space().fence();
    }
    level.b.array().fetch();
    load_.resize(count_of(places_), count);
    for (int v = 0; v < count; ++v) {
      for (Index i = 0; i < count_of(places_); ++i) {
        load_(i, v) = level.b.array().host()[v * level.length + places_[i]];
      }
    }
    if (!places_.empty()) {
      coarsest_->solve(columns_of(load_));
    }
    for (int v = 0; v < count; ++v) {
      for (Index i = 0; i < count_of(places_); ++i) {
        level.x.array().host()[v * level.length + places_[i]] = static_cast<Own>(load_(i, v));
      }
    }
    level.x.array().publish();
  }

  Smoother smoother_;
  int degree_;
  std::vector<Level> levels_;
  CoarsestSolver* coarsest_ = nullptr;
  std::vector<Index> places_;
  Dense<double> load_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
