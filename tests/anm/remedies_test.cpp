// The warnings and errors of continuation. Each remedy is followed to a success.
#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "anm/problems.hpp"
#include "solveur/solveur.hpp"
#include "support/errors.hpp"

namespace solveur::testing {
namespace {

/// A plane column that buckles near a load of 25.7, and again near 231.
ElasticBody plane_column(double side_load = 0) {
  return ElasticBody(box_mesh(CellKind::quad8, 80, 2),
                     {.materials = {{1e5, 0.3}},
                      .supports = {{"start"}},
                      .loads = {{Load::Kind::total, "end", {-1, side_load, 0}}}})
      .cut_into({4, 1, 1});
}

template <Solver S>
std::string blind_warning(S& solver, const ContinuationOptions& options = {}) {
  const ElasticBody body = plane_column();
  Continuation path(body, solver, options);
  path.follow({.load = 20});
  CHECK(path.report().unsearched_steps == path.report().steps);
  return warning_with(path.report(), "a bifurcation may have passed unseen");
}

TEST_CASE("every solver finds the column's bifurcation") {
  const ElasticBody body = steel_column(0);
  AnySolver<> stable_only = from_keywords("METHODE=GCPC");
  Continuation limited(body, stable_only);
  limited.follow({.load = 2000});
  CHECK(std::abs(limited.branch().critical_points().at(0).point.load / 1356.21 - 1) < 1e-4);
  check_mentions(warning_with(limited.report(), "passed unseen"),
                 {"first critical point", "MULTIGRID"});
  for (const std::string keywords :
       {"", "METHODE=LDLT", has_mumps ? "METHODE=MUMPS" : "", "METHODE=FETI", "METHODE=BDDC",
        "METHODE=GCPC, PRE_COND=MULTIGRID"}) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    Continuation path(body, solver);
    path.follow({.load = 2000});
    CHECK(path.report().warnings.empty());
    CHECK(path.report().unsearched_steps == 0);
    REQUIRE(path.branch().critical_points().size() == 1);
    CHECK(std::abs(path.branch().critical_points()[0].point.load / 1356.21 - 1) < 1e-4);
  }
}

TEST_CASE("every other reason for missing a bifurcation is named") {
  AnySolver<> direct = from_keywords("");
  check_mentions(blind_warning(direct, {.count_pivots = false}), {"is off; turn it on"});
  AnySolver<> unsymmetric = from_keywords("TYPE_RESOL=NONSYM");
  check_mentions(blind_warning(unsymmetric), {"sign of the determinant", "no TYPE_RESOL"});
  AlteredSolver compressed;
  compressed.alter_report = [](Report& report) {
    report.factor = {.entries = 2, .mumps = {{.stored_entries = 1}}};
  };
  check_mentions(blind_warning(compressed), {"compressed factor", "ACCELERATION"});

  const ElasticBody body = plane_column();
  Continuation path(body, direct);
  path.follow({.load = 300});
  CHECK(path.report().warnings.empty());
  CHECK(path.branch().critical_points().size() == 2);
}

TEST_CASE("only the steps whose pivots were not counted are warned of") {
  const Quadratic problem = fold();
  AlteredSolver solver;
  Continuation path(problem, solver);
  path.follow({.load = 0.05});
  CHECK(path.report().warnings.empty());
  solver.alter_report = [](Report& report) { report.inertia.reset(); };
  path.follow({.load = 0.06});
  solver.alter_report = [](Report&) {};
  path.follow({.load = 0.1});
  CHECK(path.report().unsearched_steps == 1);
  check_mentions(warning_with(path.report(), "passed unseen"), {"1 step, from load 0.05 to 0.06"});
}

TEST_CASE("a search that the solver breaks off is warned of") {
  const ElasticBody body = plane_column();
  AlteredSolver solver;
  solver.alter_solution = [&](Vector<double>&) {
    if (solver.report().inertia->negative > 0) {
      throw InaccurateSolution("too near singular");
    }
  };
  Continuation path(body, solver, {.order = 6});  // too short for a progression
  path.follow({.load = 26});
  check_mentions(warning_with(path.report(), "passed unseen"), {"failed on a tangent", "default"});
}

TEST_CASE("a target on a critical point is warned of, and one beyond it finds that point") {
  const Quadratic problem = pitchfork();
  DefaultSolver<> solver;
  Continuation path(problem, solver);
  path.follow({.displacement = component_at(2, 0, 1)});
  check_mentions(warning_with(path.report(), "passed unseen"), {"singular", "a little further"});
  check_fails<SingularMatrix>([&] { return path.follow({.load = 2}); },
                              {"from load 1", "stopped on a critical point", "target beyond"});
  path.start_from({Vector<double>::Zero(2), 0});
  CHECK(path.follow({.load = 2}) == Ending::target);
  CHECK(path.branch().critical_points().size() == 1);
}

TEST_CASE("the solver's warnings are passed on, each once") {
  const ElasticBody body = plane_column();
  AnySolver<> solver = from_keywords("TYPE_RESOL=SYMDEF, RENUM=PORD");
  Continuation path(body, solver);
  path.follow({.load = 300});
  CHECK(warning_with(path.report(), "RENUM='PORD'").starts_with("RENUM"));
  check_mentions(warning_with(path.report(), "has 1 negative pivot"), {"first at load", "SYMDEF"});

  // This one lasts for a single solve, and has other figures each time.
  AlteredSolver wordy;
  int solves = 0;
  wordy.alter_solution = [&](Vector<double>&) { ++solves; };
  wordy.alter_report = [&](Report& report) {
    if (solves % 7 == 3) {
      report.warnings.push_back(detail::text("solve ", solves, " was slow"));
    }
  };
  Continuation other(body, wordy);
  other.follow({.load = 20});
  CHECK(warning_with(other.report(), "was slow") == "solve 3 was slow");
}

TEST_CASE("a path that fails keeps its critical points, and tells how to meet its target") {
  const Quadratic problem = fold();
  DefaultSolver<> solver;
  Continuation path(problem, solver);
  check_fails<NotConverged>([&] { return path.follow({.load = 1, .steps = 6}); },
                            {"turned back at 0.25", "a load before that one", "displacement"});
  CHECK(path.branch().critical_points().size() == 1);
  CHECK(Continuation(problem, solver).follow({.load = 0.24}) == Ending::target);
  CHECK(Continuation(problem, solver).follow({.displacement = component_at(1, 0, 2)}) ==
        Ending::target);
  check_fails<NotConverged>(
      [&] {
        return Continuation(problem, solver, {.order = 2}).follow({.load = 0.24, .steps = 20});
      },
      {"allow more steps and raise the order to 20"});
  CHECK(Continuation(problem, solver, {.order = 20}).follow({.load = 0.24, .steps = 20}) ==
        Ending::target);
}

TEST_CASE("a precision that the solver cannot reach has a remedy for the whole path") {
  const ElasticBody body = plane_column(0.01);
  const auto follow = [&](const std::string& keywords) {
    AnySolver<> solver = from_keywords(keywords);
    return Continuation(body, solver).follow({.load = 20});
  };
  check_fails<NotConverged>(
      [&] { return follow("METHODE=GCPC, PRE_COND=LDLT_SP, RESI_RELA=1e-14"); },
      {"step 1, from load 0", "leave it out"});
  CHECK(follow("METHODE=GCPC, PRE_COND=LDLT_SP") == Ending::target);
  check_fails<NotConverged>([&] { return follow("METHODE=GCPC, PRE_COND=SANS, NMAX_ITER=3"); },
                            {"misses even a precision of 0.001", "default direct solver"});
  CHECK(follow("") == Ending::target);
}

TEST_CASE("a branch that cannot be traced back to its bifurcation names a tolerance that can") {
  const ElasticBody body = plane_column();
  const auto switched = [&](const ContinuationOptions& options) {
    DefaultSolver<> solver;
    Continuation path(body, solver, options);
    REQUIRE(path.follow({.load = 30, .bifurcation = true}) == Ending::bifurcation);
    const CriticalPoint fork = path.branch().critical_points().at(0);
    check_fails<InputError>(
        [&] { path.switch_branch(path.branch().probed(body.probe()).critical_points().at(0)); },
        {"take it from branch().critical_points()"});
    path.switch_branch(fork);
    path.follow({.steps = 1});
    return path.report();
  };
  const std::string warning =
      warning_with(switched({.order = 3, .tolerance = 1e-10}), "a little way from");
  CHECK(switched({.order = 3, .tolerance = last_number_of(warning)}).warnings.empty());
  CHECK(switched({}).warnings.empty());
}

TEST_CASE("a bifurcation that cannot be left is passed with an imperfection") {
  const ElasticBody perfect = plane_column();
  AlteredSolver solver;
  Continuation path(perfect, solver);
  path.follow({.load = 30, .bifurcation = true});
  solver.alter_solution = [](Vector<double>&) { throw NotDefinite("indefinite"); };
  check_fails<NotConverged>([&] { path.switch_branch(path.branch().critical_points().at(0)); },
                            {"bifurcation at load 25.", "imperfection", "default direct solver"});
  CHECK(path.branch().critical_points().size() == 1);

  const ElasticBody crooked = plane_column(1e-4);
  DefaultSolver<> direct;
  Continuation bent(crooked, direct);
  bent.follow({.load = 30});
  CHECK((crooked.probe() * bent.branch().end().u)[1] > 40);
}

TEST_CASE("a start with no equilibrium, a straight line and a held target each have a remedy") {
  DefaultSolver<> solver;
  const Quadratic problem = fold();
  Continuation path(problem, solver);
  path.start_from({Vector<double>{{0.1}}, 1});
  check_fails<NotConverged>([&] { return path.follow({}); }, {"starting point", "from u = 0"});
  path.start_from({Vector<double>{{0}}, 0});
  CHECK(path.follow({.load = 0.2}) == Ending::target);

  const Quadratic linear = fold(0);
  Continuation straight(linear, solver);
  straight.follow({});
  check_mentions(warning_with(straight.report(), "straight line"), {"at load 1", "give a target"});
  CHECK(straight.follow({.load = 5}) == Ending::target);

  const ElasticBody roof = make_body("roof:3");
  Continuation held(roof, solver);
  check_fails<InputError>(
      [&] { return held.follow({.displacement = {{roof.probe_weights(0), 1}}}); },
      {"another axis"});
  CHECK(held.follow({.displacement = {{roof.probe_weights(2), -1}}}) == Ending::target);
}

TEST_CASE("forces that overflow, or are not finite, are named") {
  DefaultSolver<> solver;
  const Quadratic huge = fold(1e200, 1e200);
  check_fails<Error>([&] { return Continuation(huge, solver).follow({}); },
                     {"step 1", "the series overflows", "scale the load down"});
  const Quadratic scaled = fold(1e200, 1e-201);
  CHECK(Continuation(scaled, solver).follow({.load = 1}) == Ending::target);

  struct Bounded : Quadratic {
    double bound = 0;
    [[nodiscard]] V linear(const V& u) const { return u[0] > bound ? V{{NAN}} : u; }
  };
  const Bounded problem{fold()};
  check_fails<NotConverged>([&] { return Continuation(problem, solver).follow({.load = 0.1}); },
                            {"step 1", "not finite", "choose a target before"});
  CHECK(Continuation(problem, solver).follow({.load = -0.1}) == Ending::target);
}

}  // namespace
}  // namespace solveur::testing
