// The set-up of a level of BDDC, and the same level as the coarse solver of the one above it.
// Tu, Three-level BDDC in three dimensions, SIAM J. Sci. Comput. 29 (2007).
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/cycle.hpp"
#include "solveur/bddc/detail/primal_space.hpp"
#include "solveur/bddc/detail/settings.hpp"
#include "solveur/direct/default_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class NestedLevel;

template <RealScalar T>
class PrimalLevel final : public PrimalCycle<T> {
  using Base = PrimalCycle<T>;
  using Base::subdomains;

 public:
  using Base::count;
  using Base::ranks;

  /// Collective, as are all its calls. `parts` serves elements that have none.
  PrimalLevel(const AnyMatrix<T>& matrix, BddcSettings<T> settings, Index parts, Strength strength)
      : Base(matrix, tearing_of(settings, parts)),
        settings_(std::move(settings)),
        strength_(strength),
        classes_(this->interface(), this->distribution(), count()) {}

  [[nodiscard]] Strength strength() const { return strength_; }
  [[nodiscard]] bool has_rough_children() const {
    return settings_.make_rough_child && !strength_.exact_children;
  }
  /// Of the coarse problem, as far as its solver tells; very many if a subdomain is not definite.
  [[nodiscard]] Index negative_pivots() const { return negative_pivots_; }
  [[nodiscard]] const BddcStatistics& statistics() const { return statistics_; }

  /// A mode with less energy may be far softer than the preconditioner shows. The diagonal of a
  /// coarse level weighs a mode less than this one does, so its bound holds here too.
  [[nodiscard]] double least_true_energy() const {
    constexpr double margin = 100;
    double most = 0;
    for (const PrimalSubdomain<T>& own : subdomains()) {
      most = std::max(most, own.false_energy());
    }
    most = margin * ranks().max(most);
    return nested_ != nullptr ? std::max(most, nested_->level().least_true_energy()) : most;
  }

  /// Above this, the preconditioner is trusted to show a mode. That bound is an estimate, exact
  /// children round too, and a nested level works on a matrix that has lost digits already.
  [[nodiscard]] double least_trusted_energy() const {
    constexpr double margin = 100;
    const double rounding = nested_ != nullptr ? std::sqrt(epsilon<T>) : 1e4 * epsilon<T>;
    return std::max(margin * least_true_energy(), rounding);
  }

  /// Whether those bounds and the pivots tell all: no coarse solver is the user's, which may be of
  /// any quality, each child has counted its pivots, and no subdomain releases energy.
  [[nodiscard]] bool is_vouched_for() const {
    const bool counted =
        ranks().all(std::ranges::all_of(subdomains(), [](const PrimalSubdomain<T>& own) {
          return own.report().inertia.has_value() && !own.releases_energy();
        }));
    return counted && !settings_.make_coarse &&
           (nested_ == nullptr || nested_->level().is_vouched_for());
  }

  void factorize(const AnyMatrix<T>& matrix, Journal& journal) {
    this->forget_coarse();
    const Tearing<T> tearing = tearing_of(settings_, 0);
    std::atomic<int> done = 0;
    this->for_each([&](Index s) {
      subdomains()[s].factorize(this->checked_local(matrix, s, tearing, journal),
                                this->decomposition().modes(matrix, s), plan_for(s));
      journal.progress(Stage::factorize, 0.7 * ++done / count());
    });
    this->update_scales();
    modes_ = this->decomposition().shared_modes(matrix);
    // A rank with no unknowns may have been given no modes.
    const auto known = static_cast<Index>(ranks().max(static_cast<double>(modes_.cols())));
    if (modes_.cols() != known) {
      modes_ = Dense<double>::Zero(this->distribution().size(), known);
    }
    build();
  }

  void strengthen(Strength strength) {
    const bool were_rough = has_rough_children();
    strength_ = strength;
    this->forget_coarse();
    if (were_rough && !has_rough_children()) {
      this->for_each([&](Index s) { subdomains()[s].change_children(plan_for(s)); });
    }
    build();
  }

  /// The user's coarse solver took its matrix for singular.
  [[nodiscard]] bool has_replaced_coarse_solver() const { return replaced_coarse_solver_; }

