// One subdomain: its generalised inverse K+ and its stiffness on the interface,
// either applied through child solvers or formed.
#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "solveur/substructure/detail/anchored_subdomain.hpp"
#include "solveur/substructure/detail/dense_inverse.hpp"
#include "solveur/substructure/detail/local_modes.hpp"
#include "solveur/substructure/detail/local_stiffness.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class SubdomainSolver : public AnchoredSubdomain<T> {
  using Base = AnchoredSubdomain<T>;
  using Base::solver;

 public:
  using Base::add_on_boundary;
  using Base::Base;
  using Base::boundary;
  using Base::is_symmetric;

  void factorize(const LocalMatrix<T>& local, const Dense<double>& known_modes,
                 const ChildMaker<T>& make_child) {
    const Dense<T> responses = this->anchor(local, known_modes, make_child);
    const bool symmetric = local.sum.symmetry() != Symmetry::general;
    modes_ = sort_modes(
        spring_modes(solver(), responses,
                     symmetric ? Dense<T>() : solver().transposed_responses(local, make_child)),
        solver(), this->scales());
    traces_ = traces_of(modes_.coarse);
  }

  /// What `apply_stiffness` needs.
  void prepare_stiffness(const LocalMatrix<T>& local, const StiffnessPolicy<T>& policy,
                         const ChildMaker<T>& make_child) {
    if (!stiffness_) {
      stiffness_ = policy.make();
    }
    stiffness_->setup({local, boundary(), this->interior(), make_child});
  }

  /// Whether forming the operators repays itself within a hundred iterations. Reading a value is
  /// counted as 16 flops from a dense matrix, and as 32 from a factor, which is read twice.
  [[nodiscard]] bool repays_forming(bool with_schur) const {
    const auto& factor = solver().report().factor;
    if (!factor) {
      return false;
    }
    const double size = count_of(boundary());
    const double inner_share = with_schur ? 1 - size / this->size() : 0;
    const double saved = 64.0 * static_cast<double>(factor->entries) * (1 + inner_share) -
                         8 * size * size * (with_schur ? 2 : 1);
    const double inverse =
        is_semi_definite() ? size * size * size : 4 * size * static_cast<double>(factor->entries);
    return 100 * saved > inverse + (2 - inner_share) * factor->flops;
  }

  struct Formed {
    Dense<T> flexibility;
    Dense<T> schur;
  };

  /// If it is definite, both come from one Schur complement, which costs less than a solve for each
  /// column.
  Formed form() {
    Formed formed{{}, this->anchored_schur_complement()};
    if (!std::exchange(has_formed_, true)) {
      this->forget_schur_analysis();  // it pays only where matrices come in series
    }
    Dense<T> inverse = is_symmetric() ? definite_inverse(formed.schur) : Dense<T>();
    formed.flexibility =
        inverse.size() > 0 ? with_stiff_modes(std::move(inverse)) : flexibility_by_child();
    formed.schur.diagonal() -= this->boundary_springs();
    return formed;
  }

  /// At a solve for each column. It has the child's own rounding errors, and no others.
  Dense<T> flexibility_by_child() {
    constexpr Index most_at_once = 64;
    const Index size = count_of(boundary());
    Dense<T> result(size, size);
    for (Index first = 0; first < size; first += most_at_once) {
      Dense<T> loads = Dense<T>::Zero(this->size(), std::min(most_at_once, size - first));
      for (Index c = 0; c < loads.cols(); ++c) {
        loads(boundary()[first + c], c) = 1;
      }
      solver().apply_inverse(columns_of(loads));
      result.middleCols(first, loads.cols()) = rows_of(loads, boundary());
    }
    return with_stiff_modes(is_symmetric() ? Dense<T>((result + result.transpose()) / 2) : result);
  }

  /// loads = K+ loads, plus the response of the anchored matrix to any forces on the interface.
  void solve(Vector<T>& loads, const T* forces = nullptr) {
    const Modes<T>& stiff = modes_.stiff;
    const Vector<T> amounts = (stiff.left().transpose() * loads).cwiseQuotient(stiff.stiffness);
    if (forces != nullptr) {
      add_on_boundary(1, forces, loads);
    }
    solver().apply_inverse(columns_of(loads));
    loads.noalias() += stiff.right * amounts;
  }

  /// From forces on the interface to its displacements, in place.
  void apply_flexibility(T* x) {
    work_.setZero(this->size());
    add_on_boundary(1, x, work_);
    solve(work_);
    for (Index i = 0; i < count_of(boundary()); ++i) {
      x[i] = work_[boundary()[i]];
    }
  }

  /// From displacements of the interface to its forces, in place.
  void apply_stiffness(Columns<T> x) { stiffness_->apply(x); }

  /// As far as the child tells.
  [[nodiscard]] bool is_semi_definite() const {
    const auto negative = [](T value) { return value < 0; };
    return is_symmetric() && this->report().inertia.value_or(Inertia{}).negative == 0 &&
           std::ranges::none_of(modes_.coarse.stiffness, negative) &&
           std::ranges::none_of(modes_.stiff.stiffness, negative);
  }

  [[nodiscard]] const Modes<T>& modes() const { return modes_.coarse; }
  /// Those modes on the interface.
  [[nodiscard]] const Modes<T>& traces() const { return traces_; }

 private:
  [[nodiscard]] Dense<T> with_stiff_modes(Dense<T> anchored) const {
    const Modes<T> stiff = traces_of(modes_.stiff);
    for (Index k = 0; k < stiff.count(); ++k) {
      anchored.noalias() +=
          stiff.right.col(k) * (stiff.left().col(k) / stiff.stiffness[k]).transpose();
    }
    return anchored;
  }

  [[nodiscard]] Modes<T> traces_of(const Modes<T>& modes) const {
    return {rows_of(modes.right, boundary()),
            modes.own_left.size() > 0 ? rows_of(modes.own_left, boundary()) : Dense<T>(),
            modes.stiffness};
  }

  SortedModes<T> modes_;
  Modes<T> traces_;
  Vector<T> work_;
  bool has_formed_ = false;

  std::unique_ptr<AnyLocalStiffness<T>> stiffness_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
