// Dense solutions in extended precision, which share no code with the library.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/storage/elements.hpp"
#include "solveur/storage/sparse.hpp"

namespace solveur::testing {

#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif

/// An LU factor in long double, refined with residuals in quadruple precision.
class ExactSolver {
 public:
  explicit ExactSolver(const Sparse<double>& matrix) : n_(matrix.rows()) {
    matrix.for_each_in_full(
        [&](Index i, Index j, double value) { entries_.push_back({i, j, value}); });
    factorize();
  }

  /// Of the sum of the elements, without the rounding of an assembly.
  explicit ExactSolver(const Elements<>& elements) : n_(elements.rows()) {
    for (Index e = 0; e < elements.count(); ++e) {
      const auto unknowns = elements.connectivity()[e];
      const auto size = static_cast<Index>(unknowns.size());
      Dense<double> matrix = Dense<double>::Zero(size, size);
      elements.matrix_of(e, detail::columns_of(matrix));
      for (Index k = 0; k < size * size; ++k) {
        if (unknowns[k % size] >= 0 && unknowns[k / size] >= 0) {
          entries_.push_back({unknowns[k % size], unknowns[k / size], matrix.data()[k]});
        }
      }
    }
    factorize();
  }

  /// Empty if the matrix is too close to singular even for this precision.
  [[nodiscard]] Vector<double> solve(const Vector<double>& load) const {
    constexpr int most_steps = 60;
    std::vector<Quad> x(n_);
    for (int step = 0; step < most_steps; ++step) {
      std::vector<Quad> residual(load.begin(), load.end());
      for (const Entry& entry : entries_) {
        residual[entry.row] -= entry.value * x[entry.column];
      }
      const Values change = substitute(Values(residual.begin(), residual.end()));
      std::ranges::transform(x, change, x.begin(), [](Quad a, long double b) { return a + b; });
      if (largest(change) <= 1e-17L * largest(Values(x.begin(), x.end()))) {
        Vector<double> rounded(n_);
        std::ranges::transform(x, rounded.begin(), [](Quad a) { return static_cast<double>(a); });
        return rounded;
      }
    }
    return {};
  }

  /// In the infinity norm.
  [[nodiscard]] double condition() const {
    Values sums(n_);
    for (const Entry& entry : entries_) {
      sums[entry.row] += std::abs(entry.value);
    }
    Values inverse_sums(n_);
    for (Index j = 0; j < n_; ++j) {
      Values unit(n_);
      unit[j] = 1;
      std::ranges::transform(inverse_sums, substitute(unit), inverse_sums.begin(),
                             [](long double sum, long double v) { return sum + std::abs(v); });
    }
    return static_cast<double>(largest(sums) * largest(inverse_sums));
  }

 private:
  using Values = std::vector<long double>;
  struct Entry {
    Index row;
    Index column;
    double value;
  };

  static long double largest(const Values& values) {
    long double result = 0;
    for (const long double value : values) {
      result = std::isfinite(value) ? std::max(result, std::abs(value))
                                    : std::numeric_limits<long double>::quiet_NaN();
    }
    return result;
  }

  void factorize() {
    rows_.assign(n_, Values(n_));
    scales_.assign(n_, 0);
    for (const Entry& entry : entries_) {
      rows_[entry.row][entry.column] += entry.value;
      scales_[entry.row] += std::abs(entry.value);
    }
    order_.resize(n_);
    std::iota(order_.begin(), order_.end(), 0);
    for (Index k = 0; k < n_; ++k) {
      const auto weight = [&](Index row) { return std::abs(rows_[row][k]) / scales_[row]; };
      std::swap(order_[k], *std::ranges::max_element(order_.begin() + k, order_.end(), {}, weight));
      const long double* pivot_row = rows_[order_[k]].data();
      for (Index place = k + 1; place < n_; ++place) {
        long double* row = rows_[order_[place]].data();
        row[k] /= pivot_row[k];
        for (Index j = k + 1; j < n_ && row[k] != 0; ++j) {
          row[j] -= row[k] * pivot_row[j];
        }
      }
    }
  }

  [[nodiscard]] Values substitute(const Values& load) const {
    Values solution(n_);
    long double* x = solution.data();
    for (Index k = 0; k < n_; ++k) {
      const long double* row = rows_[order_[k]].data();
      x[k] = load[order_[k]] - std::inner_product(row, row + k, x, 0.0L);
    }
    for (Index k = n_; k-- > 0;) {
      const long double* row = rows_[order_[k]].data();
      x[k] = (x[k] - std::inner_product(row + k + 1, row + n_, x + k + 1, 0.0L)) / row[k];
    }
    return solution;
  }

  Index n_;
  std::vector<Entry> entries_;
  std::vector<Values> rows_;
  Values scales_;
  std::vector<Index> order_;  ///< the row of each pivot
};

/// In the maximum norm, over the first `count` unknowns.
inline double true_error(const Vector<double>& x, const Vector<double>& exact, Index count) {
  return (x - exact).head(count).cwiseAbs().maxCoeff() / exact.head(count).cwiseAbs().maxCoeff();
}

inline double true_error(const Vector<double>& x, const Vector<double>& exact) {
  return true_error(x, exact, static_cast<Index>(exact.size()));
}

}  // namespace solveur::testing
