// What a Krylov method sees of a problem, and what it says of its run.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solveur/core/report.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/core/space.hpp"
#include "solveur/system/loops.hpp"

namespace solveur {

/// Each operation is called on whole vectors in the memory of the space; none needs a matrix.
template <RealScalar T, ExecutionSpace Space = DefaultSpace>
struct LinearSystem {
  using Operand = const View<T, Space>&;

  /// y = A x
  std::function<void(Operand x, Operand y)> matrix{};
  /// z = M^-1 r; empty for none.
  std::function<void(Operand r, Operand z)> preconditioner{};
  /// Empty for the Euclidean one.
  std::function<double(Operand x, Operand y)> inner_product{};
  /// For distributed vectors: sums each rank's inner products in place, as many at once as can be.
  std::function<void(std::span<double>)> sum_over_ranks{};
  /// Told the relative residual after each iteration.
  std::function<void(double)> monitor{};
  /// Whether the preconditioner has rounding errors much above those of T.
  bool inexact_preconditioner = false;
  /// Whether CG goes on through negative curvature, as a dualised matrix needs.
  bool indefinite = false;
  /// If positive, CG replaces its recurred residual with the true one every so many iterations.
  int residual_period = 0;
  /// For a singular operator, where rounding leaves a residual that no iteration can remove: a
  /// method that has long found no smaller one starts again, and soon ends as stagnated.
  bool may_stall = false;
  /// Asked after each iteration. If true, the run ends as if it had reached its iteration limit.
  std::function<bool()> gives_up{};
  /// The norm of the residual that rounding leaves at this solution. A run that gets there is ok.
  std::function<double(Operand x)> rounding_level{};
};

struct Convergence {
  Status status = Status::ok;
  int iterations = 0;
  /// |b - A x| / |b|, computed anew from the x that is returned.
  double residual = 0;
  /// The relative residual at the start, and after each iteration.
  std::vector<double> history{};
};

}  // namespace solveur
