// The coarse problem, a sum of one element for each subdomain. A solver that runs on the ranks gets
// it in shares of several elements each. Any other gets it on the one rank where the relays end.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/relay.hpp"
#include "solveur/storage/detail/erased_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class CoarseProblem {
 public:
  CoarseProblem() = default;

  /// Collective. Some rank has an element with unknowns. They first go to the `partner`, if this
  /// rank has one.
  CoarseProblem(std::vector<CoarseElement<T>> elements, Symmetry symmetry, Index mode_count,
                SolverPointer<T> solver, const Ranks& ranks, std::optional<int> partner)
      : ranks_(ranks), solver_(std::move(solver)), is_shared_(solver_->ranks().are_several()) {
    std::vector<Index> numbers = numbers_in(elements);
    size_ = count_of(numbers);
    for (const CoarseElement<T>& element : elements) {
      places_.push_back(places_among(numbers, element.numbers));
    }
    std::erase_if(elements, [](const CoarseElement<T>& own) { return own.numbers.empty(); });
    if (partner) {
      relays_.emplace_back(ranks, *partner, elements);
      numbers = numbers_in(elements);
    }
    distribution_ = Distribution(size_);
    while (ranks.are_several()) {
      distribution_ = Distribution(ranks, numbers);
      if (is_gathered_enough(count_of(elements))) {
        break;
      }
      relays_.emplace_back(distribution_, elements);
      numbers = numbers_in(elements);
    }
    Elements<T> sum;
    ranks.together([&] { sum = sum_of(std::move(elements), numbers, symmetry, mode_count); });
    const AnyMatrix<T> matrix(is_shared_ ? distributed(sum, distribution_) : sum);
    solver_->request_precision(std::same_as<T, float> ? 1e-4 : 1e-8);
    with_solver([&] {
      solver_->analyze(matrix);
      solver_->factorize(matrix);
    });
    ranks.agree();
  }

  /// Empty on a rank that has no part in the solver.
  [[nodiscard]] Report report() const { return takes_part() ? solver_->report() : Report{}; }

  /// In place: from each subdomain's part of the load, to the values of its primal unknowns. A
  /// failure waits for the next reduction.
  void solve(std::vector<Vector<T>>& parts) {
    if (!solver_) {
      return;
    }
    Vector<T> x = Vector<T>::Zero(size_);
    for (std::size_t s = 0; s < parts.size(); ++s) {
      for (Index k = 0; k < parts[s].size(); ++k) {
        x[places_[s][k]] += parts[s][k];
      }
    }
    for (const Relay<T>& relay : relays_) {
      x = relay.gather(x);
    }
    distribution_.add_shared(x.data());
    with_solver([&] { solver_->apply_inverse(columns_of(x)); });
    for (std::size_t k = relays_.size(); k-- > 0;) {
      x = relays_[k].scatter(x);
    }
    for (std::size_t s = 0; s < parts.size(); ++s) {
      parts[s].resize(count_of(places_[s]));
      std::ranges::transform(places_[s], parts[s].begin(), [&](Index i) { return x[i]; });
    }
  }

 private:
  [[nodiscard]] bool takes_part() const {
    return solver_ && (is_shared_ || distribution_.size() > 0);
  }

  [[nodiscard]] bool is_gathered_enough(Index elements) const {
    constexpr double enough_in_a_share = 16;
    std::array<double, 3> totals{static_cast<double>(distribution_.neighbours().size()),
                                 static_cast<double>(elements), elements > 0 ? 1.0 : 0.0};
    ranks_.reduce(totals, Combine::sum);
    return totals[0] == 0 || (is_shared_ && totals[1] >= enough_in_a_share * totals[2]);
  }

  template <std::invocable Work>
  void with_solver(const Work& work) {
    const auto named = [&] { in_context("the coarse problem", work); };
    if (is_shared_) {
      named();
    } else if (takes_part()) {
      ranks_.guard(named);
    }
  }

  static Elements<T> sum_of(std::vector<CoarseElement<T>> elements,
                            const std::vector<Index>& numbers, Symmetry symmetry,
                            Index mode_count) {
    Connectivity connectivity(count_of(numbers));
    Dense<double> modes(numbers.size(), mode_count);
    for (const CoarseElement<T>& element : elements) {
      const std::vector<Index> places = places_among(numbers, element.numbers);
      connectivity.add(places);
      for (Index k = 0; k < count_of(places); ++k) {
        modes.row(places[k]) = element.modes.row(k);
      }
    }
    const auto held = std::make_shared<const std::vector<CoarseElement<T>>>(std::move(elements));
    return Elements<T>(
               std::move(connectivity),
               [held](Index element, Columns<T> matrix) { matrix = (*held)[element].matrix; },
               symmetry)
        .with_modes(std::move(modes));
  }

  Ranks ranks_;
  SolverPointer<T> solver_;
  bool is_shared_ = false;
  Index size_ = 0;
  std::vector<std::vector<Index>> places_;  ///< of each subdomain's unknowns, among this rank's
  std::vector<Relay<T>> relays_;
  Distribution distribution_;  ///< after the relays
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
