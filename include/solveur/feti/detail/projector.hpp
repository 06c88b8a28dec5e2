// The projector P = I - Q G (G'QG)^-1 G', which keeps every subdomain in equilibrium (the paper's
// equations 11 and 13). An unsymmetric matrix has left and right modes, and so two G.
#pragma once

#include <algorithm>
#include <vector>

#include "solveur/direct/default_solver.hpp"
#include "solveur/feti/detail/coarse_matrix.hpp"
#include "solveur/feti/detail/preconditioner.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class Projector {
  using Dual = Eigen::Map<Vector<T>>;

 public:
  Projector(DualPreconditioner<T, Space>& weights, const FetiSettings<T>& settings)
      : dual_(&weights.dual()),
        weights_(&weights),
        weight_(weight_for(settings.options.coarse.projector)),
        stores_(stores(settings.options.coarse.stockage_gi)),
        slots_(Vector<T>::Zero(dual_->interface().slots())),
        work_(dual_->size()) {
    const AnyMatrix<T> matrix(coarse_matrix(weights, weight_, stores_ ? &stored_ : nullptr));
    if (dual_->mode_count() > 0) {
      coarse_ =
          settings.make_coarse ? settings.make_coarse() : erased(DefaultSolver<T>({.nprec = -1}));
      coarse_->request_precision(std::same_as<T, float> ? 1e-5 : 1e-11);
      dual_->ranks().together([&] {
        in_context("the coarse problem", [&] {
          coarse_->analyze(matrix);
          coarse_->factorize(matrix);
        });
      });
    }
  }

  /// Of the coarse solver.
  [[nodiscard]] Report report() const { return coarse_ ? coarse_->report() : Report{}; }

  [[nodiscard]] Offset stored_bytes() const {
    Offset values = 0;
    for (const auto& own : stored_) {
      values += own.columns.right.size() + own.columns.own_left.size();
    }
    return values * Offset{sizeof(T)};
  }

  /// Forces with G' forces = e, of which each rank gives its own subdomains' part.
  [[nodiscard]] Vector<T> balancing(Vector<T> e) {
    solve_coarse(e);
    weighted_traces(e);
    return work_;
  }

  /// z = P z
  void project_forces(T* z) {
    if (dual_->mode_count() > 0) {
      Vector<T> amounts = work_on_modes(z);
      solve_coarse(amounts);
      weighted_traces(amounts);
      Dual(z, dual_->size()) -= work_;
    }
  }

  /// r = P' r: takes from the jumps what the modes can close, and returns those amounts.
  Vector<T> project_jumps(T* r) {
    Vector<T> amounts = Vector<T>::Zero(dual_->mode_count());
    if (amounts.size() > 0) {
      weighted_work(r, amounts);
      solve_coarse(amounts);
      traces(amounts, work_.data());
      Dual(r, dual_->size()) -= work_;
    }
    return amounts;
  }

 private:
  [[nodiscard]] const TornSystem<T, Space>& system() const { return dual_->system(); }
  [[nodiscard]] const Interface& interface() const { return dual_->interface(); }

  /// Only a symmetric weight serves both sides of an unsymmetric projector.
  [[nodiscard]] Weight weight_for(ProjectorWeight chosen) const {
    if (chosen == ProjectorWeight::identity) {
      return Weight::identity;
    }
    return chosen == ProjectorWeight::preconditioner && system().is_symmetric()
               ? Weight::regularised
               : Weight::diagonal;
  }

  /// From each rank's part of the right-hand side, to the whole solution on all.
  void solve_coarse(Vector<T>& amounts) {
    if (coarse_) {
      add_over(dual_->ranks(), amounts.data(), amounts.size());
      dual_->ranks().guard([&] {
        in_context("the coarse problem", [&] { coarse_->apply_inverse(columns_of(amounts)); });
      });
    }
  }

  /// By size: if they are smaller than the average subdomain's matrix.
  [[nodiscard]] bool stores(ProjectorStorage choice) const {
    if (choice != ProjectorStorage::by_size) {
      return choice == ProjectorStorage::stored;
    }
    Offset values = 0;
    Offset entries = 0;
    for (Index s = 0; s < system().count(); ++s) {
      entries += system()[s].matrix_entries();
      for (const Index t : interface().neighbours(s)) {
        values += std::ssize(interface().boundary(s)) * dual_->traces(t).count();
      }
    }
    return dual_->ranks().sum(static_cast<double>(values * interface().total_count() - entries)) <
           0;
  }

  template <class Amounts>
  [[nodiscard]] auto own_modes(Amounts& all, Index s) const {
    return all.segment(dual_->first_mode(s), system()[s].modes().count());
  }

  template <std::invocable<Index> Body>
  void for_each_stored(const Body& body) const {
    host_for(system().count(),
             static_cast<double>(stored_bytes()) / 32 / std::max(system().count(), 1), body);
  }

  /// y = G amounts
  void traces(const Vector<T>& amounts, T* y) {
    for (Index s = 0; s < system().count(); ++s) {
      dual_->own_slots(slots_, s).noalias() = system()[s].traces().right * own_modes(amounts, s);
    }
    interface().jump(dual_->ones(), slots_.data(), y);
    for (T* next = y + interface().multipliers(); const auto& spring : dual_->springs()) {
      *next++ = spring.trace * amounts[spring.mode];
    }
  }

  /// This rank's part of G' x.
  Vector<T> work_on_modes(const T* x) {
    Vector<T> amounts = Vector<T>::Zero(dual_->mode_count());
    interface().spread(dual_->ones(), x, slots_.data());
    for (Index s = 0; s < system().count(); ++s) {
      own_modes(amounts, s).noalias() =
          system()[s].traces().left().transpose() * dual_->own_slots(slots_, s);
    }
    for (const T* next = x + interface().multipliers(); const auto& spring : dual_->springs()) {
      amounts[spring.mode] += spring.trace * *next++;
    }
    return amounts;
  }

  /// work = Q G amounts
  void weighted_traces(const Vector<T>& amounts) {
    if (!stores_) {
      Vector<T> jumps(dual_->size());
      traces(amounts, jumps.data());
      weights_->weigh(weight_, jumps.data(), work_.data());
      return;
    }
    for_each_stored([&](Index s) {
      auto& [modes, columns, own] = stored_[s];
      std::ranges::transform(modes, own.begin(), [&](Index mode) { return amounts[mode]; });
      dual_->own_slots(slots_, s).noalias() = columns.right * own;
    });
    interface().jump(weights_->shares(weight_), slots_.data(), work_.data());
    for (Index k = interface().multipliers(); const auto& spring : dual_->springs()) {
      work_[k++] = spring.stiffness * spring.trace * amounts[spring.mode];
    }
  }

  /// amounts += G' Q r
  void weighted_work(const T* r, Vector<T>& amounts) {
    if (!stores_) {
      weights_->weigh(weight_, r, work_.data());
      amounts += work_on_modes(work_.data());
      return;
    }
    interface().spread(weights_->shares(weight_), r, slots_.data());
    for_each_stored([&](Index s) {
      stored_[s].amounts.noalias() =
          stored_[s].columns.left().transpose() * dual_->own_slots(slots_, s);
    });
    for (Index s = 0; s < system().count(); ++s) {
      for (Index k = 0; const Index mode : stored_[s].modes) {
        amounts[mode] += stored_[s].amounts[k++];
      }
    }
    for (const T* next = r + interface().multipliers(); const auto& spring : dual_->springs()) {
      amounts[spring.mode] += spring.stiffness * spring.trace * *next++;
    }
  }

  DualOperator<T, Space>* dual_;
  DualPreconditioner<T, Space>* weights_;
  Weight weight_;
  bool stores_;
  SolverPointer<T> coarse_;
  std::vector<WeightedTraces<T>> stored_;
  Vector<T> slots_;
  Vector<T> work_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
