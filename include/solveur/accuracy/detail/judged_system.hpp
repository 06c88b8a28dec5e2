// A system as the judge of an iteration sees it: a product, and a scale for each equation.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/accuracy/detail/error_norm.hpp"
#include "solveur/accuracy/detail/residual.hpp"
#include "solveur/accuracy/detail/wide_vector.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/distribution.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Vectors are distributed as `distribution` says, and every call is collective.
template <RealScalar T>
class JudgedSystem {
 public:
  using Product = std::function<WideVector<T>(const Vector<T>&)>;

  JudgedSystem() = default;

  JudgedSystem(Vector<T> diagonal, std::vector<double> row_sums, ErrorNorm<T> norm,
               Distribution distribution, Product product)
      : diagonal_(std::move(diagonal)),
        row_sums_(std::move(row_sums)),
        norm_(std::move(norm)),
        distribution_(std::move(distribution)),
        product_(std::move(product)),
        weights_(diagonal_.size()) {
    std::array<double, 2> extremes{};  // the largest stiffness, and the largest flexibility
    for (Index i = 0; i < size(); ++i) {
      const double own = std::abs(diagonal_[i]);
      const double stiffness = own > 0 ? std::max(own, 1e-6 * row_sums_[i]) : row_sums_[i];
      weights_[i] = stiffness > 0 ? std::sqrt(stiffness) : 1;
      if (own > 0 && row_sums_[i] - own < own / 100) {
        held_.push_back(i);
      } else if (stiffness > 0) {
        extremes = {std::max(extremes[0], stiffness), std::max(extremes[1], 1 / stiffness)};
      }
    }
    ranks().reduce(extremes, Combine::max);
    contrast_ = std::max(extremes[0] * extremes[1], 1.0);
  }

  /// With whole vectors on every rank.
  explicit JudgedSystem(const std::shared_ptr<const SystemMatrix<T>>& system)
      : JudgedSystem(system->diagonal(), system->row_sums(Operand::plain), system->error_norm(),
                     Distribution(system->matrix().rows()), [system](const Vector<T>& x) {
                       return system->wide_product(x.data(), Operand::plain);
                     }) {
    const Vector<T> none = Vector<T>::Zero(size());
    const Vector<T> translation = Vector<T>::Ones(size());
    const Residual<T> push =
        system->unmeasured_residual(none.data(), translation.data(), Operand::plain);
    is_shifted_ = has_lost_a_mass(push);
    is_weakly_held_ = has_weak_supports(push);
  }

  [[nodiscard]] Index size() const { return count_of(diagonal_); }
  [[nodiscard]] const Ranks& ranks() const { return distribution_.ranks(); }
  [[nodiscard]] const Distribution& distribution() const { return distribution_; }
  [[nodiscard]] const ErrorNorm<T>& norm() const { return norm_; }
  [[nodiscard]] WideVector<T> product(const Vector<T>& x) const { return product_(x); }

  /// The root of each diagonal entry. Forces over it, and displacements times it, have one unit.
  [[nodiscard]] const Vector<double>& weights() const { return weights_; }
  /// Between the stiffest and the softest unknown that is not held.
  [[nodiscard]] double contrast() const { return contrast_; }

  /// As K - w²M is, which can have an eigenvalue anywhere near zero.
  [[nodiscard]] bool is_shifted() const { return is_shifted_; }

  /// As a body on soft springs is, whose rigid motions no balanced load shows.
  [[nodiscard]] bool is_weakly_held() const { return is_weakly_held_; }

  [[nodiscard]] Magnitudes magnitudes(const Vector<T>& x, const Vector<T>& load) const {
    return norm_.of_solution(x.data(), load.data(), row_sums_);
  }

  /// About |A| |x|.
  [[nodiscard]] Vector<T> force_sizes_of(const Vector<T>& x) const {
    Vector<T> sizes(size());
    for (Index i = 0; i < size(); ++i) {
      sizes[i] = static_cast<T>(row_sums_[i] * std::abs(x[i]));
    }
    return sizes;
  }

  [[nodiscard]] double force_norm(const Vector<T>& forces) const {
    return distribution_.norm(forces.template cast<double>().cwiseQuotient(weights_));
  }
  /// Rounding in a held row moves its own unknown by a unit of rounding, and nothing else.
  [[nodiscard]] double free_force_norm(Vector<T> forces) const {
    for (const Index i : held_) {
      forces[i] = 0;
    }
    return force_norm(forces);
  }
  [[nodiscard]] double displacement_norm(const Vector<T>& x) const {
    return distribution_.norm(x.template cast<double>().cwiseProduct(weights_));
  }

  [[nodiscard]] double largest_of(const Vector<T>& y) const {
    return norm().of({y.data(), y.data() + y.size()}).whole;
  }

  /// The gain that the matrix would have if y were one of its modes.
  [[nodiscard]] double gain_along(const Vector<T>& y, const Vector<T>& forces) const {
    const double largest = largest_of(y);
    if (largest == 0) {
      return 0;
    }
    const Vector<double> shape = y.template cast<double>() / largest;
    const double work = distribution().dot(shape, forces.template cast<double>());
    return displacement_norm(y) / std::abs(work);
  }

  /// Whether the load imposes displacements: through a penalty, or by forces that alone would move
  /// their unknowns about as far as `x` goes.
  [[nodiscard]] bool imposes_displacements(const Vector<T>& load, double largest_x) const {
    constexpr double least_leverage = 10;
    bool imposes = std::ranges::any_of(held_, [&](Index i) { return load[i] != 0; });
    for (Index i = 0; i < size() && !imposes; ++i) {
      imposes = least_leverage * std::abs(load[i]) > largest_x * weights_[i] * weights_[i];
    }
    return ranks().any(imposes);
  }

  /// The displacements that balance the forces on the held unknowns, such as those under a penalty.
  [[nodiscard]] std::optional<Vector<T>> lifting(const Vector<T>& forces) const {
    if (!ranks().any(std::ranges::any_of(held_, [&](Index i) { return forces[i] != 0; }))) {
      return std::nullopt;
    }
    Vector<T> moves = Vector<T>::Zero(size());
    for (const Index i : held_) {
      moves[i] = forces[i] / diagonal_[i];
    }
    return moves;
  }

 private:
  /// A stiffness does not resist a translation, except at its supports. Less a mass, it helps one.
  static bool has_lost_a_mass(const Residual<T>& push) {
    const Index n = count_of(push.values);
    Index balance = 0;
    for (Index i = 0; i < n; ++i) {
      const double noise = 16 * epsilon<T> * push.sizes[i];
      balance += push.values[i] > noise ? 1 : 0;
      balance -= push.values[i] < -noise ? 1 : 0;
    }
    return 4 * Offset{balance} > n;
  }

  /// A firm support resists a translation about as much as an element would.
  static bool has_weak_supports(const Residual<T>& push) {
    bool firm = false;
    for (Index i = 0; i < push.values.size(); ++i) {
      const double resistance = std::abs(push.values[i]);
      if (resistance > 1000 * epsilon<T> * push.sizes[i] && resistance < 1e-7 * push.sizes[i]) {
        return true;
      }
      firm = firm || resistance > 1e-3 * push.sizes[i];
    }
    return !firm;
  }

  Vector<T> diagonal_;
  std::vector<double> row_sums_;
  ErrorNorm<T> norm_;
  Distribution distribution_;
  Product product_;
  Vector<double> weights_;
  std::vector<Index> held_;  ///< whose rows are little more than their diagonal entry
  double contrast_ = 1;
  bool is_shifted_ = false;
  bool is_weakly_held_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
