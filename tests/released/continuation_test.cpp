// Continuation, on problems whose branches have closed forms.
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "problems.hpp"

namespace released {
namespace {

/// u - softening u^2 = load
struct Fold {
  double softening = 1;
  [[nodiscard]] static Vector load() { return vector_of({1}); }
  [[nodiscard]] static Vector linear(const Vector& u) { return u; }
  [[nodiscard]] Vector quadratic(const Vector& u, const Vector& v) const {
    return vector_of({-softening * u[0] * v[0]});
  }
  [[nodiscard]] Sparse tangent(const Vector& u) const {
    return sparse_of(Dense{{1 - 2 * softening * u[0]}});
  }
};

/// The same fold, as the series of its forces.
struct FoldBySeries {
  struct Series {
    std::vector<double> terms;
    Vector start(const Vector& u) {
      terms.clear();
      return vector_of({u[0] - u[0] * u[0]});
    }
    Vector next(const Vector& term) {
      terms.push_back(term[0]);
      double sum = 0;
      for (std::size_t k = 0; k < terms.size(); ++k) {
        sum -= terms[k] * terms[terms.size() - 1 - k];
      }
      return vector_of({sum});
    }
  };
  [[nodiscard]] static Vector load() { return Fold::load(); }
  [[nodiscard]] static Sparse tangent(const Vector& u) { return Fold{}.tangent(u); }
  [[nodiscard]] static Series series(int /*order*/) { return {}; }
};

/// u0 = load until 1, where a branch with u0 = 1 and load = 1 - u1^2 / 2 leaves.
struct Pitchfork {
  [[nodiscard]] static Vector load() { return vector_of({1, 0}); }
  [[nodiscard]] static Vector linear(const Vector& u) { return u; }
  [[nodiscard]] static Vector quadratic(const Vector& u, const Vector& v) {
    return vector_of({-u[1] * v[1] / 2, -u[0] * v[1]});
  }
  [[nodiscard]] static Sparse tangent(const Vector& u) {
    return sparse_of(Dense{{1, -u[1]}, {-u[1], 1 - u[0]}});
  }
};

static_assert(sv::LoadedProblem<Fold> && sv::QuadraticProblem<Fold>);
static_assert(sv::SeriesProblem<FoldBySeries> && sv::ContinuationProblem<sv::ElasticBody>);

TEST_CASE("a path passes a fold, and its branch is known everywhere") {
  const Fold problem;
  sv::DefaultSolver<> solver;
  sv::Continuation<Fold, sv::DefaultSolver<>> path(
      problem, solver, {.order = 15, .tolerance = 1e-9, .pade = true, .count_pivots = true});
  int calls = 0;
  const sv::Goal goal{.load = 10,
                      .displacement = sv::DisplacementGoal{.weights = vector_of({1}), .value = 0.9},
                      .steps = 100,
                      .bifurcation = false};
  CHECK(path.follow(goal, [&](const sv::Branch&) { ++calls; }) == sv::Ending::target);

  const sv::Branch& branch = path.branch();
  CHECK((branch.size() == calls && branch.start().load == 0));
  CHECK(branch.end().load == near(0.09, 1e-6));
  const std::vector<double> positions = branch.positions_of_load(0.16);
  REQUIRE(positions.size() == 2);
  CHECK(branch.at(positions[1]).u[0] == near(0.8, 1e-6));
  CHECK(branch.probed(sparse_of(Dense{{2}})).end().u[0] == near(1.8));

  const sv::CriticalPoint& limit = branch.critical_points().at(0);
  CHECK(limit.kind == sv::CriticalPoint::Kind::limit);
  CHECK(std::string(sv::name_of(limit.kind)) == "limit point");
  CHECK(limit.point.load == near(0.25, 1e-6));
  CHECK(branch.at(limit.position).u[0] == near(0.5, 1e-3));

  const sv::StepReport& step = branch.steps().at(0);
  const bool by_pade = step.pade;
  CAPTURE(by_pade);
  CHECK((step.residual <= 1e-9 && none_negative(step.corrections, step.iterations.at(0))));
  const sv::PathReport& report = path.report();
  CAPTURE(report.warnings.size());
  CHECK((report.steps == branch.size() && report.residual <= 1e-9));
  CHECK(none_negative(report.factorizations, report.solves, report.iterations, report.corrections,
                      report.factorize_seconds, report.solve_seconds, report.force_seconds));
}

TEST_CASE("a path starts from a given point, and has each ending") {
  const FoldBySeries problem;
  sv::DefaultSolver<> solver;
  sv::Continuation path(problem, solver, sv::ContinuationOptions{20, 1e-9});
  path.start_from(sv::PathPoint{.u = vector_of({-1}), .load = -2});
  CHECK(path.follow({.load = -6}) == sv::Ending::target);
  CHECK(path.branch().end().u[0] == near(-2, 1e-6));
  CHECK(path.follow({.steps = 1}) == sv::Ending::steps);

  const Fold straight{.softening = 0};
  CHECK(sv::Continuation(straight, solver).follow({}) == sv::Ending::straight_line);
  CHECK((sv::Branch().size() == 0 && sv::Branch({vector_of({1}), 2}).end().load == 2));
}

TEST_CASE("a path switches to either side of a bifurcation") {
  const Pitchfork problem;
  sv::DefaultSolver<> solver;
  sv::Continuation path(problem, solver, {.tolerance = 1e-9});
  CHECK(path.follow({.load = 3, .bifurcation = true}) == sv::Ending::bifurcation);
  const sv::CriticalPoint fork = path.branch().critical_points().at(0);
  CHECK(fork.kind == sv::CriticalPoint::Kind::bifurcation);
  CHECK(std::string(sv::name_of(fork.kind)) == "bifurcation");
  CHECK(fork.point.load == near(1, 1e-6));
  CHECK((fork.mode[1] == near(1) && fork.across.u[1] != 0));
  path.switch_branch(fork);
  path.follow({.load = -1});
  CHECK(path.branch().end().u[1] == near(2, 1e-6));
  path.switch_branch(fork, false);
  path.follow({.load = -1});
  CHECK(path.branch().end().u[1] == near(-2, 1e-6));
}

TEST_CASE("a body's path is followed with FETI, and written") {
  const sv::ElasticBody body = plate::body().cut_into({2, 1, 1});
  sv::Feti<sv::DefaultSolver<>> solver;
  sv::Continuation path(body, solver);
  path.follow({.displacement = {{body.probe_weights(0), 0.6}}});
  CHECK(path.branch().end().load == near(plate::tension(1.1), 1e-4));

  const Scratch scratch;
  const std::array branches{path.branch().probed(body.probe())};
  sv::write_path_csv(scratch / "path.csv", branches, {"DX", "DY"});
  CHECK(content_of(scratch / "path.csv").starts_with("branch,position,load,DX,DY,event"));
  sv::write_path_plot(scratch / "path.svg", branches, {"DX", "DY"});
  sv::write_path_plot(scratch / "path.svg", branches, {"DX", "DY"}, "my title");
  check_holds(content_of(scratch / "path.svg"), {"<svg", "my title"});
}

}  // namespace
}  // namespace released
