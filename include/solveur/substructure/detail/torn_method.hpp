// A method on subdomains, as its master drives it.
#pragma once

#include <optional>
#include <string>

#include "solveur/core/detail/journal.hpp"
#include "solveur/core/detail/policy.hpp"
#include "solveur/substructure/detail/kept_iteration.hpp"
#include "solveur/substructure/detail/substructures.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// From a load to a continuous displacement.
template <RealScalar T>
struct Pass {
  Vector<T> displacement{};
  Convergence convergence{};
  double initial_residual = 0;  ///< the norm that those of `convergence` are relative to
  double rounding_level = 0;    ///< below which that residual means nothing
  bool left_to_next = false;    ///< it was asked for more than one pass can give
  double largest_jump = 0;
  int products = 0;
  Traffic traffic{};  ///< of the iteration
};

/// What all the passes of one load case add to the report.
struct LoadFigures {
  int products = 0;
  double discontinuity = 0;
  double energy_error = 0;
  Traffic traffic{};
};

/// Every call is collective.
template <RealScalar T>
class TornMethod : public Erased {
 public:
  virtual void analyze(const AnyMatrix<T>& matrix) = 0;
  /// Null until an analysis has succeeded.
  virtual Substructures<T>* system() = 0;
  virtual void factorize(const AnyMatrix<T>& matrix, Journal& journal) = 0;
  /// Null until a factorisation has succeeded.
  virtual KeptIteration<T>* iteration() = 0;
  /// Makes directions for the iteration of vectors that served the last matrix.
  virtual void carry(Dense<T> vectors) = 0;

  /// The residual must fall by `stopping.resi_rela`, and to `target`.
  virtual Pass<T> solve(const Vector<T>& load, Stopping stopping, double target,
                        Journal& journal) = 0;
  /// Whether the matrix is definite, and the preconditioner is nowhere much stiffer than it.
  [[nodiscard]] virtual bool shows_soft_modes() const { return true; }
  /// The displacement that a preconditioner of the whole system gives a residual, if there is one.
  virtual std::optional<Vector<T>> correction_for(const Vector<T>& /*residual*/) { return {}; }
  /// After a solve that has stagnated. Returns false if nothing more can be done.
  virtual bool improve(Journal& journal) = 0;

  virtual void open_solve(Report& report) const = 0;
  virtual void add_load(const LoadFigures& figures, Report& report) const = 0;
  /// What else to try after this failure, as a clause that starts with a comma; or nothing.
  [[nodiscard]] virtual std::string remedy(Status status) const = 0;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
