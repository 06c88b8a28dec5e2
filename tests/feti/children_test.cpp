#include <doctest/doctest.h>
#include <omp.h>

#include <Eigen/LU>
#include <set>
#include <sstream>

#include "feti/problems.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

using Gcpc = Iterative<Sparse<double>, LdltInc, Cg>;

std::vector<Elements<>> plane_and_solid() {
  const ElasticBody cube = make_body("cube:5");
  return {beam_in_boxes(), make_body("beam:20x8").stiffness(), cube.cut_into({2, 2, 2}).stiffness(),
          cube.stiffness()};
}

TEST_CASE_TEMPLATE("each kind of child solves regular and METIS partitions", Child, MultFront<>,
                   DefaultSolver<>, Ldlt<>, Gcpc, DefaultFeti) {
  for (const Elements<>& matrix : plane_and_solid()) {
    for (const auto operators : {LocalOperators::implicit, LocalOperators::dense}) {
      const Report report = check_agrees(
          Feti<Child>({.options = {.resi_rela = 1e-9, .parts = 5, .local_operators = operators}}),
          matrix);
      CHECK(report.feti->subdomains == (matrix.parts().empty() ? 5 : 8));
      CHECK(report.feti->dense ==
            (operators == LocalOperators::dense ? report.feti->subdomains : 0));
      CHECK(report.children.at(0).engine == Child().report().engine);
    }
  }
}

TEST_CASE("a type-erased child comes from a function, and FETI can be erased itself") {
  for (const char* keywords : {"METHODE='LDLT'", "METHODE='GCPC'", "METHODE='FETI', PARTS=3"}) {
    const FetiOptions options{.resi_rela = 1e-9};
    check_agrees(AnySolver<>(Feti<AnySolver<>>(options, [&] { return from_keywords(keywords); })),
                 beam_in_boxes());
  }
}

TEST_CASE("an iterative child is asked for less where rounding stops it") {
  for (const char* keywords : {"METHODE='GCPC'", "METHODE='FETI', PARTS=2"}) {
    for (const char* model : {"roof:3", "beam:100x2"}) {
      CAPTURE(std::string(keywords) + model);
      check_agrees(Feti<AnySolver<>>({.parts = 3}, [&] { return from_keywords(keywords); }),
                   make_body(model).stiffness(), 1e-5);
    }
  }
}

TEST_CASE("the children share their parameters, and the report prints the tree") {
  const Report report = check_agrees(
      Feti<DefaultFeti>({.options = {.resi_rela = 1e-9}, .child = {.options = {.parts = 3}}}),
      beam_in_boxes());
  for (const Report& child : report.children) {
    CHECK(child.children.size() == 3);
  }
  check_mentions((std::ostringstream() << report).str(),
                 {"8, of which 6 floating", "\n  subdomain 8", "FETI with DIRICHLET",
                  "\n    subdomain 3", "18 rigid"});
}

TEST_CASE("each preconditioner and method is a policy") {
  const FetiOptions options{.resi_rela = 1e-9};
  const auto count = [&](auto solver) {
    return check_agrees(std::move(solver), beam_in_boxes()).iterations[0];
  };
  const int lumped = count(Feti<DefaultSolver<>, Lumped>({options}));
  CHECK(count(DefaultFeti({options})) < lumped);
  CHECK(count(Feti<DefaultSolver<>, NoPreconditioner>({options})) > lumped);
  CHECK(check_agrees(Feti<DefaultSolver<>, Dirichlet, Gmres>({options}), beam_in_boxes())
            .feti->method == "GMRES");
}

TEST_CASE("an indefinite or unsymmetric matrix goes to GMRES") {
  const Elements<> beam = make_body("beam:12x4").cut_into({3, 2, 1}).stiffness();
  const Vector<double> load = Random(8).dense<double>(beam.rows(), 1);
  for (const bool unsymmetric : {false, true}) {
    for (const auto operators : {LocalOperators::implicit, LocalOperators::dense}) {
      const Elements<> matrix =
          Elements<>(beam.connectivity(), [&](Index element, Columns<double> k) {
            beam.matrix_of(element, k);
            if (unsymmetric) {  // the rigid modes stay on the right only
              k.topRows(4) *= 1.5;
            } else {
              k.diagonal().array() -= 3000;
            }
          }).with_parts(beam.parts());
      DefaultFeti solver({{.resi_rela = 1e-10, .local_operators = operators}});
      solver.compute(matrix);
      const Vector<double> exact = dense_solution(dense_of(matrix.assembled()), load);
      CHECK(distance(solver.solve(load), exact) < 1e-7);
      CHECK(solver.report().feti->method == "GMRES");
    }
  }
}

TEST_CASE("new values keep the analysis, and nothing stale") {
  const Elements<> soft = beam_in_boxes(",e2=50,pattern=layers");
  const Dense<double> loads = Random(9).dense<double>(soft.rows(), 3);
  DefaultFeti solver({{.resi_rela = 1e-9, .directions = {.carried_count = 0}}});
  solver.compute(beam_in_boxes());
  static_cast<void>(solver.solve(loads));
  CHECK(solver.report().feti->kept_directions > 0);
  DefaultFeti moved = std::move(solver);
  moved.factorize(soft);
  CHECK(moved.report().feti->kept_directions == 0);
  DefaultFeti fresh({{.resi_rela = 1e-9}});
  fresh.compute(soft);
  CHECK(moved.solve(loads) == fresh.solve(loads));
  CHECK(moved.solve(Vector<double>::Zero(soft.rows())).isZero(0));
}

TEST_CASE("one thread and several take the same iterations to the same answer") {
  const ElasticBody body = make_body("beam:60x20").cut_into({3, 2, 1});
  const int threads = omp_get_max_threads();
  std::vector<Vector<double>> solutions;
  std::set<int> iterations;
  for (const int count : {1, 3, threads}) {
    omp_set_num_threads(count);
    DefaultFeti solver;
    solver.compute(body.stiffness());
    solutions.push_back(solver.solve(body.load()));
    iterations.insert(solver.report().iterations[0]);
  }
  CHECK(distance(solutions[0], solutions[1]) < 1e-10);
  CHECK(iterations.size() == 1);
}

TEST_CASE("METIS parts are connected and balanced") {
  const Elements<> elements = make_body("beam:40x20").stiffness();
  const std::vector<Index> parts = partition(elements.connectivity(), 7);
  for (Index part = 0; part < 7; ++part) {
    CHECK(std::abs(std::ranges::count(parts, part) - 800 / 7) < 12);
  }
  // A part in two pieces, or with a hinge, would have more modes.
  const Report report =
      check_agrees(DefaultFeti({{.resi_rela = 1e-9}}), elements.with_parts(parts));
  CHECK(report.feti->rigid_modes <= 3 * report.feti->floating);
  check_fails<InputError>([&] { return partition(elements.connectivity(), 801); }, {"1 to 800"});
}

}  // namespace
}  // namespace solveur::testing
