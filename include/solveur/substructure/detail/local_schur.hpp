// A subdomain's stiffness on its interface: with its interior held, or left to follow.
#pragma once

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

/// Kbb - Kbi Kii^-1 Kib, which is never formed.
template <RealScalar T>
class LocalSchur {
 public:
  void setup(const Substructure<T>& part) {
    held_.setup(part);
    interior_size_ = part.interface().empty() ? 0 : count_of(part.interior());
    if (interior_size_ > 0) {
      to_interior_ = part.block(part.interior(), part.interface());
      from_interior_ = part.block(part.interface(), part.interior());
      const LocalMatrix<T> inner = part.local().among(part.interior());
      interior_solver_.factorize(inner, {}, stiffness_scales(inner.sum),
                                 std::vector<bool>(interior_size_, false), part.child_maker());
    }
  }

  void apply(Columns<T> x) {
    if (interior_size_ == 0) {
      held_.apply(x);
      return;
    }
    Dense<T> inner = Dense<T>::Zero(interior_size_, x.cols());
    for (Index c = 0; c < x.cols(); ++c) {
      add_product<T>(1, to_interior_, x.col(c).data(), inner.col(c).data());
    }
    interior_solver_.apply_inverse(columns_of(inner));
    held_.apply(x);
    for (Index c = 0; c < x.cols(); ++c) {
      add_product<T>(-1, from_interior_, inner.col(c).data(), x.col(c).data());
    }
  }

 private:
  InterfaceBlock<T> held_;
  Index interior_size_ = 0;
  Sparse<T> to_interior_;
  Sparse<T> from_interior_;
  AnchoredSolver<T> interior_solver_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
