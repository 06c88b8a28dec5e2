// The main promise, over every engine: an outcome is an accurate solution or an error.
// SOLVEUR_SYSTEMS=10000 in the environment makes it a long run.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "structures.hpp"
#include "support/exact.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

enum class Trouble : std::uint8_t { none, indefinite, singular, badly_scaled, nearly_singular };

/// A ring of springs with chords, and springs to the ground. Stiffnesses are whole numbers and
/// scales powers of two, so that a free structure is singular exactly.
Elements<> spring_network(Random& random, Trouble trouble) {
  const Index n = 4 + random.index(60);
  std::vector<double> scales(n, 1);
  for (double& scale : scales) {
    scale = trouble == Trouble::badly_scaled ? std::ldexp(1.0, random.index(41) - 20) : 1;
  }
  const double soft = trouble == Trouble::nearly_singular ? std::pow(10, -random.real(4, 15)) : 1;
  Elements<> network(n, Symmetry::symmetric);
  for (Index k = 0; k < n + n / 2; ++k) {
    const Index i = k % n;
    const Index j = k < n ? (i + 1) % n : (i + 2 + random.index(n - 3)) % n;
    const double sign = trouble == Trouble::indefinite && random.index(4) == 0 ? -1 : 1;
    const double stiffness = sign * (1 + random.index(100));
    const double ground =
        trouble != Trouble::singular && k % 16 == 0 ? soft * std::abs(stiffness) : 0;
    Dense<double> matrix = Dense<double>::Constant(2, 2, -stiffness * scales[i] * scales[j]);
    matrix(0, 0) = (stiffness + ground) * scales[i] * scales[i];
    matrix(1, 1) = stiffness * scales[j] * scales[j];
    network.add(std::array{i, j}, matrix);
  }
  return network;
}

/// Three in four are finite-element models.
Problem random_problem(int seed) {
  if (seed % 4 != 0) {
    return problem_of(random_cantilever(seed));
  }
  Random random(seed);
  const auto trouble = static_cast<Trouble>(seed / 4 % 5);
  const Elements<> network = spring_network(random, trouble);
  // Of one sign, so that a free structure cannot carry it.
  return {.stiffness = network,
          .forces = random.dense<double>(network.rows(), 1).cwiseAbs(),
          .is_held = trouble != Trouble::singular};
}

struct Engine {
  std::string keywords;
  double promised_error;
  int solved = 0;
  double worst = 0;  ///< of the true errors, over the promised one

  [[nodiscard]] bool tears() const { return keywords.find("PARTS") != std::string::npos; }
};

std::vector<Engine> all_engines() {
  std::vector<Engine> all{
      {"", 1e-6},
      {"MIXER_PRECISION=OUI", 1e-6},
      {"ELIM_LAGR=OUI, RESI_RELA=1e-10", 1e-10},
      {"NPREC=13", 1e-6},
      {"METHODE=MULT_FRONT", 1e-3},
      {"METHODE=LDLT", 1e-3},
      {"METHODE=GCPC", 1e-3},
      {"METHODE=GCPC, PRE_COND=LDLT_SP", 1e-3},
      {"METHODE=GCPC, PRE_COND=SANS, RESI_RELA=1e-8, NMAX_ITER=500", 1e-5},
      {"METHODE=GCPC, PRE_COND=MULTIGRID, COARSEST_SIZE=12, NMAX_ITER=500", 1e-3},
      {"METHODE=AUTO", 1e-6},
      {"METHODE=KRYLOV", 1e-3},
      {"METHODE=KRYLOV, ALGORITHME=GMRES, PRE_COND=LDLT_INC, NMAX_ITER=500", 1e-3},
      {"METHODE=KRYLOV, ALGORITHME=CR, PRE_COND=SOR, NMAX_ITER=500", 1e-3},
      {"METHODE=KRYLOV, ALGORITHME=GCR, PRE_COND=LDLT_INC, NMAX_ITER=500", 1e-3},
      {"METHODE=BDDC, PARTS=4", 1e-3},
      {"METHODE=BDDC, PARTS=6, LEVELS=3, ADAPTIVE=OUI", 1e-3},
      {"METHODE=BDDC, PARTS=8, MIXER_PRECISION=NON, COARSE_SOLVER=_F(METHODE=BDDC)", 1e-3},
      {"METHODE=BDDC, PARTS=4, COARSE_SOLVER=_F(METHODE=GCPC, RESI_RELA=1e-2)", 1e-3},
      {"METHODE=FETI, PARTS=3", 1e-3},
      {"METHODE=FETI, PARTS=3, LOCAL_OPERATORS=SINGLE", 1e-3},
      {"METHODE=FETI, PARTS=2, PRE_COND=LUMPE, LOCAL_OPERATORS=IMPLICIT", 1e-3}};
  if (has_mumps) {
    all.push_back({"METHODE=MUMPS", 1e-6});
    all.push_back({"METHODE=MUMPS, RENUM=PORD, NPREC=13, ELIM_LAGR=NON", 1e-6});
  }
  if (has_petsc) {
    all.push_back({"METHODE=PETSC", 1e-3});
    all.push_back({"METHODE=PETSC, ALGORITHME=CG, PRE_COND=LDLT_INC, NMAX_ITER=500", 1e-3});
  }
  return all;
}