 private:
  /// The rest of the set-up, once the subdomains are factorised.
  void build() {
    nested_ = nullptr;
    const bool symmetric =
        ranks().all(std::ranges::all_of(subdomains(), &PrimalSubdomain<T>::is_symmetric));
    std::vector<CoarseElement<T>> elements = constrain_subdomains();
    const Index size = statistics_.coarse_unknowns[0];
    // An idle rank takes each share over, so that no rank works on two coarse levels.
    std::optional<int> partner;
    if (settings_.is_idle && ranks().are_several()) {
      const bool gives = std::ranges::any_of(
          elements, [](const CoarseElement<T>& own) { return !own.numbers.empty(); });
      partner = partner_among(ranks(), gives, *settings_.is_idle);
    }
    const bool stays_idle = settings_.is_idle.value_or(true) && !partner;
    const auto set_up_coarse = [&](std::vector<CoarseElement<T>> terms) {
      this->coarse() = CoarseProblem<T>(
          std::move(terms), symmetric ? Symmetry::symmetric : Symmetry::general,
          static_cast<Index>(modes_.cols()), coarse_solver(size, stays_idle), ranks(), partner);
    };
    if (size > 0 && settings_.make_coarse) {
      try {
        set_up_coarse(elements);
      } catch (const SingularMatrix&) {
        // The built-in one goes through, so that the free modes can be named by the user's
        // unknowns.
        settings_.make_coarse = nullptr;
        replaced_coarse_solver_ = true;
      }
    }
    if (size > 0 && !settings_.make_coarse) {
      set_up_coarse(std::move(elements));
    }
    const Report below = this->coarse().report();
    const bool definite = std::ranges::all_of(subdomains(), &PrimalSubdomain<T>::is_definite);
    negative_pivots_ = static_cast<Index>(ranks().max(
        definite ? below.inertia.value_or(Inertia{}).negative : std::numeric_limits<Index>::max()));
    count_storage(below);
  }

  static Tearing<T> tearing_of(const BddcSettings<T>& settings, Index parts) {
    const ChildMaker<T> usual = [] { return erased(DefaultSolver<T>()); };
    return {.parts = parts,
            .on_first_rank = settings.options.nb_sd_proc0,
            .symmetrises = settings.options.syme,
            .verifies_kernels = settings.options.verif_sdfeti,
            .make_child = settings.make_child ? settings.make_child : usual,
            .ranks = settings.ranks};
  }

  /// Adaptive constraints need the energy of the whole coarse basis, which an ordinary child gives.
  [[nodiscard]] ChildPlan<T> plan_for(Index s) const {
    const bool wants_sides = settings_.options.scaling != BddcScaling::stiffness;
    return {.make = has_rough_children() ? settings_.make_rough_child
                                         : tearing_of(settings_, 0).make_child,
            .condenses = settings_.condenses && !strength_.adaptive,
            .is_rough = has_rough_children(),
            .sides = classes_.sides(s).first(wants_sides ? classes_.sides(s).size() : 0)};
  }

  /// It costs at most about one more factorisation of each subdomain, as long as its interface is
  /// small.
  [[nodiscard]] bool repays_deluxe() const {
    return settings_.options.scaling == BddcScaling::automatic &&
           ranks().all(std::ranges::all_of(subdomains(), [](const PrimalSubdomain<T>& own) {
             return own.report().factor && count_of(own.boundary()) <= largest_dense_interface;
           }));
  }

  std::vector<CoarseElement<T>> constrain_subdomains() {
    ClassEnergies<T> energies;
    const bool deluxe = strength_.deluxe || repays_deluxe();
    if (deluxe || strength_.adaptive) {
      energies = ClassEnergies<T>(*this, subdomains(), classes_, strength_.adaptive);
    }
    this->weights() =
        PrimalWeights<T>(*this, classes_, deluxe ? &energies : nullptr, has_rough_children());
    const PrimalSpace<T> space(*this, subdomains(), classes_,
                               {&modes_, &this->scales(), strength_.adaptive ? &energies : nullptr,
                                settings_.options.adaptive_threshold});
    energies = {};
    std::vector<CoarseElement<T>> elements(count());
    this->for_each([&](Index s) {
      PrimalSubdomain<T>& own = subdomains()[s];
      elements[s] = {space.numbers_of(s), own.constrain(space.constraints_of(s)),
                     space.modes_of(s)};
    });
    statistics_ = {.subdomains = this->interface().total_count(),
                   .first_subdomain = this->interface().first_number(),
                   .coarse_unknowns = {space.count()},
                   .adaptive_constraints = space.adaptive_count(),
                   .deluxe = deluxe};
    return elements;
  }

  /// Another level takes over where a factor of the coarse problem would be large beside what the
  /// busiest rank holds already. That of a solid has about 30 n^(4/3) entries.
  [[nodiscard]] bool needs_another_level(Index size) const {
    constexpr double small_factor = 2e6;
    constexpr Index fewest_subdomains = 32;
    double own_bytes = 0;
    for (const PrimalSubdomain<T>& own : subdomains()) {
      own_bytes += static_cast<double>(own.bytes());
    }
    const double allowed = std::max(small_factor, ranks().max(own_bytes) / sizeof(T) / 4);
    return 30 * std::pow(size, 4.0 / 3) > allowed &&
           this->interface().total_count() >= fewest_subdomains;
  }

