// Refuses a mass that has a negative eigenvalue, and tells a definite one from a singular one.
#pragma once

#include <cmath>
#include <string>

#include "solveur/direct/default_solver.hpp"
#include "solveur/modal/detail/operators.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline InputError negative_mass(const std::string& finding) {
  return InputError(text("the mass has a negative eigenvalue: ", finding,
                         "; check its signs, and that it is not a geometric stiffness"));
}

/// A mass is well conditioned, so CG soon solves for random forces, unless an eigenvalue is zero or
/// negative. Massless unknowns are left out.
template <Deferred D>
bool cg_proves_definite(PencilOperators<D>& pencil) {
  constexpr int most_iterations = 400;
  const Vector<double>& diagonal = pencil.of_b().diagonal;
  const Vector<double> inverse = (diagonal.array() > 0).select(diagonal.cwiseInverse(), 0);
  Vector<double> z(pencil.size());
  pencil.fill_with_noise(only_b, columns_of(z));
  Vector<double> r = z.cwiseProduct(diagonal);
  Vector<double> p = z;
  Vector<double> q(z.size());
  double energy = pencil.dots(r, z)[0];
  // A mode escapes if it has less than a thousandth of its usual share of the forces.
  const double aim = 1e-6 * energy / pencil.distribution().global_size();
  for (int iteration = 0; iteration < most_iterations && energy > aim; ++iteration) {
    pencil.multiply(only_b, p, columns_of(q));
    const double curvature = pencil.dots(p, q)[0];
    const double lumped = pencil.dots(p, Vector<double>(p.cwiseProduct(diagonal)))[0];
    if (!(curvature > 1e-7 * lumped)) {
      if (curvature < -1e-7 * lumped) {
        throw negative_mass("some motion has a negative kinetic energy");
      }
      return false;
    }
    r -= energy / curvature * q;
    z = r.cwiseProduct(inverse);
    const double before = std::exchange(energy, pencil.dots(r, z)[0]);
    p = z + energy / before * p;
  }
  return energy <= aim;
}

/// A file's digits leave a singular mass with slightly negative eigenvalues, which pass.
template <Deferred D>
void require_no_negative_pivot(const PencilOperators<D>& pencil) {
  const auto list = [&](auto& visit) {
    pencil.b().for_each_entry(visit);
    for (Index i = 0; i < pencil.size(); ++i) {
      visit(i, i, pencil.of_b().sums[i] > 0 ? 1e-7 * pencil.of_b().sums[i] : 1.0);
    }
  };
  DefaultSolver<Dependent<double, D>> solver({.nprec = -1});
  solver.compute(Sparse<double>(
      listed_entries<double>(pencil.size(), pencil.size(), Symmetry::symmetric, list)));
  if (const Index negative = solver.report().inertia.value_or(Inertia{}).negative; negative > 0) {
    throw negative_mass(text("its factor has ", counted(negative, "negative pivot")));
  }
}

/// Returns whether it is definite.
template <Deferred D>
bool check_mass(PencilOperators<D>& pencil) {
  const RowSizes& mass = pencil.of_b();
  pencil.ranks().together([&] {
    for (Index i = 0; i < pencil.size(); ++i) {
      if (mass.diagonal[i] <= 0 && mass.sums[i] > 0) {
        throw negative_mass(text("its diagonal is ", mass.diagonal[i], " at ",
                                 pencil.k().unknowns().name(i),
                                 mass.diagonal[i] == 0 ? ", whose row is not empty" : ""));
      }
    }
  });
  const bool is_definite_where_massive = cg_proves_definite(pencil);
  if (!is_definite_where_massive && !pencil.ranks().are_several()) {
    require_no_negative_pivot(pencil);
  }
  return is_definite_where_massive && pencil.massive_count() == pencil.distribution().global_size();
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
