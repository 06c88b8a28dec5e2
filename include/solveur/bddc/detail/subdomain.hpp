// One subdomain of BDDC: its problem with the interface held, and that with only the primal
// unknowns held.
#pragma once

#include <Eigen/SVD>
#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/border.hpp"
#include "solveur/bddc/detail/condensed_child.hpp"
#include "solveur/bddc/detail/products.hpp"
#include "solveur/substructure/detail/anchored_subdomain.hpp"
#include "solveur/substructure/detail/local_modes.hpp"
#include "solveur/substructure/detail/local_schur.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
Offset factor_bytes(const Report& report) {
  const FactorStatistics factor = report.factor.value_or(FactorStatistics{});
  return factor.entries * static_cast<Offset>(factor.single_precision ? sizeof(float) : sizeof(T));
}

template <RealScalar T>
class PrimalSubdomain : public AnchoredSubdomain<T> {
  using Base = AnchoredSubdomain<T>;
  using Base::solver;

 public:
  using Base::Base;
  using Base::boundary;
  using Base::interior;

  void factorize(const LocalMatrix<T>& local, const Dense<double>& known_modes,
                 const ChildPlan<T>& plan) {
    find_soft_traces(this->anchor(local, known_modes, maker_for(plan)), known_modes.cols() > 0);
    set_up_interior(local, plan.make);
  }

  /// Then its interior is shifted, and it has no Schur complement.
  [[nodiscard]] bool resonates() const { return resonates_; }

  void change_children(const ChildPlan<T>& plan) {
    const bool was_condensed = is_condensed();
    solver().change_child(maker_for(plan));
    if (was_condensed || is_condensed()) {
      set_up_interior(LocalMatrix<T>{solver().matrix()}, plan.make);
    } else if (interior_.size() > 0) {
      interior_.solver().change_child(plan.make);
    }
  }

  /// With the springs, on each side that the plan named; empty if the child has not formed them.
  std::vector<Dense<T>> take_stiffnesses() {
    return condensed_ != nullptr ? condensed_->take_stiffnesses() : std::vector<Dense<T>>();
  }

  /// The motions that cost it little or no energy, on its interface, with a mean square of 1.
  [[nodiscard]] const Dense<T>& soft_traces() const { return soft_traces_; }

  /// The constraints are on the rows of its interface. Returns its element of the coarse problem:
  /// the energy of the coarse basis, in which the error of an inexact child counts only by its
  /// square.
  Dense<T> constrain(std::vector<Moments<T>> constraints) {
    static_cast<void>(take_stiffnesses());
    inner_border_ = {};
    if (interior_.size() > 0) {
      set_up_border(inner_border_, interior_.solver(), {}, identity_order(interior_.size()), 1);
    }
    if (boundary().empty()) {
      return {};
    }
    const Dense<T> basis = coarse_basis(std::move(constraints));
    const Index count = border_.constraint_count();
    Dense<T> element =
        -minus_outer_product(basis, stored_products(solver().matrix(), this->diagonal(), basis))
             .topLeftCorner(count, count);
    if (this->is_symmetric()) {
      element += Dense<T>(element.transpose());
    }
    // A structure that floats must not stop the coarse solver, so that its modes can be named.
    Vector<T> shifts = Vector<T>::Zero(count);
    for (Index i = 0; i < basis.cols(); ++i) {
      shifts += epsilon<T> / 7 * this->scales()[i] * basis.col(i).head(count).cwiseAbs2();
    }
    element.diagonal() += shifts;
    return element;
  }

  /// K u
  [[nodiscard]] Vector<T> product(const Vector<T>& u) const {
    Vector<T> forces = -solver().springs().cwiseProduct(u);
    add_local_product(solver().matrix(), u.data(), forces.data());
    return forces;
  }

  [[nodiscard]] const Coupling<T>& coupling() const {
    return is_condensed() ? condensed_->coupling() : interior_.coupling();
  }

  /// In place, with the interface held.
  void solve_interior(Vector<T>& forces) {
    if (is_condensed()) {
      condensed_->solve_interior(columns_of(forces));
      return;
    }
    interior_.solver().apply_inverse(columns_of(forces));
    if (!inner_border_.empty()) {
      inner_border_.correct(inner_border_.amounts(forces.data()), forces.data());
    }
  }

  /// Starts the response to forces on the interface. Returns what they leave to the coarse problem.
  Vector<T> start_response(T* x) {
    if (is_condensed()) {
      condensed_->solve_interface({x, count_of(boundary()), 1});
      amounts_ = border_.amounts(x);
    } else {
      Vector<T> response = Vector<T>::Zero(this->size());
      this->add_on_boundary(1, x, response);
      solver().apply_inverse(columns_of(response));
      std::ranges::transform(boundary(), x, [&](Index i) { return response[i]; });
      amounts_ = border_.amounts(response.data());
    }
    return -amounts_.tail(border_.constraint_count());
  }

  /// x ends as the displacements of the interface, for these values of the primal unknowns.
  void finish_response(const Vector<T>& primal, T* x) {
    border_.impose(primal, amounts_);
    border_.correct(amounts_, x);
  }

  /// About how much energy, relative to the diagonal, an inexact child's errors add to a mode.
  [[nodiscard]] double false_energy() const {
    const auto& factor = this->report().factor;
    const bool is_exact = factor && !factor->single_precision;
    return is_exact ? 0 : epsilon<float> * epsilon<float> * solver().flexibility();
  }

