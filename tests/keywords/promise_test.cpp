// The main promise, over every engine: an outcome is an accurate solution or an error.
// SOLVEUR_SYSTEMS=10000 in the environment makes it a long run.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <array>
#include <cmath>
#include <cstdlib>
#include <string>
#include <vector>

#include "methods/methods.hpp"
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

/// What an engine promises of a success.
struct Promise {
  std::string keywords;
  double backward_error = 1;
  double residual = 1e300;
  double forward_error = 1e300;
};

std::vector<Promise> promises() {
  std::vector<Promise> all{
      {"", 1e-12, 1e300, 1e-6},
      {"MIXER_PRECISION=OUI", 1e-12, 1e300, 1e-6},
      {"NPREC=13, RESI_RELA=-1", 1e-12},
      {"METHODE=MULT_FRONT", 1e-12},
      {"METHODE=LDLT", 1e-12},
      {"METHODE=GCPC, NMAX_ITER=500", 1, 1e-6},
      {"METHODE=KRYLOV", 1, 1e-6},
      {"METHODE=KRYLOV, ALGORITHME=CR, PRE_COND=SOR, NMAX_ITER=500", 1, 1e-6},
      {"METHODE=KRYLOV, ALGORITHME=GCR, PRE_COND=JACOBI, NMAX_ITER=500", 1, 1e-6},
      {"METHODE=FETI, PARTS=3", 1e-5},
      {"METHODE=FETI, PARTS=3, LOCAL_OPERATORS=SINGLE", 1e-5},
      {"METHODE=FETI, PARTS=2, PRE_COND=LUMPE, LOCAL_OPERATORS=IMPLICIT", 1e-5}};
  if (has_mumps) {
    all.push_back({"METHODE=MUMPS", 1e-12, 1e300, 1e-6});
    all.push_back({"METHODE=MUMPS, RENUM=PORD, RESI_RELA=-1", 1e-12});
  }
  if (has_petsc) {
    all.push_back({"METHODE=PETSC", 1, 1e-3});
    all.push_back({"METHODE=PETSC, ALGORITHME=CG, PRE_COND=LDLT_INC, NMAX_ITER=500", 1, 1e-3});
  }
  return all;
}

/// The residual is in extended precision, and the error is its image under a dense solve.
void check_kept(const Promise& promise, const Sparse<double>& matrix, const Vector<double>& load,
                const Vector<double>& x) {
  std::vector<long double> wide(load.begin(), load.end());
  Vector<double> sums = Vector<double>::Zero(x.size());
  Vector<double> sizes = sums;
  matrix.for_each_in_full([&](Index i, Index j, double value) {
    wide[i] -= static_cast<long double>(value) * x[j];
    sums[i] += std::abs(value);
    sizes[i] += std::abs(value * x[j]);
  });
  Vector<double> residual(x.size());
  std::ranges::copy(wide, residual.begin());
  const auto largest = [](const Vector<double>& values) { return values.cwiseAbs().maxCoeff(); };
  CHECK(largest(residual) <= promise.backward_error * (largest(sums) * largest(x) + largest(load)));
  // The solver's own residual is rounded in double precision.
  CHECK(residual.norm() <= promise.residual * load.norm() + 1e-15 * sizes.norm());
  if (promise.forward_error < 1) {
    const Dense<double> scaled = sums.cwiseInverse().asDiagonal() * dense_of(matrix);
    CHECK(largest(scaled.partialPivLu().solve(residual.cwiseQuotient(sums))) <=
          promise.forward_error * largest(x));
  }
}

TEST_CASE("each outcome of each engine is an accurate solution or an error") {
  const char* asked = std::getenv("SOLVEUR_SYSTEMS");
  const int systems = asked != nullptr ? std::stoi(asked) : 100;
  std::array<int, 5> solved{};
  int refused = 0;
  for (const Promise& promise : promises()) {
    AnySolver<> solver = from_keywords(promise.keywords);
    for (int seed = 0; seed < systems; ++seed) {
      CAPTURE(promise.keywords);
      CAPTURE(seed);
      Random random(seed);
      const auto trouble = static_cast<Trouble>(seed % 5);
      const Elements<> network = spring_network(random, trouble);
      // Of one sign, so that a free structure cannot carry it.
      const Vector<double> load = random.dense<double>(network.rows(), 1).cwiseAbs();
      Vector<double> solution;
      if (solver.try_compute(network) && solver.try_solve(load, solution)) {
        CHECK(trouble != Trouble::singular);
        check_kept(promise, network.assembled(), load, solution);
        ++solved.at(seed % 5);
      } else {
        CHECK(trouble != Trouble::none);
        ++refused;
      }
    }
  }
  MESSAGE(systems << " systems, " << promises().size() << " engines: solved "
                  << detail::joined(solved) << "; refused " << refused);
  CHECK(std::ranges::count(solved, 0) == 1);  // refusing everything would keep the promise too
}

}  // namespace
}  // namespace solveur::testing