  SolverPointer<T> coarse_solver(Index size, bool is_idle) {
    if (settings_.make_coarse) {
      return settings_.make_coarse();
    }
    const BddcOptions& options = settings_.options;
    if (!settings_.next_level &&
        (options.levels == 2 || (options.levels == 0 && !needs_another_level(size)))) {
      return erased(DefaultSolver<T>({.nprec = -1}));
    }
    BddcSettings<T> next{.options = {.levels = std::max(options.levels - 1, 0),
                                     .scaling = options.scaling,
                                     .adaptive = options.adaptive,
                                     .adaptive_threshold = options.adaptive_threshold}};
    next = settings_.next_level ? *settings_.next_level : next;
    next.ranks = ranks();
    next.is_idle = is_idle;
    auto nested = std::make_unique<NestedLevel<T>>(std::move(next), strength_.exact_children);
    nested_ = nested.get();
    return nested;
  }

  void count_storage(const Report& below) {
    Offset bytes = this->weights().bytes() + factor_bytes<T>(below);
    bool single = false;
    for (const PrimalSubdomain<T>& own : subdomains()) {
      bytes += own.bytes();
      single = single || (own.report().factor && own.report().factor->single_precision);
    }
    if (const auto& deeper = below.bddc) {
      bytes += deeper->stored_bytes;
      statistics_.coarse_unknowns.insert(statistics_.coarse_unknowns.end(),
                                         deeper->coarse_unknowns.begin(),
                                         deeper->coarse_unknowns.end());
    }
    double shared = 0;
    for (Index c = 0; c < classes_.count(); ++c) {
      shared += classes_.owns(c) ? count_of(classes_.unknowns(c)) : 0;
    }
    statistics_.stored_bytes = bytes;
    statistics_.single_precision = ranks().any(single);
    statistics_.interface_unknowns = static_cast<Index>(ranks().sum(shared));
  }

  BddcSettings<T> settings_;
  Strength strength_;
  InterfaceClasses classes_;
  Dense<double> modes_;
  const NestedLevel<T>* nested_ = nullptr;  ///< the coarse solver, if it is another level
  Index negative_pivots_ = 0;
  bool replaced_coarse_solver_ = false;
  BddcStatistics statistics_;
};

/// Its inverse is one use of its preconditioner, so that all the levels share one iteration.
template <RealScalar T>
class NestedLevel final : public ErasedSolver<T> {
 public:
  NestedLevel(BddcSettings<T> settings, bool is_slow)
      : settings_(std::move(settings)), strength_(Strength::of(settings_.options, is_slow)) {}

  /// After the analysis.
  [[nodiscard]] const PrimalLevel<T>& level() const { return *level_; }

  void analyze(const AnyMatrix<T>& matrix) override {
    constexpr Index elements_in_a_part = 48;
    const Index elements = matrix.elements()->count();
    const Index given = divide_up(settings_.options.parts, ranks().size());
    const Index usual = std::max(elements / elements_in_a_part, ranks().are_several() ? 1 : 2);
    settings_.is_idle = settings_.is_idle.value_or(true) && elements == 0;
    level_ = std::make_unique<PrimalLevel<T>>(
        matrix, settings_, std::min(given > 0 ? given : usual, elements), strength_);
  }

  void factorize(const AnyMatrix<T>& matrix) override {
    Journal unheard;
    level_->factorize(matrix, unheard);
  }

  Dense<T> solve(ConstColumns<T> loads) override {
    Dense<T> result(loads.rows(), loads.cols());
    for (Index c = 0; c < loads.cols(); ++c) {
      level_->precondition(loads.data() + c * loads.rows(), result.data() + c * loads.rows());
    }
    return result;
  }

  void apply_inverse(Columns<T> columns) override {
    columns = solve({columns.data(), columns.rows(), columns.cols()});
  }

  bool request_precision(double /*precision*/) override { return false; }
  void observe(const Observer& /*observer*/) override {}
  [[nodiscard]] Ranks ranks() const override { return settings_.ranks; }

  [[nodiscard]] Report report() const override {
    return {.engine = "BDDC",
            .inertia = Inertia{.negative = level_->negative_pivots()},
            .bddc = level_->statistics()};
  }

 private:
  BddcSettings<T> settings_;
  Strength strength_;
  std::unique_ptr<PrimalLevel<T>> level_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
