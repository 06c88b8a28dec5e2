// Products with the two matrices of a pencil, and their scales. On several ranks every call is
// collective, and every vector is whole on the rank's unknowns.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/core/distribution.hpp"
#include "solveur/modal/detail/small_eigen.hpp"
#include "solveur/storage/detail/symmetric_product.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The matrix k K + b B.
struct Blend {
  double k = 0;
  double b = 0;

  bool operator==(const Blend&) const = default;
};

inline constexpr Blend only_k{1, 0};
inline constexpr Blend only_b{0, 1};

struct RowSizes {
  Vector<double> diagonal;
  Vector<double> sums;  ///< of the moduli
};

template <Deferred D = void>
class PencilOperators {
 public:
  PencilOperators(const Sparse<double>& k, const Sparse<double>& b, bool is_buckling)
      : k_(k),
        b_(b),
        is_buckling_(is_buckling),
        distribution_(k.unknowns().distribution.value_or(Distribution(k.rows()))),
        of_k_(sizes_of(k)),
        of_b_(sizes_of(b)) {
    std::array<double, 2> logarithms{};
    for (Index i = 0; i < size(); ++i) {
      if (!distribution_.owns(i)) {
        borrowed_.push_back(i);
      } else if (of_k_.sums[i] > 0 && of_b_.sums[i] > 0) {
        logarithms[0] += std::log(of_k_.sums[i]) - std::log(of_b_.sums[i]);
        logarithms[1] += 1;
      }
    }
    ranks().reduce(logarithms, Combine::sum);
    scale_ = std::exp(logarithms[0] / std::max(logarithms[1], 1.0));
  }

  [[nodiscard]] bool is_buckling() const { return is_buckling_; }
  [[nodiscard]] Index size() const { return k_.rows(); }
  [[nodiscard]] const Distribution& distribution() const { return distribution_; }
  [[nodiscard]] const Ranks& ranks() const { return distribution_.ranks(); }
  [[nodiscard]] const Sparse<double>& k() const { return k_; }
  [[nodiscard]] const Sparse<double>& b() const { return b_; }
  [[nodiscard]] const RowSizes& of_k() const { return of_k_; }
  [[nodiscard]] const RowSizes& of_b() const { return of_b_; }

  /// A typical eigenvalue, which a few penalties do not move. The wanted ones are far below it.
  [[nodiscard]] double scale() const { return scale_; }
  /// An eigenvalue beyond this counts as infinite.
  [[nodiscard]] double farthest() const { return 1e9 * scale_; }

  /// The unknowns on which B is not zero: no more eigenvalues are finite.
  [[nodiscard]] Index massive_count() const {
    return static_cast<Index>(
        ranks().sum(static_cast<double>((distribution_.owned(of_b_.sums).array() > 0).count())));
  }

  void multiply(Blend blend, Tall x, Columns<double> y) {
    if (blend.k != 0) {
      product_.multiply(k_, x, y, blend.k);
    }
    if (blend.b != 0) {
      product_.multiply(b_, x, y, blend.b, blend.k != 0);
    }
    for (Index c = 0; c < y.cols(); ++c) {
      distribution_.add_shared(y.col(c).data());
    }
  }

  Dense<double> times(Blend blend, Tall x) {
    Dense<double> y(x.rows, x.cols);
    multiply(blend, x, columns_of(y));
    return y;
  }

  /// X'Y
  [[nodiscard]] Dense<double> inner(Tall x, Tall y) const {
    Dense<double> products = inner_products<D>(x, y);
    if (!borrowed_.empty()) {
      const auto rows_in = [&](Tall whole) {
        return rows_of(ConstColumns<double>(whole.data, whole.rows, whole.cols), borrowed_);
      };
      products -= inner_products<D>(rows_in(x), rows_in(y));
    }
    add_over(ranks(), products.data(), products.size());
    return products;
  }

