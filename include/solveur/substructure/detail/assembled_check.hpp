// Judges a displacement by the residual of the assembled system, which is never formed.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "solveur/accuracy/detail/judged_system.hpp"
#include "solveur/substructure/detail/substructures.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct AssembledResidual {
  Vector<T> values{};
  Vector<T> sizes{};  ///< |b| + |K| |u|
  double energy_error = std::numeric_limits<double>::infinity();
  double backward_error = std::numeric_limits<double>::infinity();
  double relative_residual = 0;
  double solution_norm = 0;
  bool rounding_rivals_load = false;
};

template <RealScalar T>
class AssembledCheck {
 public:
  explicit AssembledCheck(const Substructures<T>& system)
      : system_(&system),
        scales_(system.summed_scales()),
        diagonal_(Vector<T>::Zero(scales_.size())) {
    row_sums_.resize(scales_.size());
    for (Index s = 0; s < system.count(); ++s) {
      for (Index i = 0; const Index unknown : system.map(s)) {
        diagonal_[unknown] += system.subdomain(s).diagonal()[i];
        row_sums_[unknown] += system.subdomain(s).row_sum(i++);
      }
    }
    system.distribution().add_shared(diagonal_.data());
    system.distribution().add_shared(row_sums_.data());
    norm_ = system.ranks().max(largest_magnitude(count_of(row_sums_), row_sums_.data()));
  }

  [[nodiscard]] JudgedSystem<T> judged_system() const {
    return {diagonal_, row_sums_, ErrorNorm<T>(diagonal_, {}, system_->ranks()),
            system_->distribution(),
            [system = system_](const Vector<T>& u) { return wide_product(*system, u); }};
  }

  /// A positive stiffness for each unknown.
  [[nodiscard]] const Vector<T>& scales() const { return scales_; }

  /// Averaging leaves a residual near the interface. Its norm under the inverse diagonal, over the
  /// root of the load's work, estimates the relative error in energy. That would overlook a smooth
  /// residual, which shows in its own work instead. Rounding is allowed for in both.
  [[nodiscard]] AssembledResidual<T> operator()(const Vector<T>& b, const Vector<T>& u) const {
    Residual<T> r = summed_residual(b, u);
    constexpr double rounding = 4 * epsilon<T>;
    std::array<double, 8> sums{};
    auto& [work, least_work, rough, smooth, noise, total_load, residual_squares, load_squares] =
        sums;
    for (Index i = 0; i < b.size(); ++i) {
      if (system_->distribution().owns(i)) {
        const double excess = std::max(std::abs(r.values[i]) - rounding * r.sizes[i], 0.0);
        work += std::abs(double{u[i]} * b[i]);
        least_work += double{b[i]} / scales_[i] * b[i];
        rough += excess * (excess / scales_[i]);
        smooth += double{u[i]} * r.values[i];
        noise += rounding * std::abs(u[i]) * r.sizes[i];
        total_load += std::abs(b[i]);
        residual_squares += (r.values[i] / norm_) * (r.values[i] / norm_);
        load_squares += (b[i] / norm_) * (b[i] / norm_);
      }
    }
    const auto largest = [](const Vector<T>& v) -> double {
      return largest_magnitude(count_of(v), v.data());
    };
    std::array norms{largest(u), largest(b), largest(r.values), largest(r.sizes)};
    system_->ranks().reduce(sums, Combine::sum);
    system_->ranks().reduce(norms, Combine::max);
    if (!std::isfinite(rough + noise)) {
      return {};
    }
    // An indefinite matrix can move only where it has no load.
    work = std::max(work, least_work);
    return {.values = std::move(r.values),
            .sizes = std::move(r.sizes),
            .energy_error = std::max(std::sqrt(rough / work), (std::abs(smooth) - noise) / work),
            .backward_error = norms[2] / (norm_ * norms[0] + norms[1]),
            .relative_residual = std::sqrt(residual_squares / load_squares),
            .solution_norm = norms[0],
            .rounding_rivals_load = epsilon<T> * norms[3] > total_load / 100};
  }

 private:
  static WideVector<T> wide_product(const Substructures<T>& system, const Vector<T>& u) {
    std::vector<WideVector<T>> parts(system.count());
    system.for_each(
        [&](Index s) { parts[s] = system.subdomain(s).wide_product(system.part_in(s, u.data())); });
    WideVector<T> sum(count_of(u));
    for (Index s = 0; s < system.count(); ++s) {
      sum.add_at(system.map(s), parts[s]);
    }
    if (system.ranks().are_several()) {
      sum.sum_over_ranks(
          [&](std::span<double> values) { system.distribution().add_shared(values.data()); });
    }
    return sum;
  }

  [[nodiscard]] Residual<T> summed_residual(const Vector<T>& b, const Vector<T>& u) const {
    const Substructures<T>& system = *system_;
    std::vector<Residual<T>> parts(system.count());
    system.for_each([&](Index s) {
      parts[s] = system.subdomain(s).internal_forces(system.part_in(s, u.data()));
    });
    const Vector<T> own_load = system.distribution().owned(b);
    Residual<T> sum{own_load, own_load.cwiseAbs()};
    for (Index s = 0; s < system.count(); ++s) {
      for (Index i = 0; const Index unknown : system.map(s)) {
        sum.values[unknown] += parts[s].values[i];
        sum.sizes[unknown] += parts[s].sizes[i++];
      }
    }
    system.distribution().add_shared(sum.values.data());
    system.distribution().add_shared(sum.sizes.data());
    return sum;
  }

  const Substructures<T>* system_;
  Vector<T> scales_;
  Vector<T> diagonal_;
  std::vector<double> row_sums_;
  double norm_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
