// A subdomain's stiffness on its interface: with its interior held, or left to follow.
#pragma once

#include <span>
#include <vector>

#include "solveur/substructure/substructure.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// y += factor A x, for a matrix that is stored in full.
template <RealScalar T>
void add_product(T factor, const Sparse<T>& matrix, const T* x, T* y) {
  const Offset* starts = matrix.starts().data();
  const Index* columns = matrix.columns().data();
  const T* values = matrix.values().data();
  for (Index i = 0; i < matrix.rows(); ++i) {
    T even = 0;
    T odd = 0;
    Offset k = starts[i];
    for (; k + 1 < starts[i + 1]; k += 2) {
      even += values[k] * x[columns[k]];
      odd += values[k + 1] * x[columns[k + 1]];
    }
    y[i] += factor * (even + odd + (k < starts[i + 1] ? values[k] * x[columns[k]] : T{}));
  }
}

/// Kbb
template <RealScalar T>
class InterfaceBlock {
 public:
  void setup(const Substructure<T>& part) {
    block_ = part.block(part.interface(), part.interface());
  }

  void apply(Columns<T> x) {
    for (Index c = 0; c < x.cols(); ++c) {
      work_ = x.col(c);
      x.col(c).setZero();
      add_product<T>(1, block_, work_.data(), x.col(c).data());
    }
  }

 private:
  Sparse<T> block_;
  Vector<T> work_;
};

/// Kib and Kbi.
template <RealScalar T>
class Coupling {
 public:
  Coupling() = default;
  Coupling(const Sparse<T>& matrix, std::span<const Index> interior,
           std::span<const Index> interface)
      : symmetric_(matrix.symmetry() != Symmetry::general),
        to_interior_(block_of(matrix, interior, interface)),
        from_interior_(symmetric_ ? Sparse<T>() : block_of(matrix, interface, interior)) {}

  [[nodiscard]] Offset entries() const {
    return std::ssize(to_interior_.values()) + std::ssize(from_interior_.values());
  }

  /// inner += factor Kib x
  void add_inner_forces(T factor, const T* x, T* inner) const {
    add_product<T>(factor, to_interior_, x, inner);
  }

  /// x += factor Kbi inner
  void add_interface_forces(T factor, const T* inner, T* x) const {
    if (symmetric_) {
      to_interior_.for_each_entry(
          [&](Index i, Index j, T value) { x[j] += factor * inner[i] * value; });
    } else {
      add_product<T>(factor, from_interior_, inner, x);
    }
  }

 private:
  bool symmetric_ = false;
  Sparse<T> to_interior_;
  Sparse<T> from_interior_;
};

/// Kii and its coupling.
template <RealScalar T>
class Interior {
 public:
  /// `shift` times its diagonal is added to Kii.
  void setup(const Substructure<T>& part, double shift = 0) {
    size_ = count_of(part.interior());
    if (size_ == 0) {
      return;
    }
    coupling_ = Coupling<T>(part.matrix(), part.interior(), part.interface());
    LocalMatrix<T> inner = part.local().among(part.interior());
    if (shift != 0) {
      inner = inner.with_springs(static_cast<T>(shift) * stiffness_scales(inner.sum));
    }
    solver_.factorize(inner, {}, stiffness_scales(inner.sum), std::vector<bool>(size_, false),
                      part.child_maker());
  }

  [[nodiscard]] Index size() const { return size_; }
  AnchoredSolver<T>& solver() { return solver_; }
  [[nodiscard]] const AnchoredSolver<T>& solver() const { return solver_; }
  [[nodiscard]] const Coupling<T>& coupling() const { return coupling_; }

 private:
  Index size_ = 0;
  Coupling<T> coupling_;
  AnchoredSolver<T> solver_;
};

/// Kbb - Kbi Kii^-1 Kib, which is never formed.
template <RealScalar T>
class LocalSchur {
 public:
  void setup(const Substructure<T>& part) {
    held_.setup(part);
    if (!part.interface().empty()) {
      interior_.setup(part);
    }
  }

  void apply(Columns<T> x) {
    Dense<T> inner = Dense<T>::Zero(interior_.size(), interior_.size() > 0 ? x.cols() : 0);
    for (Index c = 0; c < inner.cols(); ++c) {
      interior_.coupling().add_inner_forces(1, x.col(c).data(), inner.col(c).data());
    }
    interior_.solver().apply_inverse(columns_of(inner));
    held_.apply(x);
    for (Index c = 0; c < inner.cols(); ++c) {
      interior_.coupling().add_interface_forces(-1, inner.col(c).data(), x.col(c).data());
    }
  }

 private:
  InterfaceBlock<T> held_;
  Interior<T> interior_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
