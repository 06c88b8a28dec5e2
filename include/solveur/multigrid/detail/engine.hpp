// The set-up of the multigrid, a level at a time. Only the level at hand and the next one are held
// in double precision.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "solveur/krylov/detail/matrix_keeper.hpp"
#include "solveur/krylov/preconditioner.hpp"
#include "solveur/multigrid/detail/aggregation.hpp"
#include "solveur/multigrid/detail/coarsest.hpp"
#include "solveur/multigrid/detail/costs.hpp"
#include "solveur/multigrid/detail/cycle.hpp"
#include "solveur/multigrid/detail/vertices.hpp"
#include "solveur/storage/detail/symmetry.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class OwnMultigrid : public MatrixKeeper<T, Space> {
  using V = View<T, Space>;

 public:
  OwnMultigrid(const MultigridParameters& parameters, std::unique_ptr<CoarsestSolver> coarsest);

  void analyze(const PreconditionerSetup<T, Space>& setup);
  void setup(const PreconditionerSetup<T, Space>& setup);
  void apply(const V& r, const V& z);

  [[nodiscard]] std::vector<Index> places() const override { return fine_.ranks(); }
  void keep(const Sparse<T>& matrix) override;
  void multiply(const V& x, const V& y) override;
  [[nodiscard]] bool saw_indefinite() const override { return indefinite_; }
  [[nodiscard]] int patience() const override;
  void strengthen() override;
  void describe(Report& report) const override { report.multigrid = statistics_; }

  /// After the analysis: about what a direct solver would spend on the matrix.
  [[nodiscard]] FactorCost whole_factor() const { return fine_.factor_cost(); }

 private:
  static Sparse<T> symmetric_part(const Sparse<T>& matrix) {
    return matrix.symmetry() == Symmetry::general ? symmetrised(matrix, Symmetry::symmetric)
                                                  : matrix;
  }

  [[nodiscard]] bool may_change_smoother() const {
    return parameters_.smoother == Smoother::automatic && smoother_ == Smoother::gauss_seidel &&
           !plan_.empty();
  }

  /// Whether Gauss-Seidel has proved too slow, so that a dearer coarsest level pays.
  [[nodiscard]] bool is_slow() const {
    return parameters_.smoother == Smoother::automatic &&
           smoother_ == Smoother::incomplete_cholesky;
  }

  /// A power of two that brings a typical diagonal entry near 1.
  [[nodiscard]] double scale_of(const Active& active) const {
    double exponents = 0;
    double count = 0;
    for (Offset k = 0; k < std::ssize(active); k += 1 + std::ssize(active) / 1000) {
      exponents += active[k] != 0 ? std::ilogb(fine_.diagonal_at(k)) : 0;
      count += active[k];
    }
    return std::ldexp(1.0, -static_cast<int>(exponents / std::max(count, 1.0)));
  }

  /// Takes the level as the coarsest if its factor is cheap. The solver has then analysed it.
  bool is_cheap(const HalfMatrix<double>& a, const Active& active) {
    const auto unknowns = static_cast<Index>(std::ranges::count(active, 1));
    if (const Index most = parameters_.options.coarsest_size; most > 0) {
      return unknowns <= most;
    }
    const FactorCost allowed = allowed_factor(fine_.matrix(), is_slow());
    if (unknowns <= always_factorised) {
      return true;
    }
    if ((plan_.empty() && !is_slow()) ||
        !(plan_.empty() ? fine_.factor_cost() : estimated_factor(*a.shape, a.size))
             .is_within(allowed, 1.5)) {
      return false;
    }
    std::vector<Index> places;
    coarsest_->analyze(sparse_of(a, active, factor_, places));
    const auto found = coarsest_->report().factor;
    return !found ||
           FactorCost{found->flops, static_cast<double>(found->entries)}.is_within(allowed, 1);
  }

  /// Adds a coarsening to the plan, unless this level is to be the coarsest.
  void plan_level(const HalfMatrix<double>& a, const Active& active, const LevelModes& modes,
                  const Unknowns& unknowns) {
    planned_ = true;
    if (is_cheap(a, active)) {
      return;
    }
    const Pattern graph = completed(a.shape->lower);
    std::optional<LevelPlan> next;
    if (plan_.empty()) {
      const bool has_positions =
          unknowns.modes && unknowns.modes->cols() > fine_.nodes().components;
      std::vector<Ends> ends = listed_ends(unknowns, fine_.nodes());
      if (ends.empty()) {
        ends = inferred_ends(graph, a, active, has_positions ? &modes : nullptr);
      }
      if (!ends.empty()) {
        next = vertices_of(graph, a.size, ends);
      }
    }
    if (!next) {
      next = aggregates_of(graph, strong_couplings(a, active), modes.count);
    }
    if (5.0 * next->shape->nodes() * next->size < 4.0 * a.nodes() * a.size) {
      plan_.push_back(std::move(*next));
      planned_ = false;
    }
  }

  void build_levels(const Sparse<T>& matrix, Active active, Journal& journal) {
    const Dense<double>* given = has_modes(matrix) ? matrix.unknowns().modes.get() : nullptr;
    LevelModes modes = fine_.modes(given);
    if (!planned_ || modes.count != planned_modes_) {
      plan_.clear();
      planned_ = false;
      planned_modes_ = modes.count;
    }
    HalfMatrix<double> coarse;
    const HalfMatrix<double>* a = &fine_.matrix();
    for (Index level = 0;; ++level) {
      modes.clear_rows(active);
      if (!planned_) {
        plan_level(*a, active, modes, matrix.unknowns());
      }
      statistics_.unknowns.push_back(static_cast<Index>(std::ranges::count(active, 1)));
      if (level == count_of(plan_)) {
        break;
      }
      coarse = add_level(level, *a, active, modes);
      a = &coarse;
      active = nonzero_diagonal(coarse);
    }
    end_with(*a, active, journal);
  }

  /// Returns the next one.
  HalfMatrix<double> add_level(Index level, const HalfMatrix<double>& a, const Active& active,
                               LevelModes& modes) {
    const LevelPlan& plan = plan_[level];
    const Buffer<double> inverse = inverse_diagonal(a, active);
    const LevelMatrix matrix{&a, &active, &inverse, factor_};
    HalfMatrix<double> coarse;
    {
      const Prolongation p = plan.is_to_vertices
                                 ? vertex_prolongation(plan, active, modes)
                                 : smoothed_prolongation(plan, a, inverse, matrix.radius(), modes);
      coarse = coarse_matrix(a, p, plan.shape);
      cycle_->add_transfer(p);
    }
    cycle_->set_smoother(level, matrix);
    return coarse;
  }

  void end_with(const HalfMatrix<double>& a, const Active& active, Journal& journal) {
    std::vector<Index> places;
    const Sparse<double> matrix = sparse_of(a, active, factor_, places);
    statistics_.cycle_bytes = 0;
    if (!places.empty()) {
      coarsest_->factorize(matrix, journal);
      const Report found = coarsest_->report();
      indefinite_ = indefinite_ || (found.inertia && found.inertia->negative > 0);
      statistics_.coarsest_entries = found.factor ? found.factor->entries : 0;
    }
    cycle_->end_with(*coarsest_, std::move(places), a.vector_length());
    statistics_.cycle_bytes =
        cycle_->bytes() + 2 * Offset{sizeof(double)} * statistics_.coarsest_entries;
  }

  void advise(const PreconditionerSetup<T, Space>& setup) const {
    const auto& places = fine_.nodes().places;
    if (const auto empty = std::ranges::find_if(
            places, [&](Index place) { return fine_.diagonal_at(place) == 0; });
        empty != places.end()) {
      setup.warn(text(setup.matrix().unknowns().name(static_cast<Index>(empty - places.begin())),
                      " has no stiffness of its own, which the multigrid needs"));
    }
    if (plan_.empty()) {
      return;
    }
    const bool aggregates = !plan_.back().is_to_vertices;
    if (aggregates && !has_modes(setup.matrix()) && fine_.nodes().components > 1) {
      setup.warn(
          "the multigrid has no rotations, so it needs more iterations: give the coordinates of "
          "the nodes (--coordinates, or Sparse::with_modes and rigid_modes)");
    }
    if (has_modes(setup.matrix()) && setup.matrix().unknowns().modes->cols() > planned_modes_) {
      setup.warn(text("the multigrid uses only the first ", counted(planned_modes_, "mode")));
    }
  }

  MultigridParameters parameters_;
  Smoother smoother_;
  bool single_;
  std::unique_ptr<CoarsestSolver> coarsest_;
  FineLevel fine_;
  std::vector<LevelPlan> plan_;
  bool planned_ = false;  ///< down to the coarsest level
  int planned_modes_ = 0;
  double factor_ = 1;
  bool indefinite_ = false;
  std::unique_ptr<AnyCycle<T, Space>> cycle_;
  std::optional<VectorMap<T, Space>> free_map_;  ///< if it differs from the whole one
  VectorMap<T, Space> whole_map_;
  LevelOperator<double> product_;  ///< if it is not that of the fine level itself
  LevelVectors<double, Space> operand_;
  LevelVectors<double, Space> result_;
  MultigridStatistics statistics_;
};

