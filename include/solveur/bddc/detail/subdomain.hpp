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
#include "solveur/substructure/detail/dense_inverse.hpp"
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
    const Dense<T> responses = this->anchor(local, known_modes, maker_for(plan));
    find_soft_traces(responses, known_modes.cols() > 0);
    look_for_negative_energy(responses);
    set_up_interior(local, plan.make);
  }

  /// Then its interior is shifted, and it has no Schur complement.
  [[nodiscard]] bool resonates() const { return resonates_; }

  void change_children(const ChildPlan<T>& plan) {
    const bool was_condensed = is_condensed();
    solver().change_child(maker_for(plan));
    look_for_negative_energy(solver().anchor_responses());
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

  /// The constraints are on the rows of its interface. Returns its element of the coarse problem.
  Dense<T> constrain(std::vector<Moments<T>> constraints) {
    static_cast<void>(take_stiffnesses());
    inner_border_ = {};
    if (interior_.size() > 0) {
      set_up_border(inner_border_, interior_.solver(), {}, identity_order(interior_.size()));
    }
    if (boundary().empty()) {
      return {};
    }
    return is_condensed() ? condensed_element(std::move(constraints))
                          : ordinary_element(std::move(constraints));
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
    if (inner_border_.size() > 0) {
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

  /// Whether a motion that its anchors stop releases energy, as under K - w^2 M. The subdomains can
  /// then cancel into a mode that is far softer than any of them shows.
  [[nodiscard]] bool releases_energy() const { return releases_energy_; }

  /// As far as the children tell.
  [[nodiscard]] bool is_definite() const {
    return this->is_symmetric() && !resonates_ &&
           interior_.solver().report().inertia.value_or(Inertia{}).negative == 0;
  }

  [[nodiscard]] Offset bytes() const {
    const Offset sparse = this->matrix_entries() + coupling().entries() +
                          std::ssize(interior_.solver().matrix().values());
    return sparse * Offset{sizeof(T) + sizeof(Index)} + factor_bytes<T>(this->report()) +
           factor_bytes<T>(interior_.solver().report()) + border_.bytes();
  }

 private:
  ChildMaker<T> maker_for(const ChildPlan<T>& plan) {
    return [this, &plan]() -> SolverPointer<T> {
      condensed_ = nullptr;
      if (!plan.condenses || !repays_condensing(count_of(interior()), count_of(boundary()))) {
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
                                std::vector<Moments<T>> constraints, std::span<const Index> rows) {
    constexpr double enough_to_iterate = 1e-6;
    child.ask_for(0);
    Dense<T> responses = border.set_up(
        child.springs(), [&](Columns<T> x) { child.apply_inverse(x); }, std::move(constraints),
        rows, false);
    child.ask_for(enough_to_iterate);
    return responses;
  }

  /// A structure that floats must not stop the coarse solver, so that its modes can be named.
  static constexpr double least_energy = epsilon<T> / 7;

  /// The energy of the coarse basis, in which the error of any child counts only by its square.
  Dense<T> ordinary_element(std::vector<Moments<T>> constraints) {
    for (Moments<T>& own : constraints) {
      for (Index& row : own.unknowns) {
        row = boundary()[row];
      }
    }
    const Dense<T> responses = set_up_border(border_, solver(), std::move(constraints), boundary());
    const Dense<T> basis = border_.basis(responses, row_group<T>);
    const Index count = border_.constraint_count();
    Dense<T> element =
        -minus_outer_product(basis, stored_products(solver().matrix(), this->diagonal(), basis))
             .topLeftCorner(count, count);
    if (this->is_symmetric()) {
      element += Dense<T>(element.transpose());
    }
    Vector<T> shifts = Vector<T>::Zero(count);
    for (Index i = 0; i < basis.cols(); ++i) {
      shifts += least_energy * this->scales()[i] * basis.col(i).head(count).cwiseAbs2();
    }
    element.diagonal() += shifts;
    return element;
  }

  /// A condensed child errs by a few hundredths at most, except on the motions that its anchors
  /// stop. So only those few take a product with the matrix, which mends their rows and columns.
  Dense<T> condensed_element(std::vector<Moments<T>> constraints) {
    const Dense<T> responses = border_.set_up(
        this->boundary_springs(), [&](Columns<T> x) { condensed_->solve_interface(x); },
        std::move(constraints), identity_order(count_of(boundary())),
        this->report().factor->single_precision);
    const Dense<T> soft = orthonormal_span(border_.anchor_motions(responses));
    const Dense<T> element = (border_.energy() + border_.energy().transpose()) / 2;
    Dense<T> errors(soft.rows(), soft.cols());
    for (Index k = 0; k < soft.cols(); ++k) {
      const Vector<T> u = extended(soft.col(k));
      errors.col(k) =
          border_.work_on_basis(responses, condensed_forces(product(u))) - element * soft.col(k);
      errors.col(k) +=
          static_cast<T>(least_energy) * this->scales().dot(u.cwiseAbs2()) * soft.col(k);
    }
    const Dense<T> turned = errors.transpose();
    errors += minus_outer_product(soft, Dense<T>(turned * soft)) / 2;
    const Dense<T> change = minus_outer_product(errors, soft);
    return element - change - change.transpose();
  }

  /// The motion of no load that has these primal values.
  Vector<T> extended(const Vector<T>& primal) {
    Vector<T> trace = Vector<T>::Zero(count_of(boundary()));
    amounts_.setZero(border_.size());
    finish_response(primal, trace.data());
    Vector<T> inner = Vector<T>::Zero(count_of(interior()));
    coupling().add_inner_forces(-1, trace.data(), inner.data());
    solve_interior(inner);
    Vector<T> u = Vector<T>::Zero(this->size());
    this->add_on_boundary(1, trace.data(), u);
    for (Index k = 0; k < inner.size(); ++k) {
      u[interior()[k]] = inner[k];
    }
    return u;
  }

  /// What reaches the interface of them.
  Vector<T> condensed_forces(const Vector<T>& forces) {
    Vector<T> inner = rows_of(forces, interior());
    solve_interior(inner);
    Vector<T> result = this->on_boundary(forces);
    coupling().add_interface_forces(-1, inner.data(), result.data());
    return result;
  }

  void look_for_negative_energy(const Dense<T>& motions) {
    const Vector<T> roots = this->scales().cwiseSqrt();
    const Dense<T> shapes = orthonormal_span<T>(roots.asDiagonal() * motions);
    Dense<T> energies(shapes.cols(), shapes.cols());
    for (Index k = 0; k < shapes.cols(); ++k) {
      const Vector<T> forces = product(shapes.col(k).cwiseQuotient(roots)).cwiseQuotient(roots);
      energies.col(k) = shapes.transpose() * forces;
      energies(k, k) += static_cast<T>(8 * epsilon<T>);
    }
    releases_energy_ = inverse_root<T>(energies).size() < energies.size();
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
  bool releases_energy_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
