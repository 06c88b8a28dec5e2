// A pencil as K x = lambda B x: checked, assembled, and with its constraints eliminated.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "solveur/constraints/detail/reduction.hpp"
#include "solveur/constraints/dualised.hpp"
#include "solveur/kernels/detail/tall_products.hpp"
#include "solveur/modal/pencil.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Of one triangle. A mass couples only equal axes, so two thirds of its entries are zeros.
template <RealScalar T>
Sparse<T> without_zeros(const Sparse<T>& matrix, double sign) {
  Pattern pattern{.rows = matrix.rows(), .cols = matrix.cols()};
  Buffer<T> values;
  const auto all = matrix.values();
  values.reserve(all.size() - std::ranges::count(all, 0));
  pattern.columns.reserve(values.capacity());
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Offset k = matrix.starts()[i]; k < matrix.starts()[i + 1]; ++k) {
      if (all[k] != 0) {
        pattern.columns.push_back(matrix.columns()[k]);
        values.push_back(sign * all[k]);
      }
    }
    pattern.starts.push_back(std::ssize(values));
  }
  return Sparse<T>(SparseData<T>{.pattern = std::make_shared<const Pattern>(std::move(pattern)),
                                 .values = std::make_shared<const Buffer<T>>(std::move(values)),
                                 .symmetry = Symmetry::symmetric});
}

template <Deferred D = void>
class ReducedPencil {
  using T = Dependent<double, D>;

 public:
  explicit ReducedPencil(const Pencil& pencil) : given_(pencil) {
    require_square(pencil.stiffness.rows(), pencil.stiffness.cols());
    if (pencil.other.rows() != size() || pencil.other.cols() != size()) {
      throw InputError(text("the stiffness is ", size(), " x ", size(), " and the ", other_name(),
                            " is ", pencil.other.rows(), " x ", pencil.other.cols(),
                            ": both must be on the same unknowns"));
    }
    k_ = one_triangle(pencil.stiffness, "stiffness");
    whole_b_ = b_ = without_zeros(one_triangle(pencil.other, other_name()), is_buckling() ? -1 : 1);
    unknowns_ = k_.unknowns();
    unknowns_.modes.reset();
    if (pencil.constraints) {
      dualised_.emplace(k_, *pencil.constraints);
      k_ = dualised_->matrix();
      b_ = Dualised<T>(b_, *pencil.constraints).matrix();
    }
    if (!k_.unknowns().multipliers.empty()) {
      reduction_.emplace(k_, Elimination::all);
      b_ = without_zeros(reduction_->reduced_matrix(b_), 1);
      k_ = reduction_->reduced_matrix(k_);
    }
    widen_stiffness();
  }

  [[nodiscard]] bool is_buckling() const { return given_.kind == Pencil::Kind::buckling; }
  [[nodiscard]] const char* other_name() const {
    return is_buckling() ? "geometric stiffness" : "mass";
  }
  /// Its pattern holds that of B.
  [[nodiscard]] const Sparse<T>& k() const { return k_; }
  [[nodiscard]] const Sparse<T>& b() const { return b_; }

  /// These three are as before the elimination.
  [[nodiscard]] Index size() const { return given_.stiffness.rows(); }
  [[nodiscard]] const Unknowns& unknowns() const { return unknowns_; }
  [[nodiscard]] const Sparse<T>& whole_b() const { return whole_b_; }

  /// Whether FETI or BDDC could take K, but no shifted matrix.
  [[nodiscard]] bool tears_only_unshifted() const {
    return given_.stiffness.is_unassembled() && !has_alike_elements();
  }

  /// K - shift B, and also before assembly if it can be.
  [[nodiscard]] AnyMatrix<T> shifted(double shift) const {
    const Sparse<T> sum = shift == 0 ? k_ : shifted_sum(shift);
    if (!given_.stiffness.is_unassembled() || (shift != 0 && !has_alike_elements())) {
      return AnyMatrix<T>(sum);
    }
    AnyMatrix<T> terms = shift == 0 ? given_.stiffness : AnyMatrix<T>(shifted_elements(shift));
    if (reduction_) {
      terms = reduction_->reduced_form(dualised_ ? dualised_->unassembled(terms) : terms);
    }
    return terms.elements() != nullptr ? AnyMatrix<T>(KnownSum{}, *terms.elements(), sum)
                                       : AnyMatrix<T>(KnownSum{}, *terms.subdomains(), sum);
  }

  /// On the user's unknowns. Multipliers are zero.
  [[nodiscard]] Dense<T> expanded(Dense<T> reduced) const {
    return reduction_ ? Dense<T>(reduction_->motions(reduced).topRows(size())) : std::move(reduced);
  }

 private:
  /// Not through AnyMatrix::assembled, which would keep the zeros of a mass.
  static Sparse<T> one_triangle(const AnyMatrix<T>& matrix, const std::string& name) {
    Sparse<T> sum = folded_if_symmetric(
        matrix.elements() != nullptr ? matrix.elements()->assembled() : matrix.assembled());
    in_context("the " + name, [&] {
      require_symmetric(sum, "an eigenproblem",
                        looks_like_one_triangle(sum)
                            ? "if it is one triangle, declare it symmetric"
                            : "symmetrise it, if the difference is only an error");
    });
    return sum;
  }

  void widen_stiffness() {
    const auto outside = host_sum<Index>(k_.rows(), 100, [&](Index i, Index& count) {
      count += std::ranges::includes(pattern_of(k_).row(i), pattern_of(b_).row(i)) ? 0 : 1;
    });
    if (outside > 0) {
      const auto list = [&](auto& visit) {
        k_.for_each_entry(visit);
        b_.for_each_entry([&](Index i, Index j, T /*value*/) { visit(i, j, T{}); });
      };
      k_ = Sparse<T>(listed_entries<T>(k_.rows(), k_.rows(), Symmetry::symmetric, list))
               .with_unknowns(k_.unknowns());
    }
  }

  [[nodiscard]] Sparse<T> shifted_sum(double shift) const {
    Buffer<T> values(k_.values().size());
    host_for(k_.rows(), 100, [&](Index i) {
      Offset other = b_.starts()[i];
      for (Offset k = k_.starts()[i]; k < k_.starts()[i + 1]; ++k) {
        const bool in_both = other < b_.starts()[i + 1] && b_.columns()[other] == k_.columns()[k];
        values[k] = k_.values()[k] - (in_both ? shift * b_.values()[other++] : 0);
      }
    });
    return with_values(k_, std::move(values));
  }

  [[nodiscard]] bool has_alike_elements() const {
    const Elements<T>* first = given_.stiffness.elements();
    const Elements<T>* second = given_.other.elements();
    return first != nullptr && second != nullptr && first->connectivity() == second->connectivity();
  }

  [[nodiscard]] Elements<T> shifted_elements(double shift) const {
    const Elements<T>& stiffness = *given_.stiffness.elements();
    return stiffness.with_matrices(
        [stiffness, other = *given_.other.elements(), factor = is_buckling() ? shift : -shift](
            Index element, Columns<T> matrix) {
          Dense<T> term = Dense<T>::Zero(matrix.rows(), matrix.cols());
          stiffness.matrix_of(element, matrix);
          other.matrix_of(element, columns_of(term));
          matrix += factor * term;
        });
  }

  Pencil given_;
  Sparse<T> k_;
  Sparse<T> b_;
  Sparse<T> whole_b_;
  Unknowns unknowns_;
  std::optional<Dualised<T>> dualised_;
  std::optional<Reduction<T>> reduction_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
