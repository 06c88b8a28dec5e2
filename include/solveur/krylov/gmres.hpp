// Restarted GMRES and its flexible form. Both precondition on the right, so that what they minimise
// is the true residual. Saad, Iterative Methods for Sparse Linear Systems (2003), 6.5 and 9.4.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/krylov/iteration.hpp"
#include "solveur/krylov/method.hpp"
#include "solveur/system/detail/array.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// The small least-squares problem of GMRES, kept triangular by Givens rotations.
class HessenbergFit {
 public:
  HessenbergFit() = default;
  explicit HessenbergFit(Index columns)
      : hessenberg_(Dense<double>::Zero(columns + 1, columns)),
        triangle_(hessenberg_),
        cosines_(columns),
        sines_(columns),
        right_(columns + 1) {}

  [[nodiscard]] const Dense<double>& hessenberg() const { return hessenberg_; }
  double& operator()(Index i, Index j) { return hessenberg_(i, j); }
  void start(double residual) { right_[0] = residual; }

  /// Returns false, and changes nothing that counts, if the column depends on the earlier ones.
  bool add_column(Index j, double rounding) {
    double* column = &triangle_(0, j);
    std::copy_n(&hessenberg_(0, j), j + 2, column);
    double size = 0;
    for (Index i = 0; i < j; ++i) {
      const double upper = cosines_[i] * column[i] + sines_[i] * column[i + 1];
      column[i + 1] = cosines_[i] * column[i + 1] - sines_[i] * column[i];
      column[i] = upper;
      size = std::max(size, std::abs(upper));
    }
    const double length = std::hypot(column[j], column[j + 1]);
    if (length <= rounding * size) {
      return false;
    }
    cosines_[j] = column[j] / length;
    sines_[j] = column[j + 1] / length;
    column[j] = length;
    right_[j + 1] = -sines_[j] * right_[j];
    right_[j] *= cosines_[j];
    return true;
  }

  [[nodiscard]] double residual(Index columns) const { return std::abs(right_[columns]); }

  /// The weights of the basis vectors. It ends the cycle.
  const std::vector<double>& solve(Index columns) {
    for (Index j = columns - 1; j >= 0; --j) {
      right_[j] /= triangle_(j, j);
      for (Index i = 0; i < j; ++i) {
        right_[i] -= triangle_(i, j) * right_[j];
      }
    }
    return right_;
  }

 private:
  Dense<double> hessenberg_;
  Dense<double> triangle_;
  std::vector<double> cosines_;
  std::vector<double> sines_;
  std::vector<double> right_;
};

template <RealScalar T, ExecutionSpace Space>
class GmresEngine : public Erased {
  using V = View<T, Space>;
  using Kernels = ViewKernels<T, Space>;

 public:
  GmresEngine(int restart, bool flexible, bool may_lengthen = false)
      : restart_(restart), flexible_(flexible), may_lengthen_(may_lengthen) {}

  void resize(Index n) { allocate(n, std::clamp(n, 1, restart_)); }

  Status cycle(Iteration<T, Space>& run, const V& x, const V& r) {
    if (std::exchange(was_slow_, false)) {
      lengthen(static_cast<Index>(x.extent(0)));
    }
    const double residual = run.norm(r);
    Kernels::scale(1 / residual, r, basis_[0]);
    fit_.start(residual);
    Index columns = 0;
    for (bool done = false; !done && columns + 1 < basis_.count();) {
      const double length = extend_basis(run, columns);
      if (!std::isfinite(length)) {
        return Status::not_finite;
      }
      if (!fit_.add_column(columns, epsilon<T>)) {
        break;
      }
      done = run.step(fit_.residual(++columns));
    }
    if (columns == 0) {
      return Status::singular;
    }

    // Ranks hold vectors of different lengths, and would not agree on what fits.
    was_slow_ = may_lengthen_ && !run.is_distributed() && columns == cycle_length() &&
                fit_.residual(columns) > 0.8 * residual;
    const std::vector<double>& weights = fit_.solve(columns);
    if (flexible_) {
      add_combination(images_, weights.data(), columns, x);
    } else {
      Kernels::zero(r);
      add_combination(basis_, weights.data(), columns, r);
      precondition(run, r, images_[0]);
      Kernels::combine(1, images_[0], 1, x);
    }
    end_cycle(basis_, fit_.hessenberg(), columns);
    return Status::ok;
  }

