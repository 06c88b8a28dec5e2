// The primal unknowns: on each class, the moments of the displacement against every rigid or soft
// motion of the subdomains that share it. A jump that has none of these moments cannot come from
// such motions, so no subdomain is left loose, whatever its shape, and no corners are chosen.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/energies.hpp"
#include "solveur/substructure/detail/largest_modes.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Adds to orthonormal columns what the candidates have beyond them, where that is above a level.
template <RealScalar T>
void extend_span(Dense<T>& span, Dense<T> candidates, double level) {
  const auto remove = [&](const Vector<T>& known) {
    candidates.noalias() -= known * (candidates.transpose() * known).eval().transpose();
  };
  for (Index k = 0; k < span.cols(); ++k) {
    remove(span.col(k));
  }
  for (Index k = 0; k < candidates.cols() && span.cols() < span.rows(); ++k) {
    Index largest = 0;
    if (!(candidates.colwise().norm().maxCoeff(&largest) > level)) {
      return;
    }
    span.conservativeResize(Eigen::NoChange, span.cols() + 1);
    span.col(span.cols() - 1) = candidates.col(largest).normalized();
    remove(span.col(span.cols() - 1));
  }
}

template <RealScalar T>
class PrimalSpace {
 public:
  struct Sources {
    const Dense<double>* modes;  ///< the known ones, on the unknowns of this rank
    const Vector<T>* scales;
    const ClassEnergies<T>* adaptive;  ///< null for no adaptive constraints
    double threshold;
  };

  /// Collective. The rank that owns a class decides for all.
  PrimalSpace(const Substructures<T>& system, std::span<const PrimalSubdomain<T>> subdomains,
              const InterfaceClasses& classes, const Sources& sources)
      : classes_(&classes), sources_(sources), weights_(classes.count()) {
    std::vector<std::vector<Dense<T>>> traces(classes.count());
    for (const InterfaceClasses::Side& side : classes.sides()) {
      traces[side.of_class].push_back(rows_of(subdomains[side.subdomain].soft_traces(), side.rows));
    }
    classes.collect(traces);
    std::vector<Index> added(classes.count(), 0);
    system.for_each([&](Index s) {
      for (Index k = classes.first_side(s); k < classes.first_side(s + 1); ++k) {
        if (const Index c = classes.sides()[k].of_class;
            classes.sides_of(c)[0] == k && classes.owns(c)) {
          weights_[c].push_back(choose(c, traces[c], added[c]));
        }
      }
    });
    number(system.ranks());
    classes.collect(weights_);
    adaptive_count_ =
        static_cast<Index>(system.ranks().sum(std::accumulate(added.begin(), added.end(), 0)));
  }

  /// Over all the ranks.
  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index adaptive_count() const { return adaptive_count_; }

  /// On the rows of its interface.
  [[nodiscard]] std::vector<Moments<T>> constraints_of(Index s) const {
    std::vector<Moments<T>> constraints;
    for (const InterfaceClasses::Side& side : classes_->sides(s)) {
      constraints.push_back({side.rows, weights_[side.of_class][0]});
    }
    return constraints;
  }

  /// The global number of each of those.
  [[nodiscard]] std::vector<Index> numbers_of(Index s) const {
    std::vector<Index> numbers;
    for (const InterfaceClasses::Side& side : classes_->sides(s)) {
      for (Index k = 0; k < weights_[side.of_class][0].cols(); ++k) {
        numbers.push_back(first_numbers_[side.of_class] + k);
      }
    }
    return numbers;
  }

  /// Their values under each known mode, which are the modes of the coarse problem.
  [[nodiscard]] Dense<double> modes_of(Index s) const {
    Dense<double> values(numbers_of(s).size(), sources_.modes->cols());
    for (Index row = 0; const InterfaceClasses::Side& side : classes_->sides(s)) {
      const Dense<double> modes = rows_of(*sources_.modes, classes_->unknowns(side.of_class));
      for (const auto weights : weights_[side.of_class][0].colwise()) {
        values.row(row++) = modes.transpose() * Vector<double>(weights.template cast<double>());
      }
    }
    return values;
  }

