// The interface operator F = sum of B K+ B' (the paper's equation 12).
// A dual vector holds the multipliers, and then the force in the spring of each soft mode.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "solveur/substructure/detail/torn_system.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
class DualOperator {
 public:
  /// It is scaled so that its residual is a displacement, like those of the multipliers.
  struct Spring {
    Index mode;   ///< among all the coarse modes
    T trace;      ///< its entry in G
    T stiffness;  ///< its entry in each weight, and the inverse of that in F
  };

  explicit DualOperator(TornSystem<T, Space>& system)
      : system_(&system), ones_(Vector<T>::Ones(interface().slots())), slots_(ones_) {
    number_modes();
    for (Index s = 0; s < system.count(); ++s) {
      for (Index mode = first_mode(s); const T stiffness : system[s].modes().stiffness) {
        if (const T typical = system[s].scales().mean(); stiffness != 0) {
          springs_.push_back(
              {mode, std::sqrt(std::abs(stiffness) / typical), std::copysign(typical, stiffness)});
        }
        ++mode;
      }
      all_formed_ =
          all_formed_ && (system.flexibilities().holds(s) || interface().boundary(s).empty());
    }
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

  TornSystem<T, Space>* system_;
  bool all_formed_ = true;
  std::vector<Index> first_modes_{0};  ///< of the subdomains of all ranks
  std::vector<Modes<T>> ghost_traces_;
  std::vector<Spring> springs_;
  Vector<T> ones_;
  Vector<T> slots_;
  int products_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