 protected:
  virtual void precondition(const Iteration<T, Space>& run, const V& v, const V& z) {
    run.precondition(v, z);
  }
  /// The basis may be exchanged for another of its size.
  virtual void end_cycle(Vectors<T, Space>& /*basis*/, const Dense<double>& /*hessenberg*/,
                         Index /*columns*/) {}

  [[nodiscard]] Index cycle_length() const { return basis_.count() - 1; }

  static void add_combination(const Vectors<T, Space>& vectors, const double* weights, Index count,
                              const V& sum) {
    for (Index k = 0; k < count; ++k) {
      Kernels::combine(weights[k], vectors[k], 1, sum);
    }
  }

 private:
  void allocate(Index n, Index length) {
    basis_ = {"GMRES basis", n, length + 1};
    images_ = {"GMRES images", n, flexible_ ? length : 1};
    fit_ = HessenbergFit(length);
  }

  /// Each restart forgets the soft modes, so on a slender part short cycles can stall for ever.
  void lengthen(Index n) {
    constexpr double most_bytes = 0x1p28;
    const Index length = std::min({2 * cycle_length(), 16 * restart_, n});
    const double bytes = (flexible_ ? 2.0 : 1.0) * length * n * sizeof(T);
    if (length > cycle_length() && bytes <= most_bytes) {
      allocate(n, length);
    }
  }

  /// A step of Arnoldi's process, by modified Gram-Schmidt. Returns the length that was left.
  double extend_basis(const Iteration<T, Space>& run, Index j) {
    const V image = images_[flexible_ ? j : 0];
    const V next = basis_[j + 1];
    precondition(run, basis_[j], image);
    run.multiply(image, next);
    double share = run.dot(next, basis_[0]);
    for (Index k = 0; k <= j; ++k) {
      fit_(k, j) = share;
      share = run.add_then_dot(-share, basis_[k], next, basis_[k + 1]);
    }
    const double length = fit_(j + 1, j) = std::sqrt(share);
    Kernels::scale(length > 0 ? 1 / length : 0, next, next);
    return length;
  }

  Index restart_;
  bool flexible_;
  bool may_lengthen_;
  bool was_slow_ = false;
  Vectors<T, Space> basis_;
  Vectors<T, Space> images_;  ///< M^-1 times the basis; only the last unless flexible
  HessenbergFit fit_;
};

}  // namespace detail::inline SOLVEUR_BUILD

/// For any matrix.
struct SOLVEUR_PER_FLAGS Gmres {
  static constexpr MethodTraits traits{.name = "GMRES"};
  using Parameters = Restarted;

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::GmresEngine<T, Space> {
    explicit On(const Parameters& parameters)
        : detail::GmresEngine<T, Space>(parameters.restart, false,
                                        parameters.restart == Restarted{}.restart) {}
  };
};

/// For any matrix and any preconditioner, even one that varies, at twice the memory of Gmres.
struct SOLVEUR_PER_FLAGS Fgmres {
  static constexpr MethodTraits traits{.name = "FGMRES", .flexible = true};
  using Parameters = Restarted;

  template <RealScalar T, ExecutionSpace Space>
  struct On : detail::GmresEngine<T, Space> {
    explicit On(const Parameters& parameters)
        : detail::GmresEngine<T, Space>(parameters.restart, true,
                                        parameters.restart == Restarted{}.restart) {}
  };
};

SOLVEUR_PREBUILT_IF_ALIKE(template class detail::GmresEngine<double, DefaultSpace>);

}  // namespace solveur
