// Constraints C u = d.
#include <string>

#include "problems.hpp"

namespace released {
namespace {

/// The end of the loaded bar is held at 4, so each spring carries 1/2 and the constraint the rest.
Sparse end_constraint() { return sparse_of(Dense{{0, 0, 0, 0, 0, 0, 0, 1}}); }

void check_constrained(const sv::ConstrainedSolution<Vector>& solution, double tolerance) {
  CHECK(error_of(solution.displacements, bar::solution(2.0)) < tolerance);
  CHECK(error_of(solution.multipliers, vector_of({0.5})) < tolerance);
  CHECK(solution.reactions[7] == near(-0.5, tolerance));
}

TEST_CASE("a constrained solver takes K, C, f and d apart") {
  using Constrained = sv::Constrained<sv::DefaultSolver<>>;
  static_assert(sv::ConstSolver<Constrained>);
  for (const sv::Elimination elimination :
       {sv::Elimination::none, sv::Elimination::second, sv::Elimination::all}) {
    Constrained solver(elimination, sv::DefaultSolver<>({.nprec = 10}));
    int events = 0;
    solver.observe([&](const sv::Event&) { ++events; });
    solver.compute(bar::matrix(3), end_constraint());
    solver.factorize(bar::matrix(), end_constraint());
    check_constrained(solver.solve(bar::load(), vector_of({4})), direct_error);
    CHECK((solver.report().status == sv::Status::ok && events > 0));
  }
  CHECK(bar::error(Constrained()) < direct_error);

  sv::Constrained<sv::Iterative<Sparse, sv::LdltInc, sv::Cg>> learning(sv::Elimination::all);
  CHECK(learning.request_precision(1e-10));
  learning.compute(bar::matrix(), end_constraint());
  check_constrained(learning.solve(bar::load(), vector_of({4})), 1e-7);
}

TEST_CASE("a dualised matrix goes to any solver, under each ELIM_LAGR") {
  CHECK(sv::Dualised<double>().matrix().rows() == 0);
  const sv::Dualised<double> dualised(bar::matrix(), end_constraint());
  CHECK(dualised.matrix().unknowns().multipliers.at(0) == sv::MultiplierPair{8, 9});
  const Vector load = dualised.load(bar::load(), vector_of({4}));
  for (const std::string keywords :
       {"ELIM_LAGR='LAGR2'", "ELIM_LAGR='NON'", "ELIM_LAGR='OUI'", "METHODE='MULT_FRONT'",
        "METHODE='LDLT', ELIM_LAGR='OUI'", "METHODE='GCPC', ELIM_LAGR='OUI', RESI_RELA=1.E-10",
        "METHODE='KRYLOV', PRE_COND='BLOC_LAGR', RESI_RELA=1.E-10"}) {
    CAPTURE(keywords);
    sv::AnySolver<> solver = sv::from_keywords(keywords);
    solver.compute(dualised.matrix());
    check_constrained(dualised.split(solver.solve(load)), 1e-7);
  }
}

}  // namespace
}  // namespace released