  /// As far as the children tell.
  [[nodiscard]] bool is_definite() const {
    return this->is_symmetric() && !resonates_ &&
           interior_.solver().report().inertia.value_or(Inertia{}).negative == 0;
  }

  [[nodiscard]] Offset bytes() const {
    const Offset sparse = this->matrix_entries() + coupling().entries() +
                          std::ssize(interior_.solver().matrix().values());
    return sparse * Offset{sizeof(T) + sizeof(Index)} + factor_bytes<T>(this->report()) +
           factor_bytes<T>(interior_.solver().report()) + border_.entries() * Offset{sizeof(T)};
  }

 private:
  ChildMaker<T> maker_for(const ChildPlan<T>& plan) {
    return [this, &plan]() -> SolverPointer<T> {
      condensed_ = nullptr;
      if (!plan.condenses || interior().empty() || boundary().empty() ||
          count_of(boundary()) > largest_dense_interface) {
        return plan.make();
      }
      auto child = std::make_unique<CondensedChild<T>>(interior(), boundary(), plan);
      condensed_ = child.get();
      return child;
    };
  }

  /// Then the child serves the interior too, which a spring inside it would spoil.
  [[nodiscard]] bool is_condensed() const { return serves_interior_; }

  void set_up_interior(const LocalMatrix<T>& local, const ChildMaker<T>& make_child) {
    serves_interior_ =
        condensed_ != nullptr && condensed_->is_condensed() &&
        std::ranges::all_of(interior(), [&](Index i) { return solver().springs()[i] == 0; });
    resonates_ = false;
    if (serves_interior_) {
      interior_ = {};
      return;
    }
    interior_.setup({local, boundary(), interior(), make_child});
    resonates_ = interior_resonates();
    if (resonates_) {
      interior_.setup({local, boundary(), interior(), make_child}, 0.3 / solver().flexibility());
    }
  }

  static Dense<T> set_up_border(Border<T>& border, AnchoredSolver<T>& child,
                                std::vector<Moments<T>> constraints, std::span<const Index> rows,
                                Index group) {
    constexpr double enough_to_iterate = 1e-6;
    child.ask_for(0);
    Dense<T> basis = border.set_up(
        child.springs(), [&](Columns<T> x) { child.apply_inverse(x); }, std::move(constraints),
        rows, group);
    child.ask_for(enough_to_iterate);
    return basis;
  }

  /// A row for each constraint, on all the unknowns.
  Dense<T> coarse_basis(std::vector<Moments<T>> constraints) {
    if (!is_condensed()) {
      for (Moments<T>& own : constraints) {
        for (Index& row : own.unknowns) {
          row = boundary()[row];
        }
      }
      return set_up_border(border_, solver(), std::move(constraints), boundary(), row_group<T>);
    }
    const Dense<T> traces = border_.set_up(
        this->boundary_springs(), [&](Columns<T> x) { condensed_->solve_interface(x); },
        std::move(constraints), identity_order(count_of(boundary())), row_group<T>);
    const Index count = border_.constraint_count();
    Dense<T> inner =
        stored_products<T>(coupling().to_interior(), {}, traces).topRows(count).transpose();
    condensed_->solve_interior(columns_of(inner));
    Dense<T> basis = Dense<T>::Zero(traces.rows(), this->size());
    for (Index k = 0; k < count_of(boundary()); ++k) {
      basis.col(boundary()[k]) = traces.col(k);
    }
    for (Index k = 0; k < count_of(interior()); ++k) {
      basis.col(interior()[k]).head(count) = -inner.row(k);
    }
    return basis;
  }

  /// Holding the interface can only stiffen a definite matrix.
  [[nodiscard]] bool interior_resonates() const {
    const bool may_be_definite =
        this->is_symmetric() && this->report().inertia.value_or(Inertia{}).negative == 0;
    const AnchoredSolver<T>& inner = interior_.solver();
    return !may_be_definite && !boundary().empty() &&
           (!inner.anchors().empty() || inner.flexibility() > 100 * solver().flexibility());
  }

  void find_soft_traces(const Dense<T>& responses, bool modes_are_known) {
    const double softest_stiff = modes_are_known ? 1e-3 : 1e-2;  // as a fraction of the springs
    soft_traces_.resize(count_of(boundary()), 0);
    if (responses.cols() == 0 || boundary().empty()) {
      return;
    }
    const Eigen::JacobiSVD<Dense<T>, Eigen::NoQRPreconditioner> svd(
        stiffness_left_over(solver(), responses), Eigen::ComputeFullV);
    const auto soft = (svd.singularValues().array() < static_cast<T>(softest_stiff)).count();
    const Dense<T> traces =
        rows_of(responses, boundary()) * Dense<T>(svd.matrixV().rightCols(soft));
    soft_traces_ = orthonormal_span(traces) * std::sqrt(static_cast<T>(boundary().size()));
  }

  CondensedChild<T>* condensed_ = nullptr;  ///< the child, if it is of that kind
  bool serves_interior_ = false;
  Interior<T> interior_;    ///< empty if the child serves it
  Border<T> inner_border_;  ///< empty unless the interior needed anchors
  Border<T> border_;
  Dense<T> soft_traces_;
  Vector<T> amounts_;
  bool resonates_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
