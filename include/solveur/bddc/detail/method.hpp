// BDDC as a method on subdomains. It starts with its cheapest preconditioner, and makes that
// stronger if the structure proves too soft for single precision, or a solve proves slow.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/level.hpp"
#include "solveur/bddc/detail/softest_modes.hpp"
#include "solveur/direct/mixed_precision.hpp"
#include "solveur/krylov/detail/pace.hpp"
#include "solveur/substructure/detail/free_motions.hpp"
#include "solveur/substructure/detail/master.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class PrimalMethod final : public TornMethod<T> {
  using V = View<T, HostThreads>;

 public:
  explicit PrimalMethod(BddcSettings<T> settings) : settings_(std::move(settings)) {}

  void analyze(const AnyMatrix<T>& matrix) override {
    iteration_.reset();
    level_.reset();
    Index parts = options().parts;
    if (parts == 0 && matrix.elements() != nullptr) {
      parts = usual_bddc_parts(matrix.rows(), matrix.elements()->count(),
                               matrix.unknowns().share() != nullptr ? 1 : ranks().size());
    }
    level_ =
        std::make_unique<PrimalLevel<T>>(matrix, settings_, parts, Strength::of(options(), false));
  }

  Substructures<T>* system() override { return level_.get(); }

  void factorize(const AnyMatrix<T>& matrix, Journal& journal) override {
    iteration_.reset();
    const Unknowns unknowns = level_->decomposition().unknowns_of(matrix);
    level_->factorize(matrix, journal);
    require_supported(unknowns, journal);
    iteration_ = std::make_unique<KeptIteration<T>>(plan());
    describe(journal);
  }

  KeptIteration<T>* iteration() override { return iteration_.get(); }
  void carry(Dense<T> vectors) override {
    for (Index c = 0; c < vectors.cols(); ++c) {
      level_->extend_interface(vectors.data() + c * vectors.rows());
    }
    iteration_->carry(std::move(vectors));
  }

  [[nodiscard]] bool shows_soft_modes() const override {
    return is_definite() && !may_be_stiffened_;
  }

  std::optional<Vector<T>> correction_for(const Vector<T>& residual) override {
    Vector<T> correction = Vector<T>::Zero(residual.size());
    level_->precondition(residual.data(), correction.data());
    return correction;
  }

  Pass<T> solve(const Vector<T>& load, Stopping stopping, double target,
                Journal& journal) override {
    Pass<T> pass{.displacement = Vector<T>(load.size()),
                 .convergence = {.residual = 1, .history = {1}}};
    level_->solve_interiors(load.data(), pass.displacement.data());
    Vector<T> residual = residual_of(load, pass.displacement);
    pass.initial_residual = norm(residual);
    pass.rounding_level = least_level_ = rounding_at(pass.displacement.data());
    const double wanted =
        std::max(std::min(stopping.resi_rela * pass.initial_residual, target), pass.rounding_level);
    Convergence& total = pass.convergence;
    for (double left = pass.initial_residual; !(left <= wanted);) {
      pace_ = {};
      is_paced_ = can_strengthen();
      Vector<T> increment;
      const Traffic before = ranks().traffic();
      const Convergence run = iteration_->solve(
          residual, increment, {wanted / left, stopping.nmax_iter - total.iterations});
      pass.traffic = pass.traffic + (ranks().traffic() - before);
      pass.displacement += increment;
      append(run, left / pass.initial_residual, total);
      if (run.status == Status::ok || total.iterations >= stopping.nmax_iter || !gives_up()) {
        break;
      }
      improve(journal);
      residual = residual_of(load, pass.displacement);
      left = norm(residual);
    }
    return pass;
  }

  bool improve(Journal& journal) override {
    if (!can_strengthen()) {
      return false;
    }
    level_->strengthen(Strength::of(options(), true));
    describe(journal);
    return true;
  }

  void open_solve(Report& report) const override {
    report.bddc->energy_error = 0;
    report.bddc->traffic = {};
  }

  void add_load(const LoadFigures& figures, Report& report) const override {
    report.bddc->energy_error = std::max(report.bddc->energy_error, figures.energy_error);
    report.bddc->traffic = report.bddc->traffic + figures.traffic;
    describe_iteration(*report.bddc);
  }

  [[nodiscard]] std::string remedy(Status /*status*/) const override {
    return level_->strength().adaptive ? ", or lower ADAPTIVE_THRESHOLD"
                                       : ", or try ADAPTIVE='OUI'";
  }

 private:
  [[nodiscard]] const BddcOptions& options() const { return settings_.options; }
  [[nodiscard]] const Ranks& ranks() const { return settings_.ranks; }

  [[nodiscard]] bool is_definite() const { return level_->negative_pivots() == 0; }

  [[nodiscard]] double norm(const Vector<T>& x) const {
    return level_->distribution().norm(x.template cast<double>());
  }

  Vector<T> residual_of(const Vector<T>& load, const Vector<T>& u) {
    Vector<T> forces(load.size());
    level_->multiply(u.data(), forces.data());
    return load - forces;
  }

  [[nodiscard]] double rounding_at(const T* u) const {
    const Vector<T>& scales = level_->scales();
    return 8 * epsilon<T> * norm(ConstColumns<T>(u, scales.size(), 1).cwiseProduct(scales));
  }

  static void append(const Convergence& run, double scale, Convergence& total) {
    total.status = run.status;
    total.iterations += run.iterations;
    total.residual = scale * run.residual;
    for (std::size_t k = 1; k < run.history.size(); ++k) {
      total.history.push_back(scale * run.history[k]);
    }
  }

  [[nodiscard]] bool can_strengthen() const {
    return level_->has_rough_children() ||
           level_->strength().adaptive != Strength::of(options(), true).adaptive;
  }

  /// The stronger preconditioner costs about as much as fifty iterations.
  [[nodiscard]] bool gives_up() const {
    constexpr double iterations_per_digit = 7;
    return is_paced_ && pace_.is_slower_than(iterations_per_digit);
  }

  /// Near a critical point CG still works, and its kept directions serve far better than GMRES's.
  IterationPlan<T> plan() {
    constexpr Index few_negative_pivots = 3;
    const Distribution& distribution = level_->distribution();
    const Vector<T> owned = distribution.owned(Vector<T>(Vector<T>::Ones(distribution.size())));
    IterationPlan<T> plan{
        .system = {
            .matrix = [this](const V& x, const V& y) { level_->multiply(x.data(), y.data()); },
            .preconditioner = [this](const V& r,
                                     const V& z) { level_->precondition(r.data(), z.data()); },
            .monitor = [this](double residual) { pace_.add(residual); },
            .inexact_preconditioner = true,
            .indefinite = true,
            .gives_up = [this] { return gives_up(); },
            .rounding_level = [this](const V& x) { return least_level_ + rounding_at(x.data()); }},
        .options = options().directions,
        .nmax_iter = options().nmax_iter,
        .cg = level_->negative_pivots() <= few_negative_pivots,
        .ranks = ranks(),
        .size = distribution.size(),
        .own_size = static_cast<Index>(std::ranges::count(owned, T{1}))};
    if (ranks().are_several()) {
      plan.system.inner_product = [owned](const V& x, const V& y) {
        const auto wide = [&](const V& v) {
          return Eigen::Map<const Vector<T>>(v.data(), owned.size()).template cast<double>();
        };
        return wide(x).cwiseProduct(owned.template cast<double>()).dot(wide(y));
      };
    }
    return plan;
  }

  /// Single precision stiffens the modes whose energy is below the square of its error.
  void require_supported(const Unknowns& unknowns, Journal& journal) {
    if (level_->distribution().global_size() == 0) {
      return;
    }
    SoftestModes<T> softest(*level_);
    double energy = softest.least_energy();
    if (level_->has_rough_children() && !(energy > level_->least_true_energy())) {
      Strength exact = level_->strength();
      exact.exact_children = true;
      level_->strengthen(exact);
      energy = softest.least_energy();
    }
    const bool is_too_soft = !(energy > level_->least_trusted_energy());
    may_be_stiffened_ = !level_->is_vouched_for() || is_too_soft;
    if (!(energy > 1e4 * epsilon<T>)) {
      const Dense<T> motions = softest.free_motions();
      const auto motion = [&](Index k, Index s) {
        return level_->part_in(s, motions.col(k).data());
      };
      refuse_free_motions<T>(*level_, static_cast<Index>(motions.cols()), motion, unknowns,
                             journal);
    }
  }

  void describe_iteration(BddcStatistics& bddc) const {
    bddc.method = iteration_->is_cg() ? "CG" : "GMRES";
    bddc.kept_directions = iteration_->kept_count();
    bddc.carried_vectors = iteration_->carried_count();
  }

  /// A rough child warns when it goes back to double precision, which is no news here.
  void describe(Journal& journal) const {
    if (!level_->has_rough_children()) {
      level_->relay_warnings(journal);
    }
    if (level_->has_replaced_coarse_solver()) {
      journal.warn(
          Stage::factorize,
          "the coarse solver took its matrix for singular, so the built-in one replaces it");
    }
    BddcStatistics bddc = level_->statistics();
    describe_iteration(bddc);
    std::vector<Report> children(level_->count());
    for (Index s = 0; s < level_->count(); ++s) {
      children[s] = level_->subdomain(s).report();
    }
    journal.update([&](Report& report) {
      report.threads = available_threads();
      report.bddc = std::move(bddc);
      report.children = std::move(children);
    });
  }

  BddcSettings<T> settings_;
  std::unique_ptr<PrimalLevel<T>> level_;
  std::unique_ptr<KeptIteration<T>> iteration_;
  Pace pace_;
  bool is_paced_ = false;
  bool may_be_stiffened_ = false;
  double least_level_ = 0;  ///< of rounding, from the interiors of the load at hand
};