template <RealScalar T, ExecutionSpace Space>
OwnMultigrid<T, Space>::OwnMultigrid(const MultigridParameters& parameters,
                                     std::unique_ptr<CoarsestSolver> coarsest)
    : parameters_(validate(parameters)),
      smoother_(parameters.smoother),
      single_(parameters.options.single_precision),
      coarsest_(std::move(coarsest)) {
  if (smoother_ == Smoother::automatic) {
    smoother_ = runs_on_host<Space> ? Smoother::gauss_seidel : Smoother::chebyshev;
  }
  if (!runs_on_host<Space> && smoother_ != Smoother::chebyshev) {
    throw InputError(text("only the smoother CHEBYSHEV runs in ", space_name<Space>()));
  }
}

template <RealScalar T, ExecutionSpace Space>
void OwnMultigrid<T, Space>::analyze(const PreconditionerSetup<T, Space>& setup) {
  if (!setup.matrix().unknowns().multipliers.empty()) {
    throw InputError(
        "the multigrid takes no Lagrange multipliers: eliminate them, with Constrained and "
        "Elimination::all");
  }
  cycle_.reset();
  planned_ = false;
  fine_ = FineLevel();
  fine_ = FineLevel(symmetric_part(setup.matrix()));
  whole_map_ = VectorMap<T, Space>(fine_, nullptr, true);
  operand_ = LevelVectors<double, Space>(fine_.matrix().vector_length());
  result_ = LevelVectors<double, Space>(fine_.matrix().vector_length());
}

