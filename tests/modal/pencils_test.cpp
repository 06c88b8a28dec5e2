// Seeded pencils with clusters and multiple eigenvalues, against dense Eigen.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numbers>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

double cycles_of(double eigenvalue) {
  return std::copysign(std::sqrt(std::abs(eigenvalue)), eigenvalue) / 2 / std::numbers::pi;
}

/// Copies of one chain of springs and masses, some of them detuned, in unknowns that mix them.
struct RandomPencil {
  Random random;
  bool buckles = random.index(4) == 0;
  bool is_free = !buckles && random.index(3) == 0;
  bool is_unstable = !buckles && random.index(5) == 0;
  bool is_tied = random.index(3) == 0;
  Index length = 3 + random.index(14);
  Index n = length * (1 + random.index(11));
  double unit = std::pow(10, random.real(-6, 6));
  Dense<double> k = Dense<double>::Zero(n, n);
  Dense<double> b = Dense<double>::Zero(n, n);

  explicit RandomPencil(unsigned seed) : random(seed) {
    const double massless = random.index(2) * 0.4;
    const double least_mass = buckles ? -1 : 0.1;
    const double detuning = random.index(2) * std::pow(10, random.real(-10, -2));
    for (Index i = 0; i < length; ++i) {
      const double spring = i == 0 && is_free ? 0 : std::pow(10, random.real(-1, 1));
      const bool has_mass = i == 1 || random.real(0, 1) >= massless;
      const double mass = has_mass ? random.real(least_mass, 2) : 0;
      for (Index at = i; at < n; at += length) {
        const double own = spring * (1 + detuning * random.real());
        k(at, at) += own;
        if (i > 0) {
          k.block(at - 1, at - 1, 2, 2) += Dense<double>{{own, -own}, {-own, 0}};
        }
        b(at, at) = mass;
      }
    }
    for (Index mixing = random.index(2) * n; mixing > 0; --mixing) {
      add_to(random.index(n), random.index(n), random.real(-0.4, 0.4), k, b);
    }
    k = unit * (k - (is_unstable ? 0.5 : 0) * b);
  }

  /// A congruence, which keeps the eigenvalues.
  static void add_to(Index to, Index from, double factor, Dense<double>& k, Dense<double>& b) {
    for (Dense<double>* matrix : {&k, &b}) {
      matrix->col(to) += factor * Vector<double>(matrix->col(from));
      matrix->row(to) += factor * Dense<double>(matrix->row(from));
      *matrix = (*matrix + Dense<double>(matrix->transpose())) / 2;
    }
  }

  /// A tie makes the last unknown twice the first.
  [[nodiscard]] Pencil pencil() const {
    const Pencil own = buckles ? buckling(sparse_of(k), sparse_of<double>(-b))
                               : vibration(sparse_of(k), sparse_of(b));
    Dense<double> tie = Dense<double>::Zero(1, n);
    tie(0, 0) = 2;
    tie(0, n - 1) = -1;
    return is_tied ? own.constrained_by(sparse_of(tie)) : own;
  }

  /// The finite ones, ascending.
  [[nodiscard]] std::vector<double> eigenvalues() const {
    Dense<double> left = k;
    Dense<double> right = b;
    const Index size = is_tied ? n - 1 : n;
    add_to(0, n - 1, is_tied ? 2 : 0, left, right);
    const double shift = buckles ? 0 : -unit;
    std::vector<double> values;
    for (const double inverse : dense_eigenvalues(
             right.topLeftCorner(size, size), (left - shift * right).topLeftCorner(size, size))) {
      if (std::abs(inverse) * unit > 1e-9) {
        values.push_back(shift + 1 / inverse);
      }
    }
    std::ranges::sort(values);
    return values;
  }
};