/// The default solver with a factor in single precision.
using RoughChild = Direct<Sparse<double>, MixedPrecision<DefaultSolver<>::FactorisationPolicy>>;

template <RealScalar T>
ChildMaker<T> rough_default_child() {
  if constexpr (std::same_as<T, double>) {
    return [] { return erased(Dependent<RoughChild, T>()); };
  } else {
    return {};
  }
}

template <RealScalar T>
TornMaster<T> bddc_master(BddcSettings<T> settings) {
  const BddcOptions options = settings.options;
  const Ranks ranks = settings.ranks;
  for (const BddcSettings<T>* level = &settings; level != nullptr;
       level = level->next_level.get()) {
    if (level->options.levels == 1) {
      throw InputError(one_level_fault);
    }
  }
  return TornMaster<T>({.name = "BDDC",
                        .engine = "BDDC",
                        .space = space_name<HostThreads>(),
                        .stopping = {options.resi_rela, options.nmax_iter},
                        .verifies = options.verif_sdfeti,
                        .nb_sd_proc0 = options.nb_sd_proc0,
                        .ranks = ranks},
                       std::make_unique<PrimalMethod<T>>(std::move(settings)));
}

SOLVEUR_PREBUILT_IF_ALIKE(template ChildMaker<double> rough_default_child());
SOLVEUR_PREBUILT_IF_ALIKE(template TornMaster<double> bddc_master(BddcSettings<double>));

}  // namespace solveur::detail::inline SOLVEUR_BUILD
