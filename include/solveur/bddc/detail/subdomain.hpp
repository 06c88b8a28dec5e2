// One subdomain of BDDC: its problem with the interface held, and that with only the primal
// unknowns held.
#pragma once

#include <Eigen/SVD>
#include <cmath>
#include <utility>
#include <vector>

#include "solveur/bddc/detail/border.hpp"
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
                 const ChildMaker<T>& make_child) {
    find_soft_traces(this->anchor(local, known_modes, make_child), known_modes.cols() > 0);
    interior_.setup({local, boundary(), interior(), make_child});
    resonates_ = interior_resonates();
    if (resonates_) {
      interior_.setup({local, boundary(), interior(), make_child}, 0.3 / solver().flexibility());
    }
  }

  /// Then its interior is shifted, and it has no Schur complement.
  [[nodiscard]] bool resonates() const { return resonates_; }

  void change_children(const ChildMaker<T>& make_child) {
    solver().change_child(make_child);
    if (interior_.size() > 0) {
      interior_.solver().change_child(make_child);
    }
  }

  /// The motions that cost it little or no energy, on its interface, with a mean square of 1.
  [[nodiscard]] const Dense<T>& soft_traces() const { return soft_traces_; }

  /// Returns its element of the coarse problem. That is the energy of the coarse basis, in which
  /// the error of an inexact child counts only by its square.
  Dense<T> constrain(std::vector<Moments<T>> constraints) {
    constexpr double enough_to_iterate = 1e-6;
    if (interior_.size() > 0) {
      interior_.solver().ask_for(0);
      inner_border_.set_up(interior_.solver(), {}, identity_order(interior_.size()));
      interior_.solver().ask_for(enough_to_iterate);
    }
    if (boundary().empty()) {
      return {};
    }
    solver().ask_for(0);
    const Dense<T> basis =
        border_.set_up(solver(), std::move(constraints), boundary(), row_group<T>);
    solver().ask_for(enough_to_iterate);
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

  [[nodiscard]] const Interior<T>& coupling() const { return interior_; }

  /// In place, with the interface held.
  void solve_interior(Vector<T>& forces) {
    interior_.solver().apply_inverse(columns_of(forces));
    if (!inner_border_.empty()) {
      inner_border_.correct(inner_border_.amounts(forces.data()), forces.data());
    }
  }

  /// Starts the response to forces on the interface. Returns what they leave to the coarse problem.
  Vector<T> start_response(T* x) {
    Vector<T> response = Vector<T>::Zero(this->size());
    this->add_on_boundary(1, x, response);
    solver().apply_inverse(columns_of(response));
    std::ranges::transform(boundary(), x, [&](Index i) { return response[i]; });
    amounts_ = border_.amounts(response.data());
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
    const Offset sparse = this->matrix_entries() + interior_.coupling_entries() +
                          std::ssize(interior_.solver().matrix().values());
    return sparse * Offset{sizeof(T) + sizeof(Index)} + factor_bytes<T>(this->report()) +
           factor_bytes<T>(interior_.solver().report()) + border_.entries() * Offset{sizeof(T)};
  }

 private:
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

  Interior<T> interior_;
  Border<T> inner_border_;  ///< empty unless the interior needed anchors
  Border<T> border_;
  Dense<T> soft_traces_;
  Vector<T> amounts_;
  bool resonates_ = false;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
