// Solves K u + C' l = f under C u = g, with a child that knows only A = K + U U', the matrix with
// springs at its anchors. With W = [U C'] and Z = A^-1 W, the solution is u = A^-1 f + Z y, where
//   (diag(I, 0) - W'Z) y = W' A^-1 f - (0, g),
// and the last part of y is -l. So any child serves, and K may be singular or indefinite.
#pragma once

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/core/detail/instructions.hpp"
#include "solveur/kernels/detail/matrix_kernels.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Some columns of W, on the few unknowns where they are not zero.
template <RealScalar T>
struct Moments {
  std::vector<Index> unknowns;
  Dense<T> weights;
};

/// -a b'
template <RealScalar T>
Dense<T> minus_outer_product(const Dense<T>& a, const Dense<T>& b) {
  const auto rows = static_cast<Index>(a.rows());
  const auto columns = static_cast<Index>(b.rows());
  Dense<T> result = Dense<T>::Zero(rows, columns);
  subtract_product<T>({rows, columns, static_cast<Index>(a.cols())}, {a.data(), rows},
                      {b.data(), columns}, Operand::transposed, {result.data(), rows});
  return result;
}

template <RealScalar T>
class Border {
 public:
  /// `solve` applies A^-1 in place, on as many unknowns as there are springs. `correct` will serve
  /// the `rows` of u, from values in single precision if they are `rough` anyway. Returns Z.
  Dense<T> set_up(const Vector<T>& springs, const std::function<void(Columns<T>)>& solve,
                  std::vector<Moments<T>> constraints, std::span<const Index> rows, bool rough) {
    moments_.clear();
    for (Index i = 0; i < springs.size(); ++i) {
      if (springs[i] != 0) {
        moments_.push_back({{i}, Dense<T>::Constant(1, 1, std::sqrt(springs[i]))});
      }
    }
    anchors_ = count_of(moments_);
    size_ = anchors_;
    for (Moments<T>& own : constraints) {
      size_ += static_cast<Index>(own.weights.cols());
      moments_.push_back(std::move(own));
    }
    Dense<T> responses = dense_columns(count_of(springs));
    solve(columns_of(responses));
    responses_ = rough ? Dense<T>() : rows_of(responses, rows);
    rough_responses_ = rough ? rows_of(rounded(responses), rows) : Dense<float>();
    invert(responses);
    return responses;
  }

  /// For each constraint, as a row: the u of no load that gives it the value 1, and the others 0.
  /// Rows of zeros fill the last `group`.
  [[nodiscard]] Dense<T> basis(const Dense<T>& responses, Index group) const {
    Dense<T> amounts = Dense<T>::Zero(divide_up(constraint_count(), group) * group, size_);
    amounts.topRows(constraint_count()) = inverse_.rightCols(constraint_count()).transpose();
    return minus_outer_product(amounts, responses);
  }

  /// The work of these forces on each vector of that basis.
  [[nodiscard]] Vector<T> work_on_basis(const Dense<T>& responses, const Vector<T>& forces) const {
    const Vector<T> work = responses.transpose() * forces;
    return -(inverse_.rightCols(constraint_count()).transpose() * work);
  }

  /// Of that basis, with the child's errors in it to the first order.
  [[nodiscard]] Dense<T> energy() const {
    return -inverse_.bottomRightCorner(constraint_count(), constraint_count());
  }

