// What BDDC and FETI share: kept and carried directions, paths, and constraints.
#include <doctest/doctest.h>

#include <numeric>
#include <string>
#include <vector>

#include "feti/problems.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

int iterations_for(AnySolver<>& solver, const Elements<>& matrix, const Dense<double>& loads) {
  solver.factorize(matrix);
  const Dense<double> solutions = solver.solve(loads);
  CHECK(distance(solutions.col(0), eigen_solution(matrix.assembled(), loads.col(0))) < 1e-6);
  const std::vector<int> counts = solver.report().iterations;
  return std::accumulate(counts.begin(), counts.end(), 0);
}

TEST_CASE("kept directions serve later loads, and their Ritz vectors the next matrix") {
  const auto beam = [](const char* modulus) {
    return make_body(detail::text("beam:48x12,pattern=layers,e2=", modulus))
        .cut_into({6, 1, 1})
        .stiffness();
  };
  const Dense<double> loads = Random(4).dense<double>(beam("200").rows(), 4);
  for (const std::string method : {"METHODE=BDDC, ADAPTIVE=NON", "METHODE=FETI"}) {
    CAPTURE(method);
    std::vector<int> series;
    std::vector<int> next;
    for (const char* more : {"", ", CARRIED_COUNT=0", ", ACCELERATION_SM=NON"}) {
      AnySolver<> solver = from_keywords(method + ", RESI_RELA=1e-8" + more);
      solver.analyze(beam("200"));
      series.push_back(iterations_for(solver, beam("200"), loads));
      next.push_back(iterations_for(solver, beam("220"), loads.leftCols(1)));
      const Report report = solver.report();
      CHECK((report.bddc ? report.bddc->carried_vectors
                         : report.feti.value_or(FetiStatistics{}).carried_vectors) ==
            (*more == '\0' ? 8 : 0));
    }
    CHECK(series[0] < series[2]);
    CHECK(next[0] < next[1]);
  }
}

TEST_CASE("BDDC passes the limit points of the direct solver, in fewer iterations than FETI") {
  const ElasticBody body = make_body("roof:6").cut_into({3, 3, 1});
  std::vector<double> limits;
  std::vector<Offset> iterations;
  for (const char* keywords : {"", "METHODE=BDDC", "METHODE=FETI"}) {
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(body, solver);
    path.follow({.displacement = DisplacementGoal{body.probe_weights(2), -25}});
    limits.push_back(path.branch().critical_points().at(1).point.load);
    iterations.push_back(path.report().iterations);
  }
  CHECK(std::abs(limits[1] / limits[0] - 1) < 1e-4);
  CHECK(iterations[1] < iterations[2]);
}

/// Imposed values, ties across subdomains, a mean, and one that repeats another.
Sparse<double> mixed_constraints(Index n) {
  Triplets<double> rows(6, n);
  rows.add(0, n - 1, 1);
  for (const Index k : {1, 2, 5}) {
    rows.add(k, 7 * (k % 4), k);
    rows.add(k, n / 2 + k % 4, -k);
  }
  for (Index i = 40; i < n; i += n / 7) {
    rows.add(3, i, 0.25);
  }
  rows.add(4, n / 3, 2);
  return Sparse<double>(rows);
}

TEST_CASE("constraints hold under FETI and BDDC, on elements and on subdomains") {
  const ElasticBody body = make_body("beam:24x6").cut_into({4, 2, 1});
  const Elements<> elements = body.stiffness();
  const Sparse<double> constraints = mixed_constraints(elements.rows());
  const Vector<double> values{{1e-2, 1e-4, 0, 2e-3, -1e-3, 5e-4}};
  const Dualised<double> dualised(elements, constraints);
  const Vector<double> load = dualised.load(body.load(), values);
  AnySolver<> direct = from_keywords("");
  direct.compute(dualised.matrix());
  const auto exact = dualised.split(direct.solve(load));
  const auto check = [&](const ConstrainedSolution<Vector<double>>& found) {
    CHECK(distance(found.displacements, exact.displacements) < 1e-7);
    CHECK(distance(found.reactions, exact.reactions) < 1e-5);
    CHECK((constraints * found.displacements - values).norm() < 1e-15);
  };
  for (const AnyMatrix<>& form :
       {dualised.unassembled(elements), dualised.unassembled(subdomains_of(elements))}) {
    const Sparse<double> sum =
        form.elements() != nullptr ? form.elements()->assembled() : form.subdomains()->assembled();
    CHECK(distance(sum * load, dualised.matrix() * load) < 1e-14);
    for (const char* keywords :
         {"METHODE=BDDC, RESI_RELA=1e-10", "METHODE=FETI, RESI_RELA=1e-10"}) {
      AnySolver<> solver = from_keywords(keywords);
      solver.compute(form);
      solver.factorize(form);
      check(dualised.split(solver.solve(load)));
      check_mentions(solver.report().warnings.at(0), {"1 redundant constraint"});
    }
  }
  Constrained<Bddc<>> typed(Elimination::all, Bddc<>({.options = {.resi_rela = 1e-10}}));
  typed.compute(elements, constraints);
  check(typed.solve(body.load(), values));
  const Elements<> marked = *dualised.unassembled(elements).elements();
  typed.analyze(marked.with_unknowns({}));
  check_fails<InputError>([&] { typed.factorize(marked); }, {"constraints have changed"});
}

}  // namespace
}  // namespace solveur::testing