  /// The diagonal of that.
  [[nodiscard]] Vector<double> dots(Tall x, Tall y) const {
    Vector<double> products(x.cols);
    host_for(x.cols, x.rows, [&](Index c) {
      using Column = Eigen::Map<const Vector<double>>;
      products[c] = Column(x.column(c), x.rows).dot(Column(y.column(c), x.rows));
      for (const Index i : borrowed_) {
        products[c] -= x.column(c)[i] * y.column(c)[i];
      }
    });
    add_over(ranks(), products.data(), products.size());
    return products;
  }

  /// Other numbers at each call, and the same on any number of ranks. Each unknown has about the
  /// same share of the norm of that matrix.
  void fill_with_noise(Blend norm, Columns<double> x) {
    const Offset first = drawn_;
    drawn_ += x.cols();
    host_for(size(), 20.0 * static_cast<double>(x.cols()), [&](Index i) {
      const double weight = std::abs(norm.k) * of_k_.sums[i] + std::abs(norm.b) * of_b_.sums[i];
      const double amplitude = weight > 0 ? 1 / std::sqrt(weight) : 0;
      for (Index c = 0; c < x.cols(); ++c) {
        x(i, c) = amplitude * noise_at((first + c) << 32U | distribution_.number(i));
      }
    });
  }

  /// How far rounding in the entries could move an eigenvalue, whose vector has this x'B x.
  [[nodiscard]] double rounding_of(double eigenvalue, const double* x, double b_norm) const {
    double sum = 0;
    for (Index i = 0; i < size(); ++i) {
      const double weight = of_k_.sums[i] + std::abs(eigenvalue) * of_b_.sums[i];
      sum += distribution_.owns(i) ? weight * x[i] * x[i] : 0;
    }
    return 2 * epsilon<double> * ranks().sum(sum) / std::abs(b_norm);
  }

 private:
  [[nodiscard]] RowSizes sizes_of(const Sparse<double>& matrix) const {
    RowSizes sizes{diagonal_of(matrix), Vector<double>::Zero(matrix.rows())};
    double* const sums = sizes.sums.data();
    matrix.for_each_in_full(
        [&](Index i, Index /*j*/, double value) { sums[i] += std::abs(value); });
    distribution_.add_shared(sizes.diagonal.data());
    distribution_.add_shared(sums);
    return sizes;
  }

  Sparse<double> k_;
  Sparse<double> b_;
  bool is_buckling_;
  Distribution distribution_;
  RowSizes of_k_;
  RowSizes of_b_;
  std::vector<Index> borrowed_;  ///< the unknowns that another rank owns
  double scale_ = 1;
  Offset drawn_ = 0;
  SymmetricProduct<D> product_;
};

/// Makes a block orthonormal, from its Gram matrix: Stathopoulos and Wu, SIAM J. Sci. Comput. 23
/// (2002). The new block is the old one times `to_new`, and the old one is the new one times
/// `to_old`.
struct Orthonormaliser {
  Dense<double> to_new;
  Dense<double> to_old;
  double least = 1;  ///< the smallest squared length that a kept direction had left
};

/// `squares` are the lengths that the columns had before they were projected. A direction that has
/// less than `dropped` of its squared length left is dropped.
template <Deferred D>
Orthonormaliser orthonormaliser_of(const Dense<double>& gram, Vector<double> squares,
                                   double dropped) {
  for (double& square : squares) {
    square = square > 0 ? std::sqrt(square) : 1;
  }
  const Vector<double> inverse = squares.cwiseInverse();
  const SmallEigen eigen = symmetric_eigen<D>(inverse.asDiagonal() * gram * inverse.asDiagonal());
  const Offset kept = (eigen.values.array() >= dropped).count();
  const Vector<double> lengths = eigen.values.tail(kept).cwiseMax(1e-15).cwiseSqrt();
  const Dense<double> directions = eigen.vectors.rightCols(kept);
  return {inverse.asDiagonal() * directions * lengths.cwiseInverse().asDiagonal(),
          lengths.asDiagonal() * directions.transpose() * squares.asDiagonal(),
          kept > 0 ? lengths[0] * lengths[0] : 1};
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
