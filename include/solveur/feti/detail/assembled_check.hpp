// Judges a displacement by the residual of the assembled system, which is never formed.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "solveur/feti/detail/torn_system.hpp"

namespace solveur::detail {

template <RealScalar T>
struct AssembledResidual {
  Residual<T> residual{};
  double energy_error = 0;
};

template <RealScalar T, ExecutionSpace Space>
class AssembledCheck {
 public:
  explicit AssembledCheck(const TornSystem<T, Space>& system)
      : system_(&system), scales_(Vector<T>::Zero(count_of(system.interface().copies()))) {
    std::vector<double> row_sums(scales_.size(), 0);
    for (Index s = 0; s < system.count(); ++s) {
      for (Index i = 0; const Index unknown : system.map(s)) {
        scales_[unknown] += system[s].scales()[i];
        norm_ = std::max(norm_, row_sums[unknown] += system[s].row_sum(i++));
      }
    }
  }

  /// A positive stiffness for each unknown.
  [[nodiscard]] const Vector<T>& scales() const { return scales_; }

  /// Averaging leaves a residual near the interface. Its norm under the inverse diagonal, over the
  /// root of the load's work, estimates the relative error in energy. That would overlook a smooth
  /// residual, which shows in its own work instead. Rounding is allowed for in both.
  [[nodiscard]] AssembledResidual<T> operator()(const Vector<T>& b, const Vector<T>& u) const {
    AssembledResidual<T> result{summed_residual(b, u)};
    Residual<T>& r = result.residual;
    constexpr double rounding = 4 * epsilon<T>;
    double work = 0;
    double rough = 0;
    double smooth = 0;
    double noise = 0;
    for (Index i = 0; i < b.size(); ++i) {
      const double excess = std::max(std::abs(r.values[i]) - rounding * r.sizes[i], 0.0);
      work += std::abs(double{u[i]} * b[i]);
      rough += excess * (excess / scales_[i]);
      smooth += double{u[i]} * r.values[i];
      noise += rounding * std::abs(u[i]) * r.sizes[i];
    }
    if (!std::isfinite(rough + noise)) {
      result.energy_error = r.error.normwise = std::numeric_limits<double>::infinity();
      return result;
    }
    // An indefinite matrix can move only where it has no load.
    work = std::max(work, double{b.cwiseQuotient(scales_).dot(b)});
    result.energy_error = std::max(std::sqrt(rough / work), (std::abs(smooth) - noise) / work);
    r.total_load = b.cwiseAbs().sum();
    r.solution_norm = u.cwiseAbs().maxCoeff();
    r.error.normwise =
        r.values.cwiseAbs().maxCoeff() / (norm_ * r.solution_norm + b.cwiseAbs().maxCoeff());
    return result;
  }

 private:
  [[nodiscard]] Residual<T> summed_residual(const Vector<T>& b, const Vector<T>& u) const {
    const TornSystem<T, Space>& system = *system_;
    std::vector<Residual<T>> parts(system.count());
    system.for_each([&](Index s) {
      Vector<T> own(system.map(s).size());
      std::ranges::transform(system.map(s), own.begin(), [&](Index i) { return u[i]; });
      parts[s] = system[s].internal_forces(own);
    });
    Residual<T> sum{b, b.cwiseAbs()};
    for (Index s = 0; s < system.count(); ++s) {
      for (Index i = 0; const Index unknown : system.map(s)) {
        sum.values[unknown] += parts[s].values[i];
        sum.sizes[unknown] += parts[s].sizes[i++];
      }
    }
    return sum;
  }

  const TornSystem<T, Space>* system_;
  Vector<T> scales_;
  double norm_ = 0;
};

}  // namespace solveur::detail
