// What every method knows of a subdomain: its interface, its matrix, and a child solver on that
// matrix with springs at its anchors.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "solveur/accuracy/detail/residual.hpp"
#include "solveur/direct/detail/schur_factor.hpp"
#include "solveur/ordering/automatic.hpp"
#include "solveur/substructure/detail/anchored_solver.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
class AnchoredSubdomain {
 public:
  AnchoredSubdomain(Index n, std::span<const Index> boundary)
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

  [[nodiscard]] Index size() const { return count_of(shared_); }
  [[nodiscard]] const std::vector<Index>& boundary() const { return boundary_; }
  [[nodiscard]] const std::vector<Index>& interior() const { return interior_; }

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
  [[nodiscard]] const Vector<T>& scales() const { return scales_; }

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

  /// On the interface, with the springs.
  Dense<T> anchored_schur_complement() {
    const Sparse<T>& matrix = solver_.matrix();
    if (!schur_structure_.matches(matrix)) {
      schur_structure_ = {};
      schur_analysis_.emplace(schur_analysis(matrix, boundary_, orderer_for<AutoOrdering>({})));
      schur_structure_ = Structure(matrix);
    }
    return schur_from(*schur_analysis_, matrix, boundary_, -1);
  }

  /// It takes as much memory as the matrix.
  void forget_schur_analysis() {
    schur_structure_ = {};
    schur_analysis_.reset();
  }

  [[nodiscard]] bool is_symmetric() const {
    return solver_.matrix().symmetry() != Symmetry::general;
  }
  [[nodiscard]] const Report& report() const { return solver_.report(); }
  [[nodiscard]] Offset matrix_entries() const { return std::ssize(solver_.matrix().values()); }

 protected:
  /// Returns the responses to loads on the anchors.
  Dense<T> anchor(const LocalMatrix<T>& local, const Dense<double>& known_modes,
                  const ChildMaker<T>& make_child) {
    system_ = {};
    scales_ = stiffness_scales(local.sum);
    diagonal_ = diagonal_of(local.sum);
    Dense<T> responses = solver_.factorize(
        local, choose_anchors<T>(local.sum, known_modes.cast<T>(), scales_, shared_), scales_,
        shared_, make_child);
    system_ = SystemMatrix<T>(solver_.matrix());
    return responses;
  }

  AnchoredSolver<T>& solver() { return solver_; }
  [[nodiscard]] const AnchoredSolver<T>& solver() const { return solver_; }

 private:
  std::vector<Index> boundary_;
  std::vector<Index> interior_;
  std::vector<bool> shared_;
  Vector<T> scales_;
  Vector<T> diagonal_;
  AnchoredSolver<T> solver_;
  SystemMatrix<T> system_;
  Structure schur_structure_;
  std::optional<MultifrontalAnalysis> schur_analysis_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