void check_modes(const RandomPencil& problem, const Modes& modes, std::span<const double> exact,
                 double tolerance) {
  REQUIRE(modes.eigenvalues.size() == std::ssize(exact));
  double worst = 0;
  for (Index k = 0; k < modes.eigenvalues.size(); ++k) {
    worst = std::max(worst, std::abs(modes.eigenvalues[k] - exact[k]) /
                                std::max(std::abs(exact[k]), 1e-3 * problem.unit));
  }
  CHECK(worst < tolerance);
  // Orthogonal shapes with these Rayleigh quotients are the modes.
  const Dense<double> masses = dense_form(modes.shapes, problem.b);
  const Dense<double> energies = dense_form(modes.shapes, problem.k);
  const Vector<double> sizes = masses.diagonal().cwiseAbs().cwiseSqrt();
  double off = 0;
  for (Index k = 0; k < masses.size(); ++k) {
    const Offset i = k / masses.rows();
    const Offset j = k % masses.rows();
    const double own = i == j ? std::abs(energies(i, i) / masses(i, i) - exact[i]) /
                                    std::max(std::abs(exact[i]), problem.unit)
                              : std::abs(masses(i, j)) / sizes[i] / sizes[j];
    off = std::max({off, own, problem.buckles ? 0 : std::abs(sizes[i] - 1)});
  }
  CHECK(off < 100 * tolerance);
}

std::vector<int> pencil_seeds() {
  const char* asked = std::getenv("SOLVEUR_SYSTEMS");
  std::vector<int> seeds(asked != nullptr ? std::stoi(asked) : 50);
  std::iota(seeds.begin(), seeds.end(), 0);
  // Many rigid modes, tiny singular masses, and shifts beside a multiple eigenvalue.
  seeds.insert(seeds.end(), {135, 192, 221, 463, 535, 539, 750, 811});
  return seeds;
}

TEST_CASE("the lowest modes, those of a band and those near a value are dense Eigen's") {
  for (const int seed : pencil_seeds()) {
    CAPTURE(seed);
    RandomPencil problem(seed);
    const Pencil pencil = problem.pencil();
    const std::vector<double> all = problem.eigenvalues();
    const auto value_of = [&](double own) { return problem.buckles ? own : cycles_of(own); };
    const std::span wanted(problem.buckles ? std::ranges::upper_bound(all, 0.0) : all.begin(),
                           all.end());
    DefaultSolver<> solver;
    const Index most = detail::count_of(wanted);
    check_fails<InputError>([&] { return find_modes(pencil, solver, {.count = most + 1}); },
                            {"asked for"});
    if (most == 0) {
      continue;
    }
    const Index count = 1 + problem.random.index(most);
    const Modes lowest = find_modes(pencil, solver, {.count = count});
    CHECK(!lowest.report.counts.empty());
    check_modes(problem, lowest, wanted.first(count), 1e-7);

    const double centre = wanted[problem.random.index(most)] + 1e-2 * problem.unit;
    const double low = std::abs(centre) * problem.random.real(0.2, 1);
    const double high = std::abs(centre) * problem.random.real(1, 3);
    const std::span band(std::ranges::lower_bound(all, low), std::ranges::lower_bound(all, high));
    CHECK(count_modes(pencil, solver, value_of(low), value_of(high)) == std::ssize(band));
    check_modes(problem, find_modes(pencil, solver, {.band = {{value_of(low), value_of(high)}}}),
                band, 1e-7);

    std::vector<double> nearest = all;
    std::ranges::sort(nearest, {},
                      [&](double own) { return std::abs(value_of(own) - value_of(high)); });
    nearest.resize(count);
    std::ranges::sort(nearest);
    check_modes(problem, find_modes(pencil, solver, {.count = count, .near = value_of(high)}),
                nearest, 1e-7);
  }
}

TEST_CASE("with no factor, the lowest modes are dense Eigen's too") {
  for (const int seed : pencil_seeds()) {
    CAPTURE(seed);
    RandomPencil problem(seed);
    std::vector<double> all = problem.eigenvalues();
    std::erase_if(all, [&](double own) { return problem.buckles && own < 0; });
    if (problem.is_unstable || all.empty()) {
      continue;
    }
    const Index count = 1 + problem.random.index(std::min(detail::count_of(all), 15));
    AnySolver<> solver = from_keywords(seed % 2 == 0 ? "METHODE=GCPC, NMAX_ITER=2000"
                                                     : "METHODE=GCPC, PRE_COND=MULTIGRID");
    const Modes modes = find_modes(problem.pencil(), solver, {.count = count, .tolerance = 1e-10});
    CHECK(modes.report.counts.empty());
    check_mentions(detail::joined(modes.report.warnings), {"no Sturm count"});
    check_modes(problem, modes, std::span(all).first(count), 1e-5);
  }
}

Sparse<double> diagonal_matrix(const Vector<double>& values) {
  Triplets<double> entries(detail::count_of(values), detail::count_of(values));
  for (Index i = 0; i < values.size(); ++i) {
    entries.add(i, i, values[i]);
  }
  return Sparse<double>(entries);
}

