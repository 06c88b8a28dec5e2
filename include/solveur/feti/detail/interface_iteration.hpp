// The projected iteration on the interface, and which of its directions outlive a solve (the
// paper's section 5). GenEO's vectors are the first kept directions, and stay.
#pragma once

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "solveur/feti/detail/projector.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/detail/keeping_gmres.hpp"
#include "solveur/krylov/krylov.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline int interface_limit(const FetiOptions& options) {
  return options.nmax_iter > 0 ? options.nmax_iter : 1000;
}

template <RealScalar T, ExecutionSpace Space>
class InterfaceIteration {
  // Interface vectors are small beside the local operators, and stay on the host.
  using V = View<T, HostThreads>;
  using Kept = KeptDirections<T, HostThreads>;

 public:
  InterfaceIteration(DualPreconditioner<T, Space>& weights, Projector<T, Space>& projector,
                     const FetiOptions& options, std::vector<Dense<T>> adaptive, bool cg)
      : dual_(&weights.dual()), options_(options.directions), adaptive_(std::move(adaptive)) {
    DualOperator<T, Space>& dual = *dual_;
    system_.matrix = [&dual, &projector](const V& x, const V& y) {
      dual.multiply(x.data(), y.data());
      projector.project_jumps(y.data());
    };
    system_.preconditioner = [&weights, &projector](const V& r, const V& z) {
      weights.weigh(Weight::preconditioner, r.data(), z.data());
      projector.project_forces(z.data());
    };
    system_.residual_period = options.reac_resi;
    system_.may_stall = true;

    if (dual.ranks().are_several()) {
      system_.inner_product = [&dual](const V& x, const V& y) {
        return dual.own_dot(x.data(), y.data());
      };
      system_.sum_over_ranks = [&dual](std::span<double> parts) {
        dual.ranks().reduce(parts, Combine::sum);
      };
    }
    allocate_directions(options);
    start_afresh(cg);
  }

  [[nodiscard]] bool is_cg() const { return cg_; }
  [[nodiscard]] Index adaptive_count() const { return fixed_; }
  [[nodiscard]] Index kept_count() const { return earlier_ - fixed_; }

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
      if (last.status == Status::ok || total.iterations >= stopping.nmax_iter) {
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
    const bool by_paper = options_.kept_rule == KeepingRule::paper;
    if (by_paper && first) {
      most_kept_ = std::min(most_kept_, 6 * iterations);
    }
    const bool keeps = options_.acceleration_sm && !(by_paper && first) &&
                       options_.type_reortho_dd != Reorthogonalisation::none &&
                       (options_.nb_reortho_inst < 0 || solved_ < options_.nb_reortho_inst);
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

 private:
  static constexpr Index least_restart = 30;

  static V view_of(Vector<T>& vector) { return V(vector.data(), vector.size()); }

  /// Every rank keeps as many, and the memory allowed is for each.
  void allocate_directions(const FetiOptions& options) {
    const Ranks& ranks = dual_->ranks();
    const double n = ranks.sum(dual_->size() - dual_->interface().foreign_multipliers());
    const double bytes_each = 2 * sizeof(T) * std::max(ranks.max(dual_->size()), 1.0);
    const auto count_in = [&](double bytes) {
      return static_cast<Index>(std::min({bytes / bytes_each, n, 1e9}));
    };
    most_kept_ = count_in(1e6 * options_.kept_megabytes);
    most_kept_ = options_.kept_count < 0 ? most_kept_ : std::min(most_kept_, options_.kept_count);
    constexpr double bytes_in_one_solve = 512e6;
    most_in_solve_ = std::min(interface_limit(options),
                              options_.nb_reortho_dd > 0
                                  ? options_.nb_reortho_dd
                                  : std::max(count_in(bytes_in_one_solve), least_restart));
    Index own = 0;
    for (const Dense<T>& modes : adaptive_) {
      own += static_cast<Index>(modes.cols());
    }
    for (int rank = 0; const Index count : ranks.joined(std::vector<Index>{own})) {
      adaptive_before_ += rank < ranks.rank() ? count : 0;
      adaptive_after_ += rank++ > ranks.rank() ? count : 0;
    }
    const double capacity = 0.0 + most_kept_ + std::max(most_in_solve_, least_restart) +
                            adaptive_before_ + own + adaptive_after_;
    ranks.together([&] {
      kept_ =
          Kept(dual_->size(), static_cast<Index>(std::min(capacity, n)), options_.type_reortho_dd);
    });
  }

  Convergence run(Vector<T>& b, Vector<T>& x, Stopping stopping) {
    x.setZero(b.size());
    return driver_.solve(system_, view_of(b), view_of(x), stopping);
  }

  void open_load() {
    const Index own = options_.type_reortho_dd == Reorthogonalisation::none ? 0 : most_in_solve_;
    kept_.allow(cg_ ? own : std::max(own, least_restart));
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
    const Vector<T> none = Vector<T>::Zero(dual_->interface().slots());
    for (Index k = 0; k < adaptive_before_; ++k) {
      keep_adaptive(none);
    }
    for (Index s = 0; s < count_of(adaptive_); ++s) {
      for (Index k = 0; k < adaptive_[s].cols(); ++k) {
        Vector<T> slots = none;
        dual_->own_slots(slots, s) = adaptive_[s].col(k);
        keep_adaptive(std::move(slots));
      }
    }
    for (Index k = 0; k < adaptive_after_; ++k) {
      keep_adaptive(none);
    }
    earlier_ = fixed_ = kept_.count();
    open_load();
  }

  /// The direction P M B q.
  void keep_adaptive(Vector<T> slots) {
    Vector<T> direction(dual_->size());
    Vector<T> product = Vector<T>::Zero(dual_->size());
    dual_->interface().jump(dual_->ones(), slots.data(), product.data());
    const V p = view_of(direction);
    const V q = view_of(product);
    Convergence unused;
    typename Iteration<T, HostThreads>::Pool no_work;
    const Iteration<T, HostThreads> iteration(system_, q, 0, unused, no_work);
    iteration.precondition(q, p);
    double removed = cg_ ? kept_.conjugate(iteration, p) : 0;
    iteration.multiply(p, q);
    removed += cg_ ? 0 : kept_.orthogonalise(iteration, p, q);
    kept_.keep(p, q, iteration.dot(cg_ ? p : q, q), removed);
  }

  DualOperator<T, Space>* dual_;
  DirectionOptions options_;
  std::vector<Dense<T>> adaptive_;
  LinearSystem<T, HostThreads> system_;
  Kept kept_;
  KrylovDriver<T, HostThreads> driver_;
  bool cg_ = true;
  Index adaptive_before_ = 0;  ///< GenEO's modes on lower ranks
  Index adaptive_after_ = 0;
  Index most_kept_ = 0;
  Index most_in_solve_ = 0;
  Index fixed_ = 0;    ///< how many directions are GenEO's
  Index earlier_ = 0;  ///< how many there were before this right-hand side
  int solved_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
