// The default child of BDDC. One elimination gives all that the method asks of a subdomain: solves
// on its interior, solves on its interface, and its stiffness on each class. A matrix that is not
// symmetric definite, or is very ill conditioned, goes to an ordinary solver.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "solveur/bddc/detail/classes.hpp"
#include "solveur/bddc/detail/products.hpp"
#include "solveur/direct/detail/single_precision.hpp"
#include "solveur/direct/detail/split_factor.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline constexpr Index largest_dense_interface = 2500;

/// Otherwise a dense factor on the interface costs more than a sparse one of the whole subdomain.
inline bool repays_condensing(Index interior, Index interface) {
  constexpr Index small_interface = 800;
  return interior > 0 && interface > 0 &&
         interface <= std::clamp(2 * interior, small_interface, largest_dense_interface);
}

template <RealScalar T>
struct ChildPlan {
  ChildMaker<T> make{};
  bool condenses = false;  ///< then `make` serves only where that fails
  bool is_rough = false;
  std::span<const InterfaceClasses::Side> sides{};  ///< whose stiffness is wanted
};

template <RealScalar T>
class CondensedChild final : public ErasedSolver<T> {
 public:
  /// Neither list is empty.
  CondensedChild(std::vector<Index> interior, std::vector<Index> interface, ChildPlan<T> plan)
      : interior_(std::move(interior)), interface_(std::move(interface)), plan_(std::move(plan)) {}

  /// An analysis takes as much memory as the matrix, and little of the time, so none is kept.
  void analyze(const AnyMatrix<T>& /*matrix*/) override { ordinary_.reset(); }

  void factorize(const AnyMatrix<T>& given) override {
    const Sparse<T> matrix = given.assembled();
    if (condense(matrix)) {
      ordinary_.reset();
      return;
    }
    factor_ = {};
    coupling_ = {};
    stiffnesses_.clear();
    if (!ordinary_) {
      SolverPointer<T> solver = plan_.make();
      solver->request_precision(precision_);
      solver->analyze(given);
      ordinary_ = std::move(solver);
    }
    ordinary_->factorize(given);
  }

  Dense<T> solve(ConstColumns<T> loads) override {
    Dense<T> result = loads;
    apply_inverse(columns_of(result));
    return result;
  }

  void apply_inverse(Columns<T> x) override {
    if (ordinary_) {
      ordinary_->apply_inverse(x);
      return;
    }
    Dense<T> inner = rows_of(x, interior_);
    Dense<T> outer = rows_of(x, interface_);
    for (Index c = 0; c < x.cols(); ++c) {
      if (Vector<T> moves = inner.col(c); !moves.isZero(0)) {
        solve_interior(columns_of(moves));
        coupling_.add_interface_forces(-1, moves.data(), outer.col(c).data());
      }
    }
    solve_interface(columns_of(outer));
    for (Index c = 0; c < x.cols(); ++c) {
      coupling_.add_inner_forces(-1, outer.col(c).data(), inner.col(c).data());
    }
    solve_interior(columns_of(inner));
    for (Index c = 0; c < x.cols(); ++c) {
      for (Index k = 0; k < count_of(interior_); ++k) {
        x(interior_[k], c) = inner(k, c);
      }
      for (Index k = 0; k < count_of(interface_); ++k) {
        x(interface_[k], c) = outer(k, c);
      }
    }
  }

  bool request_precision(double precision) override {
    precision_ = precision;
    return ordinary_ && ordinary_->request_precision(precision);
  }
  void observe(const Observer& /*observer*/) override {}
  [[nodiscard]] Ranks ranks() const override { return {}; }

  [[nodiscard]] Report report() const override {
    if (ordinary_) {
      return ordinary_->report();
    }
    const Index n = count_of(interior_) + count_of(interface_);
    Report report{
        .engine = "condensed multifrontal", .n = n, .rank = n, .inertia = Inertia{.positive = n}};
    with_factor([&](const auto& factor) { report.factor = factor.statistics(); });
    return report;
  }

  /// The calls below need that.
  [[nodiscard]] bool is_condensed() const { return factor_.index() > 0; }

  void solve_interior(Columns<T> x) const {
    with_factor([&](const auto& factor) { factor.solve_interior(x); });
  }
  /// With no load on the interior.
  void solve_interface(Columns<T> x) const {
    with_factor([&](const auto& factor) { factor.solve_interface(x); });
  }
  [[nodiscard]] const Coupling<T>& coupling() const { return coupling_; }

  /// Of the Schur complement, for each side of the plan. It has them once after a factorisation.
  std::vector<Dense<T>> take_stiffnesses() { return std::exchange(stiffnesses_, {}); }

 private:
  static constexpr std::size_t rough = 1;
  static constexpr std::size_t exact = 2;

  template <class Visit>
  void with_factor(const Visit& visit) const {
    if (factor_.index() == rough) {
      visit(std::get<rough>(factor_));
    } else if (factor_.index() == exact) {
      visit(std::get<exact>(factor_));
    }
  }

  bool condense(const Sparse<T>& matrix) {
    const Vector<T> diagonal = diagonal_of(matrix);
    if (matrix.symmetry() == Symmetry::general || !(diagonal.array() > 0).all()) {
      return false;
    }
    ordinary_.reset();
    coupling_ = Coupling<T>(matrix, interior_, interface_);
    const auto keep = [&](const auto& minors) {
      stiffnesses_.clear();
      for (const InterfaceClasses::Side& side : plan_.sides) {
        stiffnesses_.push_back(minors(side.rows));
      }
    };
    const auto errs_less_than = [&](double error_limit) {
      return shrinks_noise<T>(diagonal.cwiseSqrt().cwiseInverse().template cast<double>(),
                              error_limit, [&](Vector<T>& error) {
                                Vector<T> forces = Vector<T>::Zero(error.size());
                                add_local_product(matrix, error.data(), forces.data());
                                apply_inverse(columns_of(forces));
                                error -= forces;
                              });
    };
    // The error reaches the coarse element to the first order. After a rough factor, BDDC checks
    // for modes that it may hide, but it must be able to trust the other.
    plan_.is_rough =
        plan_.is_rough &&
        factor_.template emplace<rough>(matrix, interior_, interface_, keep).is_definite() &&
        errs_less_than(0.03);
    return plan_.is_rough ||
           (factor_.template emplace<exact>(matrix, interior_, interface_, keep).is_definite() &&
            errs_less_than(std::sqrt(epsilon<T>)));
  }

  std::vector<Index> interior_;
  std::vector<Index> interface_;
  ChildPlan<T> plan_;
  std::variant<std::monostate, SplitFactor<float, T>, SplitFactor<T, T>> factor_;
  Coupling<T> coupling_;
  std::vector<Dense<T>> stiffnesses_;
  SolverPointer<T> ordinary_;
  double precision_ = epsilon<T>;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