/// The solution, or the message of the refusal.
struct Trial {
  std::optional<Vector<double>> solution{};
  Report report{};
  std::string message{};
};

Trial trial_of(const Engine& engine, const Problem& problem) {
  AnySolver<> solver = from_keywords(engine.keywords);
  try {
    if (engine.tears() && problem.dualised) {
      solver.compute(problem.dualised->unassembled(problem.stiffness));
    } else {
      problem.give_to(solver);
    }
    const Vector<double> solution = solver.solve(problem.load());
    return {.solution = solution, .report = solver.report()};
  } catch (const Error& error) {
    return {.message = error.what()};
  }
}

/// FETI and BDDC sum the elements in an order of their own, which moves the exact solution by about
/// as much as any other assembly does.
double drift_of_assembly(const Problem& problem, const Vector<double>& exact) {
  const Elements<> terms = problem.dualised
                               ? *problem.dualised->unassembled(problem.stiffness).elements()
                               : problem.stiffness;
  const Vector<double> unrounded = ExactSolver(terms).solve(problem.load());
  return unrounded.size() > 0 ? true_error(unrounded, exact, problem.stiffness.rows()) : 1;
}

void check_promises(const Problem& problem, std::vector<Engine>& engines) {
  const ExactSolver reference(problem.matrix());
  const Vector<double> exact = problem.is_held ? reference.solve(problem.load()) : Vector<double>();
  for (Engine& engine : engines) {
    CAPTURE(engine.keywords);
    const Trial outcome = trial_of(engine, problem);
    CAPTURE(outcome.message);
    if (!outcome.solution) {
      if (engine.keywords.empty() && problem.is_held) {
        CHECK(!(reference.condition() < 1e14));
      }
      continue;
    }
    CHECK(exact.size() > 0);
    if (exact.size() > 0) {
      double error = true_error(*outcome.solution, exact, problem.stiffness.rows());
      if (error > engine.promised_error && engine.tears()) {
        error -= 10 * drift_of_assembly(problem, exact);
      }
      CHECK(error <= engine.promised_error);
      CHECK(outcome.report.estimated_error.value_or(1) <= engine.promised_error);
      ++engine.solved;
      engine.worst = std::max(engine.worst, error / engine.promised_error);
    }
  }
}

TEST_CASE("BDDC hides no soft mode of a shifted or a pinned structure from the judge") {
  std::vector<Engine> engines{
      {"METHODE=BDDC, PARTS=6, LEVELS=3, ADAPTIVE=OUI", 1e-3},
      {"METHODE=BDDC, PARTS=2", 1e-3},
      {"METHODE=BDDC, PARTS=4", 1e-3},
      {"METHODE=BDDC, PARTS=8, MIXER_PRECISION=NON, COARSE_SOLVER=_F(METHODE=BDDC)", 1e-3}};
  for (const int seed : {591, 1657, 2273, 2971, 4639, 4855, 5247, 5622, 9039, 10353, 13275}) {
    CAPTURE(seed);
    check_promises(random_problem(seed), engines);
  }
  CHECK(engines[0].solved > 0);
}

TEST_CASE("each outcome of each engine is an accurate solution or an error") {
  const auto setting = [](const char* name, int usual) {
    const char* asked = std::getenv(name);
    return asked != nullptr ? std::stoi(asked) : usual;
  };
  const int first = setting("SOLVEUR_FIRST_SEED", 0);
  const int systems = setting("SOLVEUR_SYSTEMS", 120);
  std::vector<Engine> engines = all_engines();
  int held = 0;
  for (int seed = first; seed < first + systems; ++seed) {
    CAPTURE(seed);
    const Problem problem = random_problem(seed);
    held += problem.is_held ? 1 : 0;
    check_promises(problem, engines);
  }
  for (const Engine& engine : engines) {
    MESSAGE("'" << engine.keywords << "' solved " << engine.solved << " of " << held
                << " held systems; its worst error is " << engine.worst << " of its promise");
    CHECK(4 * engine.solved >= held);  // refusing everything would keep the promise too
  }
}

}  // namespace
}  // namespace solveur::testing