TEST_CASE(
    "hundreds of modes take several shifts, and a few of a thousand equal ones take few solves") {
  DefaultSolver<> solver;
  const Sparse<double> ones = diagonal_matrix(Vector<double>::Ones(1000));
  const Vector<double> ladder = Vector<double>::LinSpaced(1000, 1, 1000);
  const Modes many = find_modes(vibration(diagonal_matrix(ladder), ones), solver, {.count = 300});
  CHECK((many.eigenvalues - ladder.head(300)).norm() < 1e-8);
  CHECK(many.report.counts.size() > 2);
  const Modes equal = find_modes(vibration(ones, ones), solver, {.count = 12});
  CHECK(equal.eigenvalues.isApproxToConstant(1, 1e-12));
  CHECK(equal.report.solves < 100);
  // The ends of a band that lie on eigenvalues belong to it.
  const ModeRequest band{.band = {{cycles_of(4), cycles_of(9)}}};
  CHECK(find_modes(vibration(diagonal_matrix(ladder), ones), solver, band).eigenvalues.size() == 6);
}

TEST_CASE("multipliers that are not marked have no modes of their own") {
  const Sparse<double> k =
      sparse_of(Dense<double>{{1, 0, 0, 1}, {0, 3, 0, -1}, {0, 0, 7, 0}, {1, -1, 0, 0}});
  DefaultSolver<> solver;
  const Modes modes =
      find_modes(vibration(k, diagonal_matrix(Vector<double>{{1, 1, 1, 0}})), solver, {.count = 2});
  CHECK(modes.eigenvalues.isApprox(Vector<double>{{2, 7}}, 1e-12));
}

TEST_CASE("a faulty pencil or request is refused with its cause") {
  DefaultSolver<> solver;
  const Sparse<double> spring = sparse_of(Dense<double>{{1, -1, 0}, {-1, 1, 0}, {0, 0, 1}});
  const Sparse<double> ones = diagonal_matrix(Vector<double>::Ones(3));
  const auto modes_of = [&](const Pencil& pencil, const ModeRequest& request = {.count = 1}) {
    return [&solver, pencil, request] { return find_modes(pencil, solver, request); };
  };
  check_fails<SingularMatrix>(
      modes_of(vibration(spring, diagonal_matrix(Vector<double>{{0, 0, 1}}))),
      {"pencil is singular", "neither stiffness nor mass"});
  const Sparse<double> gap = diagonal_matrix(Vector<double>{{1, 0, 1}});
  check_fails<SingularMatrix>(modes_of(vibration(gap, gap)), {"pencil is singular", "equation 2"});
  check_fails<InputError>(modes_of(vibration(ones, diagonal_matrix(Vector<double>{{1, -1, 1}}))),
                          {"negative eigenvalue", "equation 2"});
  check_fails<InputError>(
      modes_of(vibration(ones, sparse_of(Dense<double>{{1, 2, 0}, {2, 1, 0}, {0, 0, 1}}))),
      {"negative eigenvalue"});
  check_fails<InputError>(modes_of(vibration(ones, diagonal_matrix(Vector<double>::Ones(2)))),
                          {"3 x 3", "2 x 2"});
  check_fails<InputError>(
      modes_of(vibration(ones, sparse_of(Dense<double>{{2, 1, 0}, {0, 2, 0}, {0, 0, 1}}))),
      {"the mass", "not symmetric"});
  check_fails<InputError>(modes_of(vibration(ones, ones), {.count = 4}),
                          {"4 modes", "only 3 exist"});
  check_fails<InputError>(modes_of(vibration(ones, ones), {.band = {{2, 1}}}), {"lower end first"});
  check_fails<InputError>(modes_of(buckling(ones, ones)), {"only 0 positive", "reverse it"});
  check_fails<SingularMatrix>(modes_of(buckling(spring, ones)), {"singular"});
  check_fails<NotDefinite>(modes_of(buckling(diagonal_matrix(Vector<double>{{1, -1, 1}}), ones)),
                           {"unstable"});
  AnySolver<> iterative = from_keywords("METHODE=GCPC");
  check_fails<InputError>([&] { return count_modes(vibration(ones, ones), iterative, 0, 1); },
                          {"counts its pivots"});
}

}  // namespace
}  // namespace solveur::testing
