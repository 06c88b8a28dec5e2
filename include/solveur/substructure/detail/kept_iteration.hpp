// The iteration of a method on subdomains, and which of its directions outlive a solve. Section 5
// of Galliet and Cochelin, Une version parallele des MAN par decomposition de domaine, REEF
// 13(1-2).
#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "solveur/core/ranks.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/detail/keeping_gmres.hpp"
#include "solveur/krylov/krylov.hpp"
#include "solveur/substructure/detail/ritz_vectors.hpp"
#include "solveur/substructure/options.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline int interface_limit(int nmax_iter) { return nmax_iter > 0 ? nmax_iter : 1000; }

template <RealScalar T>
struct IterationPlan {
  LinearSystem<T, HostThreads> system{};
  DirectionOptions options{};
  int nmax_iter = 0;
  bool cg = true;
  Ranks ranks{};
  Index size = 0;                 ///< of this rank's vectors
  Index own_size = 0;             ///< of those, the values that count here
  double bytes_in_one_solve = 0;  ///< for the directions that CG stays conjugate to
  /// Residuals that, once preconditioned, are the first kept directions, and stay.
  Index seed_count = 0;
  std::function<Vector<T>(Index)> seed{};
};

/// Every call is collective. Its method points at its directions, so it stays put.
template <RealScalar T>
class KeptIteration : public Erased {
  // These vectors are small beside the local operators, and stay on the host.
  using V = View<T, HostThreads>;
  using Kept = KeptDirections<T, HostThreads>;
  using Run = Iteration<T, HostThreads>;

 public:
  explicit KeptIteration(IterationPlan<T> plan) : plan_(std::move(plan)) {
    plan_.system.may_stall = true;
    if (plan_.ranks.are_several()) {
      plan_.system.sum_over_ranks = [ranks = plan_.ranks](std::span<double> parts) {
        ranks.reduce(parts, Combine::sum);
      };
    }
    allocate_directions();
    start_afresh(plan_.cg);
  }

  [[nodiscard]] bool is_cg() const { return cg_; }
  [[nodiscard]] Index adaptive_count() const { return fixed_; }
  [[nodiscard]] Index kept_count() const { return earlier_ - fixed_; }

  [[nodiscard]] Index carried_count() const { return carried_; }

  /// From zero. If it breaks down, it runs again without the earlier directions, and then as GMRES.
  /// The best of those runs counts.
  Convergence solve(Vector<T>& b, Vector<T>& x, Stopping stopping) {
    Convergence total{.residual = 1, .history = {1}};
    x.setZero(b.size());
    for (Vector<T> trial;;) {
      const Convergence last =
          run(b, trial, {stopping.resi_rela, stopping.nmax_iter - total.iterations});
      total.status = last.status;
      total.iterations += last.iterations;
      total.history.insert(total.history.end(), last.history.begin() + 1, last.history.end());
      if (last.residual < total.residual) {
        total.residual = last.residual;
        x = trial;
      }
      if (last.status == Status::ok || total.iterations >= stopping.nmax_iter ||
          (plan_.system.gives_up && plan_.system.gives_up())) {
        return total;
      }
      // Directions that were found in the noise must not serve again.
      const bool at_rounding = total.residual < std::cbrt(epsilon<T>);
      const bool last_resort = !cg_ && kept_count() == 0;
      start_afresh(cg_ && (at_rounding || (kept_count() > 0 && last.status == Status::stagnated)));
      if (at_rounding || last_resort) {
        return total;
      }
    }
  }

  /// Call after each right-hand side.
  void finish_load(int iterations) {
    const bool first = solved_ == 0;
    const bool by_paper = plan_.options.kept_rule == KeepingRule::paper;
    if (by_paper && first) {
      most_kept_ = std::min(most_kept_, 6 * iterations);
    }
    const bool keeps =
        plan_.options.acceleration_sm && !(by_paper && first) &&
        plan_.options.type_reortho_dd != Reorthogonalisation::none &&
        (plan_.options.nb_reortho_inst < 0 || solved_ < plan_.options.nb_reortho_inst);
    kept_.truncate(keeps ? fixed_ + most_kept_ : earlier_);
    earlier_ = kept_.count();
    ++solved_;
    open_load();
  }

  /// For a pass whose directions should serve no later one.
  [[nodiscard]] Index direction_count() const { return kept_.count(); }
  void keep_first(Index count) { kept_.truncate(std::max(count, earlier_)); }

  /// Call when the operator has changed.
  void forget() { start_afresh(cg_); }

  /// Call after a right-hand side that failed.
  void abandon_load() {
    kept_.truncate(earlier_);
    open_load();
  }

