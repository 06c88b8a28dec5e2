// One elimination of a definite matrix that yields two factors: that of its interior, and that of
// the Schur complement on its interface. What couples them is dropped, since the matrix is sparser.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "solveur/direct/detail/multifrontal_factor.hpp"
#include "solveur/ordering/detail/ordered_blocks.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// The factors are in `Own`, of the matrix scaled to a unit diagonal.
template <RealScalar Own, RealScalar T>
class SplitFactor {
 public:
  /// Gives the Schur complement on some rows of the interface.
  using Minors = std::function<Dense<T>(std::span<const Index>)>;

  /// Of a lower triangle with a positive diagonal. Neither list is empty.
  SplitFactor(const Sparse<T>& matrix, std::span<const Index> interior,
              std::span<const Index> interface, const std::function<void(const Minors&)>& see) {
    const Vector<T> scales = diagonal_of(matrix).cwiseSqrt().cwiseInverse();
    interior_.scales = rows_of(scales, interior);
    interface_.scales = rows_of(scales, interface);
    MultifrontalFactor<Own> whole(
        MultifrontalAnalysis(pattern_of(matrix), matrix.symmetry(), {}, {.together = interface}));
    const Symbolic& symbolic = whole.analysis().symbolic;
    const auto positions = places_in(symbolic.unknown_at(), symbolic.size());
    whole.factorize(scaled(matrix, scales), {}, {.under_refinement = true},
                    [&](const Front<Own>& last) {
                      see([&](std::span<const Index> rows) {
                        std::vector<Index> places(rows.size());
                        std::ranges::transform(rows, places.begin(), [&](Index row) {
                          return positions[interface[row]] - count_of(interior);
                        });
                        return minor(last, places, rows_of(interface_.scales, rows));
                      });
                    });
    statistics_ = whole.statistics();
    if (std::ranges::all_of(whole.record().pivots, [](Own pivot) { return pivot > 0; })) {
      const Index last = count_of(symbolic.fronts()) - 1;
      interior_.factor = whole.part(0, last, interior);
      interface_.factor = whole.part(last, last + 1, interface);
      statistics_.entries =
          interior_.factor->statistics().entries + interface_.factor->statistics().entries;
      statistics_.single_precision = !std::same_as<Own, T>;
    }
  }

  /// If not, it cannot solve.
  [[nodiscard]] bool is_definite() const { return interior_.factor != nullptr; }
  [[nodiscard]] const FactorStatistics& statistics() const { return statistics_; }

  void solve_interior(Columns<T> x) const { interior_.solve(x); }
  void solve_interface(Columns<T> x) const { interface_.solve(x); }

 private:
  struct Part {
    std::unique_ptr<MultifrontalFactor<Own>> factor;
    Vector<T> scales;

    /// Each load is normalised, since the units of a model can be outside the range of a float.
    void solve(Columns<T> x) const {
      Dense<Own> own(x.rows(), x.cols());
      Vector<T> norms(x.cols());
      for (Index c = 0; c < x.cols(); ++c) {
        norms[c] = std::max(x.col(c).cwiseProduct(scales).cwiseAbs().maxCoeff(),
                            std::numeric_limits<T>::min());
        own.col(c) = (x.col(c).cwiseProduct(scales) * (1 / norms[c])).template cast<Own>();
      }
      factor->substitute(columns_of(own), Operand::plain);
      for (Index c = 0; c < x.cols(); ++c) {
        x.col(c) = (own.col(c).template cast<T>() * norms[c]).cwiseProduct(scales);
      }
    }
  };

  static Sparse<Own> scaled(const Sparse<T>& matrix, const Vector<T>& scales) {
    Buffer<Own> values(matrix.values().size());
    Own* next = values.data();
    matrix.for_each_entry([&](Index i, Index j, T value) {
      *next++ = static_cast<Own>(value * scales[i] * scales[j]);
    });
    return with_values(matrix, std::move(values));
  }

  static Dense<T> minor(const Front<Own>& front, std::span<const Index> places,
                        const Vector<T>& scales) {
    const Index size = count_of(places);
    std::vector<Index> rising = identity_order(size);
    std::ranges::sort(rising, {}, [&](Index k) { return places[k]; });
    const Vector<T> roots = scales.cwiseInverse();
    Dense<T> result(size, size);
    for (Index first = 0; first < size; ++first) {
      const Index j = rising[first];
      const Own* column = front.column(0, places[j]);
      for (const Index i : std::span(rising).subspan(first)) {
        result(i, j) = result(j, i) = column[places[i] - places[j]] * roots[i] * roots[j];
      }
    }
    return result;
  }

  Part interior_;
  Part interface_;
  FactorStatistics statistics_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
