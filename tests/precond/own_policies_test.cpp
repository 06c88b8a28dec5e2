// Preconditioners, methods and solvers that a user writes, with nothing from `detail`.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/errors.hpp"
#include "support/exact.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

using Seen = std::vector<Sparse<double>>;

struct Watcher {
  struct Parameters {
    Seen* seen = nullptr;
  };
  explicit Watcher(const Parameters& parameters) : seen(parameters.seen) {}

  void setup(const Sparse<double>& a) {
    seen->push_back(a);
    factor.compute(dense_of(a));
  }
  void apply(const View<double>& r, const View<double>& z) const {
    Vector<double>::Map(z.data(), factor.rows()) =
        factor.solve(Vector<double>::Map(r.data(), factor.rows()));
  }

  Seen* seen;
  Eigen::PartialPivLU<Dense<double>> factor;
};

struct Identity {
  void setup(const Sparse<double>& /*a*/) {}
  static void apply(const View<double>& r, const View<double>& z) { Iteration<double>::copy(r, z); }
};

static_assert(Preconditioner<Watcher> && Preconditioner<Identity> &&
              Preconditioner<LdltInc, float>);
static_assert(!Preconditioner<Cg> && !Preconditioner<Identity, float> && !KrylovMethod<Identity>);

TEST_CASE("a user's preconditioner is set up once for each factorisation, on the matrix as given") {
  const Model model = make_model("beam:6x2");
  const Sparse<double> full =
      sparse_of(dense_of(model.stiffness)).with_unknowns(model.stiffness.unknowns());
  Seen seen;
  Iterative<Sparse<double>, Watcher, Cg> solver({.preconditioner = {&seen}});
  solver.compute(full);
  CHECK(true_error(solver.solve(model.load), ExactSolver(full).solve(model.load)) < 1e-9);
  CHECK(solver.report().iterations == std::vector{1});
  solver.factorize(full);
  REQUIRE(seen.size() == 2);
  CHECK(std::ranges::equal(seen[0].values(), full.values()));
  CHECK(seen[0].unknowns().nodes == full.unknowns().nodes);
  CHECK(*seen[0].unknowns().modes == *full.unknowns().modes);
}

/// It claims a residual that it has not reached.
struct Boaster {
  static Status cycle(Iteration<double>& run, const View<double>& /*x*/,
                      const View<double>& /*r*/) {
    run.step(0);
    return Status::ok;
  }
};

TEST_CASE("a user's method is believed only on the true residual") {
  const Model model = make_model("beam:6x2");
  Iterative<Sparse<double>, Identity, Boaster> solver;
  solver.compute(model.stiffness);
  check_fails<NotConverged>([&] { return solver.solve(model.load); }, {"the program's own method"});
}

/// All that the concept Solver asks for, and no more.
template <RealScalar T>
struct DenseSolver {
  using Scalar = T;
  using Matrix = Sparse<T>;
  struct Parameters {
    Seen* seen = nullptr;
  };
  explicit DenseSolver(const Parameters& parameters) : seen(parameters.seen) {}

  void analyze(const Matrix& /*matrix*/) {}
  void factorize(const Matrix& matrix) {
    seen->emplace_back(matrix);
    factor.compute(dense_of(seen->back()));
  }
  void compute(const Matrix& matrix) { factorize(matrix); }
  Vector<T> solve(const Vector<T>& load) { return solve(Dense<T>(load)); }
  Dense<T> solve(const Dense<T>& loads) {
    return factor.solve(loads.template cast<double>()).template cast<T>();
  }
  [[nodiscard]] static Report report() { return {}; }
  void observe(const Observer& /*observer*/) {}

  Seen* seen;
  Eigen::PartialPivLU<Dense<double>> factor;
};

TEST_CASE_TEMPLATE("a user's solver preconditions CG, set up once, with modes that fit its matrix",
                   T, double, float) {
  const Model held = make_model("beam:6x2");
  Seen seen;
  Iterative<Sparse<double>, Factored<DenseSolver<T>>, Cg> solver({.preconditioner = {{&seen}}});
  solver.compute(held.stiffness);
  CHECK(true_error(solver.solve(held.load), ExactSolver(held.stiffness).solve(held.load)) < 1e-6);
  CHECK(solver.report().engine == "CG with an inner solver");
  REQUIRE(seen.size() == 1);
  CHECK((std::same_as<T, float> || dense_of(seen[0]) == dense_of(held.stiffness)));

  solver.compute(make_model("beam:6x2,support=none").stiffness);
  const Dense<double> free = dense_of(seen.at(1));
  const Dense<double>& modes = *seen[1].unknowns().modes;
  CHECK((free * modes).norm() < 1e-6 * free.norm() * modes.norm());
}

}  // namespace
}  // namespace solveur::testing
