// The interface operator F = sum of B K+ B' (the paper's equation 12), and the weights of the form
// sum of B W X W B', which are the preconditioners (14 and 17) and the projector's Q.
// A dual vector holds the multipliers, and then the force in the spring of each soft mode.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "solveur/feti/detail/torn_system.hpp"

namespace solveur::detail {

/// The X of a weight. `regularised` adds a trace of the diagonal to the preconditioner, which alone
/// can give no energy to a motion that the interface does resist, as at a hinge.
enum class Weight : std::uint8_t { preconditioner, regularised, diagonal, identity };

template <RealScalar T, ExecutionSpace Space>
class DualOperator {
 public:
  /// It is scaled so that its residual is a displacement, like those of the multipliers.
  struct Spring {
    Index mode;   ///< among all the coarse modes
    T trace;      ///< its entry in G
    T stiffness;  ///< its entry in each weight, and the inverse of that in F
  };

  DualOperator(TornSystem<T, Space>& system, const FetiSettings<T>& settings)
      : system_(&system),
        preconditioned_(settings.preconditioner != LocalStiffness::none),
        condenses_(settings.preconditioner == LocalStiffness::dirichlet),
        ones_(Vector<T>::Ones(interface().slots())),
        scales_(ones_),
        slots_(ones_) {
    number_modes();
    for (Index s = 0; s < system.count(); ++s) {
      own_slots(scales_, s) = system[s].on_boundary(system[s].scales());
      for (Index mode = first_mode(s); const T stiffness : system[s].modes().stiffness) {
        if (const T typical = system[s].scales().mean(); stiffness != 0) {
          springs_.push_back(
              {mode, std::sqrt(std::abs(stiffness) / typical), std::copysign(typical, stiffness)});
        }
        ++mode;
      }
      all_formed_ =
          all_formed_ && (system.flexibilities().holds(s) || interface().boundary(s).empty());
      all_stiffness_formed_ = all_stiffness_formed_ &&
                              (system.stiffnesses().holds(s) || interface().boundary(s).empty());
    }
    const InterfaceScaling scaling = settings.options.scaling;
    by_stiffness_ = interface().shares(scales_);
    by_count_ = interface().shares(ones_);
    load_shares_ = scaling == InterfaceScaling::stiffness ? by_stiffness_ : by_count_;
    shares_ = scaling == InterfaceScaling::none ? ones_ : load_shares_;
    // With redundant multipliers, B diag(1 / copies) B' is the identity on all that B can reach.
    std::array<double, 2> totals{scales_.head(interface().own_slots()).sum(),
                                 1.0 * interface().own_slots()};
    ranks().reduce(totals, Combine::sum);
    identity_ = by_count_ * static_cast<T>(totals[1] > 0 ? totals[0] / totals[1] : 1);
  }

  [[nodiscard]] TornSystem<T, Space>& system() const { return *system_; }
  [[nodiscard]] const Interface& interface() const { return system_->interface(); }
  [[nodiscard]] Index size() const { return interface().multipliers() + count_of(springs_); }
  [[nodiscard]] const std::vector<Spring>& springs() const { return springs_; }
  [[nodiscard]] const Ranks& ranks() const { return system_->ranks(); }

  /// This rank's part of the inner product of two dual vectors.
  [[nodiscard]] double own_dot(const T* x, const T* y) const {
    const Index first = interface().foreign_multipliers();
    const auto own = [&](const T* v) {
      return Eigen::Map<const Vector<T>>(v + first, size() - first);
    };
    return own(x).template cast<double>().dot(own(y).template cast<double>());
  }

  /// The coarse modes of a subdomain or a ghost, on its slots. They are numbered from
  /// first_mode(s).
  [[nodiscard]] const Modes<T>& traces(Index s) const {
    return s < system_->count() ? (*system_)[s].traces() : ghost_traces_[s - system_->count()];
  }
  [[nodiscard]] Index first_mode(Index s) const { return first_modes_[interface().number(s)]; }
  [[nodiscard]] Index mode_count() const { return first_modes_.back(); }

  /// The weights of the plain B.
  [[nodiscard]] const Vector<T>& ones() const { return ones_; }
  /// How the copies of an unknown share its load, and how their displacements are averaged.
  [[nodiscard]] const Vector<T>& load_shares() const { return load_shares_; }
  [[nodiscard]] const Vector<T>& averaging_shares() const { return by_stiffness_; }
  [[nodiscard]] const Vector<T>& shares(Weight weight) const {
    return resolved(weight) == Weight::identity ? ones_ : shares_;
  }

  /// The part of a vector of slots that belongs to a subdomain.
  template <class Slots>
  [[nodiscard]] auto own_slots(Slots& all, Index s) const {
    return all.segment(interface().first_slot(s), count_of(interface().boundary(s)));
  }

