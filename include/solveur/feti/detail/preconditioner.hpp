// The weights of the form sum of B W X W B', where W holds the shares and X is a local stiffness.
// They are the preconditioner (the paper's equations 14 and 17) and the projector's Q.
#pragma once

#include <concepts>
#include <cstdint>

#include "solveur/feti/detail/dual_operator.hpp"
#include "solveur/feti/detail/settings.hpp"
#include "solveur/substructure/detail/scaling.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The X of a weight. `regularised` adds a trace of the diagonal to the preconditioner, which alone
/// can give no energy to a motion that the interface does resist, as at a hinge.
enum class Weight : std::uint8_t { preconditioner, regularised, diagonal, identity };

template <RealScalar T, ExecutionSpace Space>
class DualPreconditioner {
 public:
  DualPreconditioner(DualOperator<T, Space>& dual, const FetiSettings<T>& settings)
      : dual_(&dual),
        shares_(dual.system(), settings.options.scaling),
        preconditioned_(settings.preconditioner.make != nullptr),
        condenses_(settings.preconditioner.is_schur_complement),
        slots_(dual.ones()) {
    for (Index s = 0; s < system().count(); ++s) {
      all_stiffness_formed_ = all_stiffness_formed_ &&
                              (system().stiffnesses().holds(s) || interface().boundary(s).empty());
    }
  }

  [[nodiscard]] DualOperator<T, Space>& dual() const { return *dual_; }
  [[nodiscard]] const InterfaceShares<T>& shares() const { return shares_; }
  /// W
  [[nodiscard]] const Vector<T>& shares(Weight weight) const {
    return resolved(weight) == Weight::identity ? dual_->ones() : shares_.of_preconditioner;
  }

  /// Those that move the slots of the anchored subdomains so; zero without Schur complements.
  Vector<T> forces_to_impose(const Vector<T>& moves) {
    if (!condenses_) {
      return Vector<T>::Zero(moves.size());
    }
    slots_ = moves;
    apply_stiffnesses();
    for (Index s = 0; s < system().count(); ++s) {
      dual_->own_slots(slots_, s) +=
          system()[s].boundary_springs().cwiseProduct(dual_->own_slots(moves, s));
    }
    return slots_;
  }

  /// y = Q x
  void weigh(Weight weight, const T* x, T* y) {
    weight = resolved(weight);
    interface().spread(shares(weight), x, slots_.data());
    const Vector<T> diagonal_part = diagonal_factor(weight) * diagonal(weight).cwiseProduct(slots_);
    if (is_stiffness(weight)) {
      apply_stiffnesses();
      slots_ += diagonal_part;
    } else {
      slots_ = diagonal_part;
    }
    interface().jump(shares(weight), slots_.data(), y);
    for (Index k = interface().multipliers(); const auto& spring : dual_->springs()) {
      y[k] = x[k] * spring.stiffness;
      ++k;
    }
  }

  /// One subdomain's X times columns on its slots.
  [[nodiscard]] Dense<T> weigh_locally(Weight weight, Index s, const Dense<T>& columns) const {
    weight = resolved(weight);
    const Vector<T> own = diagonal_factor(weight) * dual_->own_slots(diagonal(weight), s);
    Dense<T> result = own.asDiagonal() * columns;
    if (is_stiffness(weight) && system().stiffnesses().holds(s)) {
      result += Dense<T>(system().stiffnesses().matrix(s) * columns);
    } else if (is_stiffness(weight) && columns.size() > 0) {
      Dense<T> forces = columns;
      system()[s].apply_stiffness(columns_of(forces));
      result += forces;
    }
    return result;
  }

 private:
  [[nodiscard]] TornSystem<T, Space>& system() const { return dual_->system(); }
  [[nodiscard]] const Interface& interface() const { return dual_->interface(); }

  void apply_stiffnesses() {
    system().stiffnesses().apply(slots_.data());
    if (!all_stiffness_formed_) {
      system().for_each_unchecked([&](Index s) {
        if (auto own = dual_->own_slots(slots_, s); !system().stiffnesses().holds(s)) {
          system()[s].apply_stiffness({own.data(), own.size(), 1});
        }
      });
    }
  }

  static bool is_stiffness(Weight weight) { return weight <= Weight::regularised; }

  static T diagonal_factor(Weight weight) {
    // Any more would blur the bending of a slender structure, and cost iterations.
    constexpr T trace = std::same_as<T, float> ? 1e-4F : 1e-12F;
    if (is_stiffness(weight)) {
      return weight == Weight::regularised ? trace : 0;
    }
    return 1;
  }

  [[nodiscard]] Weight resolved(Weight weight) const {
    return is_stiffness(weight) && !preconditioned_ ? Weight::identity : weight;
  }
  [[nodiscard]] const Vector<T>& diagonal(Weight weight) const {
    // With redundant multipliers, B diag(1 / copies) B' is the identity on all that B can reach.
    return weight == Weight::identity ? shares_.uniform_stiffness : shares_.stiffness;
  }

  DualOperator<T, Space>* dual_;
  InterfaceShares<T> shares_;
  bool preconditioned_;
  bool condenses_;
  bool all_stiffness_formed_ = true;
  Vector<T> slots_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