template <RealScalar T, ExecutionSpace Space>
void OwnMultigrid<T, Space>::keep(const Sparse<T>& matrix) {
  product_ = {};
  fine_.set_values(matrix);
  if constexpr (KokkosSpace<Space>) {
    if (smoother_ == Smoother::chebyshev) {
      product_ = operator_of(SpaceRows<double, Space>::of(fine_.matrix(), 1));
    }
  }
}

template <RealScalar T, ExecutionSpace Space>
void OwnMultigrid<T, Space>::multiply(const V& x, const V& y) {
  const int count = whole_map_.count_in(x);
  static_cast<void>(whole_map_.enter(x, 1, operand_(count)));
  if (product_.apply) {
    product_.apply(operand_(count), result_(count));
  } else {
    fine_.matrix().multiply(operand_(count), result_(count));
  }
  whole_map_.leave(result_(count), 1, x, y);
}

template <RealScalar T, ExecutionSpace Space>
void OwnMultigrid<T, Space>::setup(const PreconditionerSetup<T, Space>& setup) {
  cycle_.reset();
  if (setup.matrix().symmetry() == Symmetry::general) {
    fine_.set_values(symmetric_part(setup.matrix()));
  }
  Active active = fine_.free_unknowns();
  indefinite_ = false;
  for (const Index place : fine_.nodes().places) {
    indefinite_ = indefinite_ || !(fine_.diagonal_at(place) > 0);
  }
  factor_ = scale_of(active);
  const bool is_kept = setup.matrix().symmetry() != Symmetry::general;
  free_map_.reset();
  if (!is_kept || std::ranges::count(active, 1) < setup.matrix().rows()) {
    free_map_.emplace(fine_, &active, is_kept);
  }
  const int degree = parameters_.options.degree;
  if (single_) {
    cycle_ = std::make_unique<Cycle<float, T, Space>>(smoother_, degree);
  } else {
    cycle_ = std::make_unique<Cycle<double, T, Space>>(smoother_, degree);
  }
  statistics_ = {.smoother = std::string(solveur::name_of(smoother_)),
                 .single_precision = single_,
                 .reused_aggregates = planned_,
                 .product_bytes = fine_.matrix().bytes() +
                                  3 * fine_.matrix().vector_length() * Offset{sizeof(double)}};
  build_levels(setup.matrix(), std::move(active), setup.journal());
  statistics_.to_vertices = !plan_.empty() && plan_[0].is_to_vertices;
  advise(setup);
  trim_heap();
}

template <RealScalar T, ExecutionSpace Space>
void OwnMultigrid<T, Space>::apply(const V& r, const V& z) {
  cycle_->apply(free_map_ ? *free_map_ : whole_map_, factor_, r, z);
}

template <RealScalar T, ExecutionSpace Space>
int OwnMultigrid<T, Space>::patience() const {
  constexpr int for_a_smoother = 15;
  constexpr int for_precision = 60;
  if (may_change_smoother()) {
    return for_a_smoother;
  }
  return single_ ? for_precision : 0;
}

template <RealScalar T, ExecutionSpace Space>
void OwnMultigrid<T, Space>::strengthen() {
  if (may_change_smoother()) {
    smoother_ = Smoother::incomplete_cholesky;
    planned_ = false;
  } else {
    single_ = false;
  }
}

SOLVEUR_PREBUILT_IF_ALIKE(template class OwnMultigrid<double, DefaultSpace>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
