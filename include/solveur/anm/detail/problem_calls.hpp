// Either kind of continuation problem, seen as a series of forces on a distribution.
#pragma once

#include <vector>

#include "solveur/anm/problem.hpp"
#include "solveur/core/distribution.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The sum in the paper's equation 6.
template <QuadraticProblem P>
class QuadraticSeries {
 public:
  explicit QuadraticSeries(const P& problem) : problem_(&problem) {}

  Vector<double> start(const Vector<double>& u) {
    terms_.clear();
    return add(problem_->linear(u), problem_->quadratic(u, u));
  }

  Vector<double> next(const Vector<double>& term) {
    terms_.push_back(term);
    Vector<double> sum = Vector<double>::Zero(term.size());
    for (std::size_t r = 0; r < terms_.size(); ++r) {
      sum = add(sum, problem_->quadratic(terms_[r], terms_[terms_.size() - 1 - r]));
    }
    return sum;
  }

 private:
  /// A wrong size is passed on as an empty vector, for the caller to refuse.
  static Vector<double> add(const Vector<double>& a, const Vector<double>& b) {
    return a.size() == b.size() ? Vector<double>(a + b) : Vector<double>();
  }

  const P* problem_;
  std::vector<Vector<double>> terms_;
};

template <ContinuationProblem P>
Distribution distribution_of([[maybe_unused]] const P& problem, Index size) {
  if constexpr (requires { problem.distribution(); }) {
    return problem.distribution();
  } else {
    return Distribution(size);
  }
}

template <ContinuationProblem P>
auto series_of(const P& problem, [[maybe_unused]] int order) {
  if constexpr (SeriesProblem<P>) {
    return problem.series(order);
  } else {
    return QuadraticSeries<P>(problem);
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