  /// For `carry`, after the matrix has changed. Finding them pays only where loads come in series.
  Dense<T> ritz_vectors() {
    constexpr int least_series = 3;
    const Index wanted = plan_.options.carried_count;
    const Index examined = std::min(kept_count(), 2 * wanted);
    if (solved_ < least_series || examined == 0) {
      return {};
    }
    return ritz_vectors_of(kept_, fixed_, examined, wanted, bare_run());
  }

  /// Before the first solve. Each takes a product with the new operator.
  void carry(Dense<T> vectors) {
    kept_.allow(most_kept_);
    for (Index c = 0; c < vectors.cols(); ++c) {
      keep(vectors.col(c));
    }
    earlier_ = kept_.count();
    carried_ = kept_count();
    open_load();
  }

 private:
  static constexpr Index least_restart = 30;

  static V view_of(Vector<T>& vector) { return V(vector.data(), vector.size()); }

  /// Every rank keeps as many, and the memory allowed is for each.
  void allocate_directions() {
    const Ranks& ranks = plan_.ranks;
    const double n = ranks.sum(plan_.own_size);
    const double bytes_each = 2 * sizeof(T) * std::max(ranks.max(plan_.size), 1.0);
    const auto count_in = [&](double bytes) {
      return static_cast<Index>(std::min({bytes / bytes_each, n, 1e9}));
    };
    most_kept_ = count_in(1e6 * plan_.options.kept_megabytes);
    most_kept_ =
        plan_.options.kept_count < 0 ? most_kept_ : std::min(most_kept_, plan_.options.kept_count);
    const Index in_one_solve = plan_.bytes_in_one_solve > 0
                                   ? std::max(count_in(plan_.bytes_in_one_solve), least_restart)
                                   : most_kept_;
    most_in_solve_ =
        std::min(interface_limit(plan_.nmax_iter),
                 plan_.options.nb_reortho_dd > 0 ? plan_.options.nb_reortho_dd : in_one_solve);
    const double capacity =
        0.0 + most_kept_ + std::max(most_in_solve_, least_restart) + plan_.seed_count;
    ranks.together([&] {
      kept_ = Kept(plan_.size, static_cast<Index>(std::min(capacity, n)),
                   plan_.options.type_reortho_dd);
    });
  }

  Convergence run(Vector<T>& b, Vector<T>& x, Stopping stopping) {
    x.setZero(b.size());
    return driver_.solve(plan_.system, view_of(b), view_of(x), stopping);
  }

  void open_load() {
    const Index own =
        plan_.options.type_reortho_dd == Reorthogonalisation::none ? 0 : most_in_solve_;
    const bool only_kept = plan_.bytes_in_one_solve == 0 && plan_.options.nb_reortho_dd == 0;
    const Index room = only_kept ? std::min(own, most_kept_ - kept_count()) : own;
    kept_.allow(cg_ ? room : std::max(own, least_restart));
  }

  void start_afresh(bool cg) {
    cg_ = cg;
    MethodPointer<T, HostThreads> method;
    if (cg) {
      method = held_method<T, HostThreads>(
          [&] { return RecyclingCg<T, HostThreads>(Recycling<T, HostThreads>(kept_)); });
    } else {
      method =
          held_method<T, HostThreads>([&] { return KeepingGmresEngine<T, HostThreads>(kept_); });
    }
    driver_ = KrylovDriver<T, HostThreads>(std::move(method));
    kept_.truncate(0);
    kept_.allow(std::numeric_limits<Index>::max());
    for (Index k = 0; k < plan_.seed_count; ++k) {
      Vector<T> residual = plan_.seed(k);
      Vector<T> direction(plan_.size);
      bare_run().precondition(view_of(residual), view_of(direction));
      keep(std::move(direction));
    }
    carried_ = 0;
    earlier_ = fixed_ = kept_.count();
    open_load();
  }

  /// Only for its operations.
  Run bare_run() { return Run(plan_.system, V(), 0, unused_, no_work_); }

  void keep(Vector<T> direction) {
    Vector<T> product(plan_.size);
    const V p = view_of(direction);
    const V q = view_of(product);
    const Run iteration = bare_run();
    double removed = cg_ ? kept_.conjugate(iteration, p) : 0;
    iteration.multiply(p, q);
    removed += cg_ ? 0 : kept_.orthogonalise(iteration, p, q);
    kept_.keep(p, q, iteration.dot(cg_ ? p : q, q), removed);
  }

  IterationPlan<T> plan_;
  Convergence unused_;
  typename Run::Pool no_work_;
  Kept kept_;
  KrylovDriver<T, HostThreads> driver_;
  bool cg_ = true;
  Index carried_ = 0;
  Index most_kept_ = 0;
  Index most_in_solve_ = 0;
  Index fixed_ = 0;    ///< how many directions come from the seeds
  Index earlier_ = 0;  ///< how many there were before this right-hand side
  int solved_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
