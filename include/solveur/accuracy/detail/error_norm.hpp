// What an error is measured against: the largest displacement, which multipliers must not inflate.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/ranks.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Maximum norms of one vector.
struct Magnitudes {
  double whole = 0;
  double displacements = 0;

  /// The larger of the two relative errors, of an error this large in a solution that large.
  [[nodiscard]] double relative_to(const Magnitudes& solution) const {
    const auto ratio = [](double error, double size) {
      const double value = error == 0 ? 0 : error / size;
      return std::isnan(value) ? std::numeric_limits<double>::infinity() : value;
    };
    return std::max(ratio(whole, solution.whole), ratio(displacements, solution.displacements));
  }
};

template <Scalar T>
class ErrorNorm {
 public:
  ErrorNorm() = default;

  /// Multipliers that are not marked are known by having no stiffness, in a matrix that has some.
  /// `ranks` are those that the vectors are shared among.
  ErrorNorm(const Vector<T>& diagonal, const Unknowns& unknowns, Ranks ranks = {})
      : ranks_(std::move(ranks)) {
    const Index n = count_of(diagonal);
    const auto is_stiff = [](T value) { return std::real(value) > 0; };
    if (!unknowns.multipliers.empty() || !unknowns.constraints.empty()) {
      for (const Index constraint : unknowns.constraints.empty()
                                        ? constraint_of_unknowns(unknowns, n)
                                        : unknowns.constraints) {
        is_displacement_.push_back(constraint < 0);
      }
    } else if (!ranks_.all(std::ranges::all_of(diagonal, is_stiff))) {
      is_displacement_.resize(n);
      std::transform(diagonal.begin(), diagonal.end(), is_displacement_.begin(), is_stiff);
    }
    const auto displacements = std::ranges::count(is_displacement_, true);
    has_multipliers_ =
        ranks_.any(displacements > 0) && ranks_.any(displacements < count_of(is_displacement_));
  }

  [[nodiscard]] bool has_multipliers() const { return has_multipliers_; }

  /// Infinite if any value is not finite.
  [[nodiscard]] Magnitudes of(std::span<const T> values) const {
    return largest(count_of(values), [&](Index i) { return std::abs(values[i]); });
  }

  /// A load that the constraints take whole moves nothing. Errors are then measured against the
  /// rounding of what it would move without them, or against that of the multipliers.
  [[nodiscard]] Magnitudes of_solution(const T* x, const T* load,
                                       std::span<const double> row_sums) const {
    Magnitudes sizes = of({x, row_sums.size()});
    if (has_multipliers_) {
      const Magnitudes unconstrained = largest(count_of(row_sums), [&](Index i) {
        return row_sums[i] > 0 ? std::abs(load[i]) / row_sums[i] : 0;
      });
      sizes.displacements = std::max({sizes.displacements, epsilon<T> * sizes.whole,
                                      1000 * epsilon<T> * unconstrained.displacements});
    }
    return sizes;
  }

 private:
  template <std::invocable<Index> Size>
  [[nodiscard]] Magnitudes largest(Index count, const Size& size_of) const {
    std::array<double, 2> sizes{};
    auto& [whole, displacements] = sizes;
    for (Index i = 0; i < count; ++i) {
      const double found = size_of(i);
      const double size = std::isnan(found) ? std::numeric_limits<double>::infinity() : found;
      whole = std::max(whole, size);
      if (!has_multipliers_ || is_displacement_[i]) {
        displacements = std::max(displacements, size);
      }
    }
    ranks_.reduce(sizes, Combine::max);
    return {whole, displacements};
  }

  Ranks ranks_;
  std::vector<bool> is_displacement_;
  bool has_multipliers_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
