// One subdomain: its generalised inverse K+ and its stiffness on the interface,
// either applied through child solvers or formed.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "solveur/accuracy/detail/residual.hpp"
#include "solveur/direct/detail/schur_factor.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/substructure/detail/anchored_solver.hpp"
#include "solveur/substructure/detail/dense_inverse.hpp"
#include "solveur/substructure/detail/local_modes.hpp"
#include "solveur/substructure/detail/local_stiffness.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class SubdomainSolver {
 public:
  SubdomainSolver(Index n, std::span<const Index> boundary)
      : boundary_(boundary.begin(), boundary.end()), shared_(n, false) {
    for (const Index unknown : boundary) {
      shared_[unknown] = true;
    }
    for (Index unknown = 0; unknown < n; ++unknown) {
      if (!shared_[unknown]) {
        interior_.push_back(unknown);
      }
    }
  }

  void factorize(const LocalMatrix<T>& local, const Dense<double>& known_modes,
                 const ChildMaker<T>& make_child) {
    system_ = {};
    scales_ = stiffness_scales(local.sum);
    diagonal_ = diagonal_of(local.sum);
    const Dense<T> responses = solver_.factorize(
        local, choose_anchors<T>(local.sum, known_modes.cast<T>(), scales_, shared_), scales_,
        shared_, make_child);
    const bool symmetric = local.sum.symmetry() != Symmetry::general;
    modes_ = sort_modes(
        spring_modes(solver_, responses,
                     symmetric ? Dense<T>() : solver_.transposed_responses(local, make_child)),
        solver_, scales_);
    traces_ = traces_of(modes_.coarse);
    system_ = SystemMatrix<T>(solver_.matrix());
  }

  /// What `apply_stiffness` needs.
  void prepare_stiffness(const LocalMatrix<T>& local, const StiffnessPolicy<T>& policy,
                         const ChildMaker<T>& make_child) {
    if (!stiffness_) {
      stiffness_ = policy.make();
    }
    stiffness_->setup({local, boundary_, interior_, make_child});
  }

  /// Whether forming the operators repays itself within a hundred iterations. Reading a value is
  /// counted as 16 flops from a dense matrix, and as 32 from a factor, which is read twice.
  [[nodiscard]] bool repays_forming(bool with_schur) const {
    const auto& factor = solver_.report().factor;
    if (!factor) {
      return false;
    }
    const double size = count_of(boundary_);
    const double inner_share = with_schur ? 1 - size / count_of(shared_) : 0;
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
    const Sparse<T>& matrix = solver_.matrix();
    if (!schur_structure_.matches(matrix)) {
      schur_structure_ = {};
      schur_analysis_.emplace(schur_analysis(matrix, boundary_, orderer_for<AutoOrdering>({})));
      schur_structure_ = Structure(matrix);
    }
    Formed formed{{}, schur_from(*schur_analysis_, matrix, boundary_, -1)};
    Dense<T> inverse = is_symmetric() ? definite_inverse(formed.schur) : Dense<T>();
    formed.flexibility =
        inverse.size() > 0 ? with_stiff_modes(std::move(inverse)) : flexibility_by_child();
    formed.schur.diagonal() -= boundary_springs();
    return formed;
  }

  /// At a solve for each column. It has the child's own rounding errors, and no others.
  Dense<T> flexibility_by_child() {
    constexpr Index most_at_once = 64;
    const Index size = count_of(boundary_);
    Dense<T> result(size, size);
    for (Index first = 0; first < size; first += most_at_once) {
      Dense<T> loads = Dense<T>::Zero(count_of(shared_), std::min(most_at_once, size - first));
      for (Index c = 0; c < loads.cols(); ++c) {
        loads(boundary_[first + c], c) = 1;
      }
      solver_.apply_inverse(columns_of(loads));
      result.middleCols(first, loads.cols()) = rows_of(loads, boundary_);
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
    solver_.apply_inverse(columns_of(loads));
    loads.noalias() += stiff.right * amounts;
  }

  /// From forces on the interface to its displacements, in place.
  void apply_flexibility(T* x) {
    work_.setZero(count_of(shared_));
    add_on_boundary(1, x, work_);
    solve(work_);
    for (Index i = 0; i < count_of(boundary_); ++i) {
      x[i] = work_[boundary_[i]];
    }
  }

  /// From displacements of the interface to its forces, in place.
  void apply_stiffness(Columns<T> x) { stiffness_->apply(x); }

  /// -K u, and |K| |u|.
  [[nodiscard]] Residual<T> internal_forces(const Vector<T>& u) const {
    const Vector<T> spring_forces = solver_.springs().cwiseProduct(u);
    return system_.unmeasured_residual(spring_forces.data(), u.data(), Operand::plain);
  }

  /// K u. The springs were rounded into the child's diagonal, so the subdomain's own replaces it.
  [[nodiscard]] WideVector<T> wide_product(const Vector<T>& u) const {
    WideVector<T> product(count_of(u));
    solver_.matrix().for_each_in_full([&](Index i, Index j, T value) {
      product.add_product(i, i == j ? diagonal_[i] : value, u[j]);
    });
    return product;
  }

  [[nodiscard]] const Vector<T>& diagonal() const { return diagonal_; }

  /// Of |K|.
  [[nodiscard]] double row_sum(Index i) const {
    return std::abs(system_.row_sums(Operand::plain)[i] - solver_.springs()[i]);
  }

  [[nodiscard]] Vector<T> on_boundary(const Vector<T>& values) const {
    Vector<T> result(boundary_.size());
    std::ranges::transform(boundary_, result.begin(), [&](Index i) { return values[i]; });
    return result;
  }

  void add_on_boundary(T factor, const T* values, Vector<T>& all) const {
    for (const Index i : boundary_) {
      all[i] += factor * *values++;
    }
  }

  [[nodiscard]] Vector<T> boundary_springs() const { return on_boundary(solver_.springs()); }

  [[nodiscard]] bool is_symmetric() const {
    return solver_.matrix().symmetry() != Symmetry::general;
  }

  /// As far as the child tells.
  [[nodiscard]] bool is_semi_definite() const {
    const auto negative = [](T value) { return value < 0; };
    return is_symmetric() && report().inertia.value_or(Inertia{}).negative == 0 &&
           std::ranges::none_of(modes_.coarse.stiffness, negative) &&
           std::ranges::none_of(modes_.stiff.stiffness, negative);
  }

  [[nodiscard]] const Vector<T>& scales() const { return scales_; }
  [[nodiscard]] const Modes<T>& modes() const { return modes_.coarse; }
  /// Those modes on the interface.
  [[nodiscard]] const Modes<T>& traces() const { return traces_; }
  [[nodiscard]] const Report& report() const { return solver_.report(); }
  [[nodiscard]] Offset matrix_entries() const { return std::ssize(solver_.matrix().values()); }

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
    return {rows_of(modes.right, boundary_),
            modes.own_left.size() > 0 ? rows_of(modes.own_left, boundary_) : Dense<T>(),
            modes.stiffness};
  }

  std::vector<Index> boundary_;
  std::vector<Index> interior_;
  std::vector<bool> shared_;
  Vector<T> scales_;
  Vector<T> diagonal_;
  AnchoredSolver<T> solver_;
  SystemMatrix<T> system_;
  SortedModes<T> modes_;
  Modes<T> traces_;
  Vector<T> work_;

  std::unique_ptr<AnyLocalStiffness<T>> stiffness_;

  Structure schur_structure_;
  std::optional<MultifrontalAnalysis> schur_analysis_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