  /// The values of the constraints under each anchor's response.
  [[nodiscard]] Dense<T> anchor_motions(const Dense<T>& responses) const {
    Dense<T> values(constraint_count(), anchors_);
    for (Index k = 0; k < anchors_; ++k) {
      values.col(k) = moments_of(responses.col(k).data()).tail(constraint_count());
    }
    return values;
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index constraint_count() const { return size_ - anchors_; }
  [[nodiscard]] Offset bytes() const {
    return (responses_.size() + inverse_.size()) * Offset{sizeof(T)} +
           rough_responses_.size() * Offset{sizeof(float)};
  }

  /// y for g = 0, from A^-1 f.
  [[nodiscard]] Vector<T> amounts(const T* response) const {
    return inverse_ * moments_of(response);
  }

  /// Turns those amounts into the ones for this g.
  void impose(const Vector<T>& values, Vector<T>& amounts) const {
    amounts.noalias() -= inverse_.rightCols(constraint_count()) * values;
  }

  /// u += Z y, on the rows.
  void correct(const Vector<T>& amounts, T* u) const {
    if (rough_responses_.size() > 0) {
      add_columns(rough_responses_, amounts.cwiseProduct(units_), u);
    } else {
      add_columns(responses_, amounts, u);
    }
  }

 private:
  /// In full precision, since the columns cancel.
  template <RealScalar Own>
  static void add_columns(const Dense<Own>& columns, const Vector<T>& factors, T* u) {
    const Offset rows = columns.rows();
    const Offset count = columns.cols();
    run_vectorised(chosen_instructions(), [=, values = columns.data(), all = factors.data()] {
      for (Offset j = 0; j < count; j += 2) {
        const Own* first = values + j * rows;
        const Own* second = j + 1 < count ? first + rows : first;
        const T factor = all[j];
        const T next = j + 1 < count ? all[j + 1] : 0;
#pragma omp simd
        for (Offset i = 0; i < rows; ++i) {
          u[i] += factor * first[i] + next * second[i];
        }
      }
    });
  }

  /// Each column in a unit of its own. The given ones are rounded alike.
  Dense<float> rounded(Dense<T>& responses) {
    Dense<float> result(responses.rows(), size_);
    units_.resize(size_);
    for (Index k = 0; k < size_; ++k) {
      units_[k] = std::max(responses.col(k).cwiseAbs().maxCoeff(), std::numeric_limits<T>::min());
      result.col(k) = (responses.col(k) * (1 / units_[k])).template cast<float>();
      responses.col(k) = units_[k] * result.col(k).template cast<T>();
    }
    return result;
  }

  [[nodiscard]] Dense<T> dense_columns(Index n) const {
    Dense<T> columns = Dense<T>::Zero(n, size_);
    for (Index first = 0; const auto& [unknowns, weights] : moments_) {
      for (Index i = 0; i < count_of(unknowns); ++i) {
        columns.row(unknowns[i]).segment(first, weights.cols()) = weights.row(i);
      }
      first += static_cast<Index>(weights.cols());
    }
    return columns;
  }

  /// W'u
  [[nodiscard]] Vector<T> moments_of(const T* u) const {
    Vector<T> result = Vector<T>::Zero(size_);
    for (Index k = 0; const auto& [unknowns, weights] : moments_) {
      for (Index c = 0; c < weights.cols(); ++c, ++k) {
        T sum = 0;
        for (Index i = 0; i < count_of(unknowns); ++i) {
          sum += weights(i, c) * u[unknowns[i]];
        }
        result[k] = sum;
      }
    }
    return result;
  }

  /// A trace of each spring stays, so that a free motion comes out huge, and not as NaN.
  void invert(const Dense<T>& responses) {
    inverse_.resize(size_, size_);
    Vector<T> scales = Vector<T>::Ones(size_);
    for (Index k = 0; k < size_; ++k) {
      inverse_.col(k) = -moments_of(responses.col(k).data());
      if (k < anchors_) {
        inverse_(k, k) += 1;
        inverse_(k, k) += epsilon<T> / 7;
      } else if (std::isnormal(inverse_(k, k))) {
        scales[k] = 1 / std::sqrt(std::abs(inverse_(k, k)));
      }
    }
    if (size_ > 0) {
      const Eigen::PartialPivLU<Dense<T>> factor(
          Dense<T>(scales.asDiagonal() * inverse_ * scales.asDiagonal()));
      inverse_ = scales.asDiagonal() * Dense<T>(factor.inverse()) * scales.asDiagonal();
    }
  }

  Index anchors_ = 0;
  Index size_ = 0;
  std::vector<Moments<T>> moments_;
  Dense<T> responses_;  ///< these, or the next two
  Dense<float> rough_responses_;
  Vector<T> units_;
  Dense<T> inverse_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
