// What continuation needs to know of a problem R(u, load) = internal forces(u) - load F = 0.
#pragma once

#include <concepts>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/distribution.hpp"

namespace solveur {

/// `load()` is F. `tangent(u)` is the derivative of the internal forces, as any matrix that the
/// solver takes. On several ranks the problem also has `distribution()`, and gives its own
/// elements' part of the forces and of the tangent; F and u are whole on its unknowns.
template <class P>
concept LoadedProblem = requires(const P& problem, const Vector<double>& u) {
  { problem.load() } -> std::convertible_to<Vector<double>>;
  problem.tangent(u);
};

/// The internal forces are L(u) + Q(u, u), with L linear and Q bilinear.
template <class P>
concept QuadraticProblem = LoadedProblem<P> && requires(const P& problem, const Vector<double>& u) {
  { problem.linear(u) } -> std::convertible_to<Vector<double>>;
  { problem.quadratic(u, u) } -> std::convertible_to<Vector<double>>;
};

/// For a problem that is quadratic only with unknowns that it condenses, such as stresses.
/// `start(u0)` returns the internal forces at u0. The p-th call of `next(u_p)` after it returns the
/// term in a^(p+1) of those at u0 + a u_1 + ... + a^p u_p.
template <class P>
concept SeriesProblem =
    LoadedProblem<P> && requires(const P& problem, const Vector<double>& u, int order) {
      { problem.series(order).start(u) } -> std::convertible_to<Vector<double>>;
      { problem.series(order).next(u) } -> std::convertible_to<Vector<double>>;
    };

template <class P>
concept ContinuationProblem = QuadraticProblem<P> || SeriesProblem<P>;

namespace detail {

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

}  // namespace detail
}  // namespace solveur