  /// K+ B' x on the slots, valid until the next product.
  const Vector<T>& traces_under(const T* x) {
    ++products_;
    interface().spread(ones_, x, slots_.data());
    system_->flexibilities().apply(slots_.data());
    if (!all_formed_) {
      system_->for_each_unchecked([&](Index s) {
        if (!system_->flexibilities().holds(s)) {
          (*system_)[s].apply_flexibility(own_slots(slots_, s).data());
        }
      });
    }
    return slots_;
  }

  /// d - F forces, from the displacements of the slots under the load and those forces.
  [[nodiscard]] Vector<T> gaps(Vector<T>& traces, const Vector<T>& forces) const {
    Vector<T> result(size());
    interface().jump(ones_, traces.data(), result.data());
    for (Index k = interface().multipliers(); const Spring& spring : springs_) {
      result[k] = -forces[k] / spring.stiffness;
      ++k;
    }
    return result;
  }

  /// Those that move the slots of the anchored subdomains so; zero without Schur complements.
  Vector<T> forces_to_impose(const Vector<T>& moves) {
    if (!condenses_) {
      return Vector<T>::Zero(moves.size());
    }
    slots_ = moves;
    apply_stiffnesses();
    for (Index s = 0; s < system_->count(); ++s) {
      own_slots(slots_, s) += (*system_)[s].boundary_springs().cwiseProduct(own_slots(moves, s));
    }
    return slots_;
  }

  /// y = F x
  void multiply(const T* x, T* y) {
    traces_under(x);
    interface().jump(ones_, slots_.data(), y);
    for (Index k = interface().multipliers(); const Spring& spring : springs_) {
      y[k] = x[k] / spring.stiffness;
      ++k;
    }
  }
  [[nodiscard]] int products() const { return products_; }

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
    for (Index k = interface().multipliers(); const Spring& spring : springs_) {
      y[k] = x[k] * spring.stiffness;
      ++k;
    }
  }

  /// One subdomain's X times columns on its slots.
  [[nodiscard]] Dense<T> weigh_locally(Weight weight, Index s, const Dense<T>& columns) const {
    weight = resolved(weight);
    const Vector<T> own = diagonal_factor(weight) * own_slots(diagonal(weight), s);
    Dense<T> result = own.asDiagonal() * columns;
    if (is_stiffness(weight) && system_->stiffnesses().holds(s)) {
      result += Dense<T>(system_->stiffnesses().matrix(s) * columns);
    } else if (is_stiffness(weight) && columns.size() > 0) {
      Dense<T> forces = columns;
      (*system_)[s].apply_stiffness(columns_of(forces));
      result += forces;
    }
    return result;
  }

 private:
  void number_modes() {
    std::vector<Index> counts(system_->count());
    for (Index s = 0; s < system_->count(); ++s) {
      counts[s] = (*system_)[s].modes().count();
    }
    for (const Index count : ranks().joined(counts)) {
      first_modes_.push_back(first_modes_.back() + count);
    }
    const auto fetch = [&](bool left) {
      return interface().template from_ghosts<T>([&](Index s, std::span<const Index> rows) {
        return rows_of(left ? traces(s).left() : traces(s).right, rows);
      });
    };
    std::vector<Dense<T>> rights = fetch(false);
    std::vector<Dense<T>> lefts =
        system_->is_symmetric() ? std::vector<Dense<T>>(rights.size()) : fetch(true);
    for (std::size_t k = 0; k < rights.size(); ++k) {
      const auto count = rights[k].cols();
      ghost_traces_.push_back({std::move(rights[k]), std::move(lefts[k]), Vector<T>::Zero(count)});
    }
  }

  void apply_stiffnesses() {
    system_->stiffnesses().apply(slots_.data());
    if (!all_stiffness_formed_) {
      system_->for_each_unchecked([&](Index s) {
        if (auto own = own_slots(slots_, s); !system_->stiffnesses().holds(s)) {
          (*system_)[s].apply_stiffness({own.data(), own.size(), 1});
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
    return weight == Weight::identity ? identity_ : scales_;
  }

  TornSystem<T, Space>* system_;
  bool preconditioned_;
  bool condenses_;
  bool all_formed_ = true;
  bool all_stiffness_formed_ = true;
  std::vector<Index> first_modes_{0};  ///< of the subdomains of all ranks
  std::vector<Modes<T>> ghost_traces_;
  std::vector<Spring> springs_;
  Vector<T> ones_;
  Vector<T> scales_;
  Vector<T> by_stiffness_;
  Vector<T> by_count_;
  Vector<T> load_shares_;
  Vector<T> shares_;
  Vector<T> identity_;
  Vector<T> slots_;
  int products_ = 0;
};

}  // namespace solveur::detail
