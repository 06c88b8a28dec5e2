// A child solver on a subdomain with springs at its anchors. If the anchors leave a mechanism, such
// as a hinge or a very stiff inclusion, it is found and gets springs too.
#pragma once

#include <algorithm>
#include <cmath>
#include <exception>
#include <functional>
#include <utility>
#include <vector>

#include "solveur/direct/default_solver.hpp"
#include "solveur/direct/detail/singularity.hpp"
#include "solveur/storage/detail/erased_solver.hpp"
#include "solveur/storage/detail/structure.hpp"
#include "solveur/substructure/detail/anchors.hpp"
#include "solveur/substructure/detail/local_matrix.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
using ChildMaker = std::function<SolverPointer<T>()>;

/// A positive measure of each unknown's stiffness: its diagonal entry, if it has one.
template <RealScalar T>
Vector<T> stiffness_scales(const Sparse<T>& matrix) {
  Vector<T> scales = diagonal_of(matrix).cwiseAbs();
  if (std::ranges::count(scales, T{}) > 0) {
    const Vector<T> diagonal = scales;
    matrix.for_each_in_full([&](Index i, Index /*j*/, T value) {
      scales[i] = diagonal[i] == 0 ? std::max(scales[i], std::abs(value)) : scales[i];
    });
    const T mean = scales.mean();
    std::ranges::replace(scales, T{}, mean > 0 ? mean : 1);
  }
  return scales;
}

template <RealScalar T>
class AnchoredSolver {
 public:
  /// Returns the responses to the unit loads of `anchor_loads()`.
  Dense<T> factorize(const LocalMatrix<T>& local, std::vector<Index> anchors,
                     const Vector<T>& scales, const std::vector<bool>& shared,
                     const ChildMaker<T>& make_child) {
    if (!child_) {
      child_ = make_child();
    }
    child_->request_precision(precision_ = finest_precision);
    anchors_ = std::move(anchors);
    Dense<T> responses;
    for (int round = 1;; ++round) {
      constexpr int most_rounds = 5;
      std::exception_ptr failure;
      try {
        if (attempt(local, scales, responses)) {
          return responses;
        }
      } catch (const Error& error) {
        if (error.status() == Status::bad_input || error.status() == Status::out_of_resources) {
          throw;
        }
        failure = std::current_exception();
      }
      if (round == most_rounds || !anchor_mechanisms(scales, shared)) {
        if (failure) {
          std::rethrow_exception(failure);
        }
        return responses;
      }
    }
  }

  /// The responses of the transposed matrix to the same loads, from a child made for the purpose.
  [[nodiscard]] Dense<T> transposed_responses(const LocalMatrix<T>& local,
                                              const ChildMaker<T>& make_child) const {
    const AnyMatrix<T> matrix = local.with_springs(springs_).transposed().for_child();
    const SolverPointer<T> child = make_child();
    child->request_precision(precision_);
    child->analyze(matrix);
    child->factorize(matrix);
    Dense<T> responses = anchor_loads(0);
    child->apply_inverse(columns_of(responses));
    return responses;
  }

  /// Those that `factorize` returned, from the present child.
  Dense<T> anchor_responses() {
    Dense<T> responses = anchor_loads(0);
    apply_inverse(columns_of(responses));
    return responses;
  }

  /// Another child on the same matrix, which it gets assembled.
  void change_child(const ChildMaker<T>& make_child) {
    child_ = make_child();
    child_->request_precision(precision_);
    const AnyMatrix<T> given(matrix_);
    structure_ = {};
    child_->analyze(given);
    structure_ = Structure(matrix_);
    child_->factorize(given);
    report_ = child_->report();
  }

  /// Of a child that iterates, until the next factorisation.
  void ask_for(double precision) {
    child_->request_precision(precision_ = std::max(precision, finest_precision));
  }

  /// The outer checks judge the result, so an iteration that meets rounding is asked for less.
  void apply_inverse(Columns<T> columns) {
    while (columns.size() > 0) {
      try {
        child_->apply_inverse(columns);
        return;
      } catch (const NotConverged& error) {
        precision_ *= 10;
        if (precision_ > 2e4 * finest_precision || !asks_too_much(error) ||
            !child_->request_precision(precision_)) {
          throw;
        }
      }
    }
  }

  [[nodiscard]] const std::vector<Index>& anchors() const { return anchors_; }
  /// The stiffness added at each unknown.
  [[nodiscard]] const Vector<T>& springs() const { return springs_; }
  /// With the springs.
  [[nodiscard]] const Sparse<T>& matrix() const { return matrix_; }
  /// Its response to random forces, relative to the diagonal.
  [[nodiscard]] double flexibility() const { return flexibility_; }
  [[nodiscard]] const Report& report() const { return report_; }

 private:
  static constexpr double finest_precision = std::same_as<T, float> ? 1e-5 : 1e-11;

  /// The root of its spring's stiffness at each anchor, and then some empty columns.
  [[nodiscard]] Dense<T> anchor_loads(Index spare) const {
    Dense<T> loads = Dense<T>::Zero(springs_.size(), count_of(anchors_) + spare);
    for (Index k = 0; k < count_of(anchors_); ++k) {
      loads(anchors_[k], k) = std::sqrt(springs_[anchors_[k]]);
    }
    return loads;
  }

  /// Returns false if the child went through, but on what looks like a singular matrix.
  bool attempt(const LocalMatrix<T>& local, const Vector<T>& scales, Dense<T>& responses) {
    const Index n = local.sum.rows();
    springs_.setZero(n);
    for (const Index anchor : anchors_) {
      springs_[anchor] = 3 * scales[anchor];  // more than a negative diagonal entry can cancel
    }
    const LocalMatrix<T> held = anchors_.empty() ? local : local.with_springs(springs_);
    matrix_ = held.sum;
    const AnyMatrix<T> given = held.for_child();
    if (!structure_.matches(matrix_)) {
      structure_ = {};
      child_->analyze(given);
      structure_ = Structure(matrix_);
    }
    child_->factorize(given);
    report_ = child_->report();

    const Vector<T> roots = scales.cwiseSqrt();
    const Vector<T> noise = noise_vector<T>(n);
    Dense<T> all = anchor_loads(1);
    all.col(all.cols() - 1) = noise.cwiseProduct(roots);
    apply_inverse(columns_of(all));
    responses = all.leftCols(all.cols() - 1);
    const double growth = all.col(all.cols() - 1).cwiseProduct(roots).norm();
    flexibility_ = growth / noise.norm();
    return report_.rank.value_or(n) == n && growth * std::pow(epsilon<T>, 0.7) <= noise.norm();
  }

  /// Each NPREC in turn, since the child's own test may be stricter than the first.
  bool anchor_mechanisms(const Vector<T>& scales, const std::vector<bool>& shared) {
    for (const int nprec : {8, 6}) {
      const std::size_t before = anchors_.size();
      for (const Index unknown : anchors_against(soft_modes(matrix_, nprec),
                                                 identity_order(matrix_.rows()), scales, shared)) {
        if (springs_[unknown] == 0) {
          anchors_.push_back(unknown);
        }
      }
      if (anchors_.size() > before) {
        return true;
      }
    }
    return false;
  }

  SolverPointer<T> child_;
  double precision_ = finest_precision;
  Structure structure_;
  std::vector<Index> anchors_;
  Vector<T> springs_;
  Sparse<T> matrix_;
  Report report_;
  double flexibility_ = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
