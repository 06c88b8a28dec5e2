// The product and the preconditioner of one level, on the assembled vectors of this rank. The
// interiors stay in the vectors, so that no solve of a child has to be exact.
// Dohrmann, An approximate BDDC preconditioner, Numer. Linear Algebra Appl. 14 (2007).
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/coarse_problem.hpp"
#include "solveur/bddc/detail/weights.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Every call is collective, and a failure waits for the next reduction.
template <RealScalar T>
class PrimalCycle : public Substructures<T> {
  using Base = Substructures<T>;

 public:
  using Base::count;
  using Base::distribution;
  using Base::interface;
  using Base::map;

  PrimalCycle(const AnyMatrix<T>& matrix, const Tearing<T>& tearing)
      : Base(matrix, tearing), slots_(Vector<T>::Zero(interface().own_slots())), primal_(count()) {
    subdomains_.reserve(count());
    for (Index s = 0; s < count(); ++s) {
      subdomains_.emplace_back(count_of(map(s)), interface().boundary(s));
    }
  }

  [[nodiscard]] const AnchoredSubdomain<T>& subdomain(Index s) const override {
    return subdomains_[s];
  }
  /// A positive stiffness for each unknown.
  [[nodiscard]] const Vector<T>& scales() const { return scales_; }

  /// y = K x
  void multiply(const T* x, T* y) {
    this->for_each_unchecked([&](Index s) {
      const Vector<T> forces = subdomains_[s].product(this->part_in(s, x));
      for (const Index i : subdomains_[s].interior()) {
        y[map(s)[i]] = forces[i];
      }
      std::ranges::transform(subdomains_[s].boundary(), slots_of(s),
                             [&](Index i) { return forces[i]; });
    });
    sum_slots(y);
  }

  /// z solves each interior under r, with the interface held.
  void solve_interiors(const T* r, T* z) {
    std::fill_n(z, distribution().size(), T{});
    this->for_each_unchecked([&](Index s) { add_inner_solution(s, inner_part(s, r), z); });
  }

  /// Replaces the interiors of z with those that follow its interface.
  void extend_interface(T* z) {
    this->for_each_unchecked([&](Index s) {
      clear_interior(s, z);
      extend(s, z);
    });
  }

  /// z = M^-1 r
  void precondition(const T* r, T* z) {
    this->for_each_unchecked([&](Index s) { condense(s, r, z); });
    sum_slots(z);
    this->for_each_unchecked([&](Index s) {
      T* const x = slots_of(s);
      for (Index row = 0; const Index i : subdomains_[s].boundary()) {
        x[row++] = r[map(s)[i]] + z[map(s)[i]];
      }
    });
    this->for_each_unchecked(
        [&](Index s) { weights_.apply(s, Operand::transposed, slots_.data()); });
    this->for_each_unchecked([&](Index s) {
      primal_[s] = has_interface(s) ? subdomains_[s].start_response(slots_of(s)) : Vector<T>();
    });
    coarse_.solve(primal_);
    this->for_each_unchecked([&](Index s) {
      if (has_interface(s)) {
        subdomains_[s].finish_response(primal_[s], slots_of(s));
      }
    });
    this->for_each_unchecked([&](Index s) { weights_.apply(s, Operand::plain, slots_.data()); });
    sum_slots(z);
    this->for_each_unchecked([&](Index s) { extend(s, z); });
  }

 protected:
  std::vector<PrimalSubdomain<T>>& subdomains() { return subdomains_; }
  [[nodiscard]] const std::vector<PrimalSubdomain<T>>& subdomains() const { return subdomains_; }
  PrimalWeights<T>& weights() { return weights_; }
  CoarseProblem<T>& coarse() { return coarse_; }

  /// Call when the subdomains have new values.
  void update_scales() { scales_ = this->summed_scales(); }

  /// Call when the primal unknowns change.
  void forget_coarse() {
    coarse_ = {};
    primal_.assign(count(), {});
  }

 private:
  [[nodiscard]] bool has_interface(Index s) const { return !interface().boundary(s).empty(); }
  T* slots_of(Index s) { return slots_.data() + interface().first_slot(s); }

  /// Sets each unknown of the interface to the sum of its copies.
  void sum_slots(T* y) const {
    for (Index slot = 0; slot < slots_.size(); ++slot) {
      y[interface().unknown(slot)] = 0;
    }
    for (Index slot = 0; slot < slots_.size(); ++slot) {
      y[interface().unknown(slot)] += slots_[slot];
    }
    distribution().add_shared(y);
  }

  [[nodiscard]] Vector<T> inner_part(Index s, const T* values) const {
    Vector<T> inner(subdomains_[s].interior().size());
    std::ranges::transform(subdomains_[s].interior(), inner.begin(),
                           [&](Index i) { return values[map(s)[i]]; });
    return inner;
  }

  /// Returns that solution.
  Vector<T> add_inner_solution(Index s, Vector<T> forces, T* z) {
    subdomains_[s].solve_interior(forces);
    for (Index k = 0; const Index i : subdomains_[s].interior()) {
      z[map(s)[i]] += forces[k++];
    }
    return forces;
  }

  /// The iteration keeps an interior in balance up to the child's error, so most residuals have
  /// nothing there that is worth a solve. A force on a stiff part moves nothing, yet the test that
  /// stops the iteration counts it in full, so both measures must agree.
  [[nodiscard]] bool loads_interior(Index s, const T* r) const {
    constexpr double negligible = 1e-4;
    const auto squares = [&](const std::vector<Index>& unknowns) {
      std::pair<double, double> sums;
      for (const Index i : unknowns) {
        const double force = r[map(s)[i]];
        sums.first += force / scales_[map(s)[i]] * force;
        sums.second += force * force;
      }
      return sums;
    };
    const auto inner = squares(subdomains_[s].interior());
    const auto outer = squares(subdomains_[s].boundary());
    return !(inner.first <= negligible * outer.first && inner.second <= negligible * outer.second);
  }

  void clear_interior(Index s, T* z) const {
    for (const Index i : subdomains_[s].interior()) {
      z[map(s)[i]] = 0;
    }
  }

  /// Solves the interior into z, and leaves its reactions in the slots.
  void condense(Index s, const T* r, T* z) {
    std::fill_n(slots_of(s), interface().boundary(s).size(), T{});
    clear_interior(s, z);
    if (!subdomains_[s].interior().empty() && loads_interior(s, r)) {
      const Vector<T> moves = add_inner_solution(s, inner_part(s, r), z);
      subdomains_[s].coupling().add_interface_forces(-1, moves.data(), slots_of(s));
    }
  }

  /// The interior follows the interface.
  void extend(Index s, T* z) {
    if (!has_interface(s) || subdomains_[s].interior().empty()) {
      return;
    }
    std::ranges::transform(subdomains_[s].boundary(), slots_of(s),
                           [&](Index i) { return z[map(s)[i]]; });
    Vector<T> forces = Vector<T>::Zero(count_of(subdomains_[s].interior()));
    subdomains_[s].coupling().add_inner_forces(-1, slots_of(s), forces.data());
    add_inner_solution(s, std::move(forces), z);
  }

  std::vector<PrimalSubdomain<T>> subdomains_;
  Vector<T> scales_;
  PrimalWeights<T> weights_;
  CoarseProblem<T> coarse_;
  Vector<T> slots_;
  std::vector<Vector<T>> primal_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
