// GMRES with a limited-memory second-level preconditioner, learnt from one long solve.
// With B = A M^-1 and Ritz vectors Z of B such that Y = B Z is orthonormal, H = I + (Z - Y) Y'
// gives B H Y = Y: the smallest eigenvalues move to 1.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "solveur/core/parameters.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/method.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

inline constexpr Index ritz_vector_count = 5;

/// Real vectors that span the eigenvectors of smallest modulus, with one more to complete a pair.
template <RealScalar T>
std::vector<std::vector<T>> smallest_eigenvectors(const Dense<T>& matrix) {
  const Eigen::EigenSolver<Dense<T>> solver(matrix);
  std::vector<std::vector<T>> vectors;
  if (solver.info() != Eigen::Success) {
    return vectors;
  }
  const auto& values = solver.eigenvalues();
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  // A complex pair has one modulus and adjacent columns, its real and imaginary parts.
  std::ranges::sort(order, {}, [&](Index k) { return std::pair(std::abs(values[k]), k); });
  bool inside_pair = false;
  for (const Index k : order) {
    if (count_of(vectors) >= ritz_vector_count && !inside_pair) {
      break;
    }
    const T* column = &solver.pseudoEigenvectors()(0, k);
    vectors.emplace_back(column, column + values.size());
    inside_pair = !inside_pair && values[k].imag() != 0;
  }
  return vectors;
}

template <RealScalar T, ExecutionSpace Space>
class LmpEngine : public GmresEngine<T, Space> {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  LmpEngine(int restart, int long_solve)
      : GmresEngine<T, Space>(restart, false), long_solve_(long_solve) {}

  void resize(Index n) {
    GmresEngine<T, Space>::resize(n);
    saved_basis_ = {"GMRES basis", n, this->cycle_length() + 1};
    saved_hessenberg_.resize(this->cycle_length() + 1, this->cycle_length());
    ritz_ = {"Ritz vectors", n, ritz_vector_count + 1};
    images_ = {"Ritz images", n, ritz_vector_count + 1};
    work_ = {"GMRES_LMP work", n, 1};
    preconditioner_changed();
  }

  void preconditioner_changed() { count_ = saved_columns_ = 0; }

  void after_solve(const Iteration<T, Space>& run) {
    const Index columns = std::exchange(saved_columns_, 0);
    if (columns == 0 || run.count() <= long_solve_) {
      return;
    }
    for (const auto& weights : smallest_eigenvectors<Dependent<double, T>>(
             saved_hessenberg_.topLeftCorner(columns, columns))) {
      const V z = ritz_[count_];
      const V y = images_[count_];
      Kernels::zero(z);
      this->add_combination(saved_basis_, weights.data(), columns, z);
      run.precondition(z, work_[0]);
      run.multiply(work_[0], y);
      const double before = run.norm(y);
      for (Index k = 0; k < count_; ++k) {
        const double share = run.dot(y, images_[k]);
        Kernels::combine(-share, images_[k], 1, y);
        Kernels::combine(-share, ritz_[k], 1, z);
      }
      if (const double length = run.norm(y); length > std::sqrt(epsilon<T>) * before) {
        Kernels::scale(1 / length, y, y);
        Kernels::scale(1 / length, z, z);
        ++count_;
      }
    }
  }

 private:
  void precondition(const Iteration<T, Space>& run, const V& v, const V& z) override {
    Kernels::scale(1, v, work_[0]);
    for (Index k = 0; k < count_; ++k) {
      const double share = run.dot(v, images_[k]);
      Kernels::combine(share, ritz_[k], 1, work_[0]);
      Kernels::combine(-share, images_[k], 1, work_[0]);
    }
    run.precondition(work_[0], z);
  }

  /// Keeps the longest cycle of a solve, as long as H is the identity.
  void end_cycle(Vectors<T, Space>& basis, const Dense<double>& hessenberg,
                 Index columns) override {
    if (count_ == 0 && columns >= saved_columns_) {
      std::swap(basis, saved_basis_);
      saved_hessenberg_ = hessenberg;
      saved_columns_ = columns;
    }
  }

  int long_solve_;
  Vectors<T, Space> saved_basis_;
  Dense<double> saved_hessenberg_;
  Index saved_columns_ = 0;
  Vectors<T, Space> ritz_;    ///< Z
  Vectors<T, Space> images_;  ///< Y
  Vectors<T, Space> work_;
  Index count_ = 0;
};

}  // namespace detail::inline SOLVEUR_BUILD

/// For sequences of systems under a factorisation that has gone stale.
struct SOLVEUR_PER_FLAGS GmresLmp {
  static constexpr MethodTraits traits{.name = "GMRES_LMP", .needs_factored = true};

  struct Parameters {
    Restarted cycle{};
    int long_solve = 15;

    static auto describe() {
      return field::list(field::nested(&Parameters::cycle),
                         field::number(&Parameters::long_solve, "long_solve",
                                       "A solve of more iterations is learnt from.", {.least = 0},
                                       Reach::code_only));
    }
  };

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::LmpEngine<T, Space> {
    explicit On(const Parameters& parameters)
        : detail::LmpEngine<T, Space>(parameters.cycle.restart, parameters.long_solve) {}
  };
};

}  // namespace solveur
