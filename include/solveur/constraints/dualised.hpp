// K u = f under C u = d as one symmetric system, with two Lagrange multipliers a constraint:
//
//   | K   aC'  aC' | | u  |   | f   |
//   | aC  -aI   aI | | m1 | = | a d |     a = the mean of the least and the largest |Kii|
//   | aC   aI  -aI | | m2 |   | a d |
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>
#include <utility>

#include "solveur/constraints/detail/torn_forms.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/core/detail/life_cycle.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/storage/detail/symmetry.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/unknowns.hpp"

namespace solveur {

/// Field is a vector, or a matrix with a column for each load case.
template <std::copyable Field>
struct ConstrainedSolution {
  Field displacements;  ///< u
  Field multipliers;    ///< l, one a constraint, such that K u + C' l = f
  Field reactions;      ///< -C' l: the forces of the constraints on the structure
};

template <Scalar T>
class Dualised {
  using Real = RealOf<T>;
  template <class Like>
  using Field = std::conditional_t<Like::ColsAtCompileTime == 1, Vector<T>, Dense<T>>;

 public:
  Dualised() = default;

  /// C is real, with a row for each constraint.
  template <MatrixSource Stiffness, MatrixSource Constraints>
  Dualised(const Stiffness& stiffness, const Constraints& constraints)
      : constraints_(Sparse<Real>(constraints)) {
    Sparse<T> k(stiffness);
    detail::require_square(k.rows(), k.cols());
    if (constraints_.cols() != k.cols()) {
      throw InputError(
          detail::text("the constraint matrix has ", detail::counted(constraints_.cols(), "column"),
                       " for ", detail::counted(k.cols(), "unknown"),
                       ": give a row for each constraint and a column for each unknown"));
    }
    if (!k.unknowns().multipliers.empty()) {
      throw InputError("the matrix is dualised already: give all the constraints in one way");
    }
    if (k.unknowns().share() != nullptr) {
      throw InputError("constraints need the whole matrix, and this is one rank's share of it");
    }
    k = detail::folded_if_symmetric(k);
    scale_ = mean_extreme_diagonal(k);
    matrix_ = assembled(k).with_unknowns(extended(k.unknowns()));
  }

  /// With its multipliers marked: any solver takes it, and orders them so that no pivot is zero.
  [[nodiscard]] const Sparse<T>& matrix() const { return matrix_; }

  /// The same matrix for FETI and BDDC, which need it before assembly. `stiffness` is K again, as
  /// Elements or Subdomains. Any other form gives the assembled matrix.
  template <class Stiffness>
    requires std::constructible_from<AnyMatrix<T>, const Stiffness&>
  [[nodiscard]] AnyMatrix<T> unassembled(const Stiffness& stiffness) const {
    const AnyMatrix<T> given(stiffness);  // NOLINT(performance-unnecessary-copy-initialization)
    if (given.rows() != unknown_count()) {
      throw InputError(detail::text("the constraints were given with ", unknown_count(),
                                    " unknowns, and this stiffness has ", given.rows()));
    }
    if (const Elements<T>* elements = given.elements()) {
      return {detail::KnownSum{}, detail::bordered_form(*elements, matrix_), matrix_};
    }
    if (const Subdomains<T>* subdomains = given.subdomains()) {
      return {detail::KnownSum{}, detail::bordered_form(*subdomains, matrix_), matrix_};
    }
    return AnyMatrix<T>(matrix_);
  }

  /// `values` is d: one column for all the load cases, or one for each.
  template <class Forces, class Values>
  [[nodiscard]] Field<Forces> load(const Eigen::MatrixBase<Forces>& forces,
                                   const Eigen::MatrixBase<Values>& values) const {
    detail::check_load_rows(forces.rows(), unknown_count());
    if (values.rows() != count() || (values.cols() != 1 && values.cols() != forces.cols())) {
      throw InputError(detail::text("the constraint values are ", values.rows(), " x ",
                                    values.cols(), " for ", detail::counted(count(), "constraint"),
                                    " and ", detail::counted(forces.cols(), "load case")));
    }
    Field<Forces> result(matrix_.rows(), forces.cols());
    result.topRows(unknown_count()) = forces;
    for (Eigen::Index c = 0; c < forces.cols(); ++c) {
      for (Index i = 0; i < 2 * count(); ++i) {
        result(unknown_count() + i, c) =
            scale_ * T(values(i % count(), values.cols() == 1 ? 0 : c));
      }
    }
    return result;
  }

  template <class Whole>
  [[nodiscard]] ConstrainedSolution<Field<Whole>> split(const Eigen::MatrixBase<Whole>& x) const {
    if (x.rows() != matrix_.rows()) {
      throw InputError(detail::text("a solution of the dualised system has ", matrix_.rows(),
                                    " rows, not ", x.rows()));
    }
    ConstrainedSolution<Field<Whole>> result{
        x.topRows(unknown_count()),
        scale_ * (x.middleRows(unknown_count(), count()) + x.bottomRows(count())),
        Field<Whole>::Zero(unknown_count(), x.cols())};
    constraints_.for_each_in_full([&](Index i, Index j, Real value) {
      result.reactions.row(j) -= value * result.multipliers.row(i);
    });
    return result;
  }

 private:
  [[nodiscard]] Index unknown_count() const { return constraints_.cols(); }
  [[nodiscard]] Index count() const { return constraints_.rows(); }

  static Real mean_extreme_diagonal(const Sparse<T>& k) {
    Real least = std::numeric_limits<Real>::max();
    Real largest = 0;
    for (const T value : detail::diagonal_of(k)) {
      least = value == T{} ? least : std::min(least, std::abs(value));
      largest = std::max(largest, std::abs(value));
    }
    return largest == 0 ? 1 : least / 2 + largest / 2;
  }

  [[nodiscard]] Sparse<T> assembled(const Sparse<T>& k) const {
    const Offset first = unknown_count();
    const Offset second = first + count();
    const auto list = [&](auto& visit) {
      const auto couple = [&](Offset i, Offset j, Real value) {
        visit(i, j, T(value));
        if (k.symmetry() == Symmetry::general) {
          visit(j, i, T(value));
        }
      };
      k.for_each_entry(visit);
      constraints_.for_each_in_full([&](Index i, Index j, Real value) {
        couple(first + i, j, scale_ * value);
        couple(second + i, j, scale_ * value);
      });
      for (Index i = 0; i < count(); ++i) {
        visit(first + i, first + i, T(-scale_));
        couple(second + i, first + i, scale_);
        visit(second + i, second + i, T(-scale_));
      }
    };
    return Sparse<T>(
        detail::listed_entries<T>(second + count(), second + count(), k.symmetry(), list));
  }

  [[nodiscard]] Unknowns extended(Unknowns unknowns) const {
    const Index size = unknown_count() + 2 * count();
    for (auto* labels : {&unknowns.nodes, &unknowns.components}) {
      labels->resize(labels->empty() ? 0 : size, -1);
    }
    if (unknowns.modes) {
      Dense<double> modes = Dense<double>::Zero(size, unknowns.modes->cols());
      modes.topRows(unknowns.modes->rows()) = *unknowns.modes;
      unknowns.modes = std::make_shared<const Dense<double>>(std::move(modes));
    }
    unknowns.equations.clear();
    unknowns.constraints.clear();
    for (Index i = 0; i < count(); ++i) {
      unknowns.multipliers.push_back({unknown_count() + i, unknown_count() + count() + i});
    }
    return unknowns;
  }

  Sparse<Real> constraints_;
  Real scale_ = 1;
  Sparse<T> matrix_;
};

}  // namespace solveur