 private:
  /// Where the modes are known, a soft motion that is nearly one of them adds nothing.
  [[nodiscard]] Dense<T> motions_of(Index c, const std::vector<Dense<T>>& traces) const {
    const std::vector<Index>& unknowns = classes_->unknowns(c);
    Dense<T> span = orthonormal_span<Dependent<double, T>>(rows_of(*sources_.modes, unknowns))
                        .template cast<T>();
    const double level = (sources_.modes->cols() > 0 ? 2e-2 : 1e-3) * std::sqrt(unknowns.size());
    for (const Dense<T>& own : traces) {
      extend_span(span, own, level);
    }
    return span.cols() > 0 ? span : Dense<T>(Vector<T>::Ones(span.rows()).normalized());
  }

  /// The weights of the moments. A stiff unknown weighs more, and each moment is a displacement.
  [[nodiscard]] Dense<T> choose(Index c, const std::vector<Dense<T>>& traces, Index& added) const {
    const Dense<T> motions = motions_of(c, traces);
    Vector<T> roots(motions.rows());
    std::ranges::transform(classes_->unknowns(c), roots.begin(),
                           [&](Index i) { return std::sqrt((*sources_.scales)[i]); });
    // A penalty must not round the other unknowns away.
    roots = roots.cwiseMin(roots.minCoeff() / std::sqrt(std::sqrt(epsilon<T>)));
    roots.stableNormalize();
    Dense<T> weighted = roots.asDiagonal() * motions;
    if (const Dense<T> forces = adaptive_forces(c, motions); forces.size() > 0) {
      added = static_cast<Index>(forces.cols() - motions.cols());
      weighted = roots.cwiseInverse().asDiagonal() * forces;
    }
    return roots.asDiagonal() * orthonormal_span(std::move(weighted));
  }

  /// A jump is harmful if averaging it away takes far more energy than it took to open. These are
  /// the forces of such jumps, and of the motions. Empty if the energies cannot tell.
  [[nodiscard]] Dense<T> adaptive_forces(Index c, const Dense<T>& motions) const {
    if (sources_.adaptive == nullptr || motions.cols() == motions.rows()) {
      return {};
    }
    const Dense<T> averaging = definite_inverse(sources_.adaptive->held_flexibility[c]);
    if (averaging.size() == 0) {
      return {};
    }
    const Dense<T> harmful =
        LargestModes<T>(sources_.adaptive->free_flexibility[c], averaging, motions)
            .above(sources_.threshold);
    Dense<T> jumps(motions.rows(), motions.cols() + harmful.cols());
    jumps.leftCols(motions.cols()) = motions;
    jumps.rightCols(harmful.cols()) = harmful;
    return averaging * jumps;
  }

  void number(const Ranks& ranks) {
    Index own = 0;
    for (const auto& weights : weights_) {
      own += weights.empty() ? 0 : static_cast<Index>(weights[0].cols());
    }
    count_ = static_cast<Index>(ranks.sum(own));
    Index next = count_before(ranks, own);
    std::vector<std::vector<Dense<double>>> firsts(weights_.size());
    for (std::size_t c = 0; c < firsts.size(); ++c) {
      if (!weights_[c].empty()) {
        firsts[c].emplace_back(Dense<double>::Constant(1, 1, next));
        next += static_cast<Index>(weights_[c][0].cols());
      }
    }
    classes_->collect(firsts);
    for (const auto& first : firsts) {
      first_numbers_.push_back(static_cast<Index>(first[0](0, 0)));
    }
  }

  const InterfaceClasses* classes_;
  Sources sources_;
  std::vector<std::vector<Dense<T>>> weights_;  ///< one matrix for each class
  std::vector<Index> first_numbers_;
  Index count_ = 0;
  Index adaptive_count_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
