#include "solveur/constraints/constrained.hpp"

#include <doctest/doctest.h>

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "solveur/fem/models.hpp"
#include "solveur/solveur.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

constexpr std::array every_way{"",
                               "ELIM_LAGR='NON'",
                               "ELIM_LAGR='OUI'",
                               "METHODE='MULT_FRONT'",
                               "METHODE='MULT_FRONT', RENUM='MD'",
                               "METHODE='LDLT'",
                               "METHODE='LDLT', RENUM='SANS'",
                               "METHODE='LDLT', ELIM_LAGR='OUI'"};

/// Rows that each tie a few unknowns.
Dense<double> random_constraints(Random& random, Index count, Index n) {
  Dense<double> c = random.dense<double>(count, n, 2.0 / n);
  for (Index i = 0; i < count; ++i) {
    c(i, (i * 37) % n) += 3;
  }
  return c;
}

/// The solution of [K C'; C 0].
Vector<double> dense_saddle_solve(const Dense<double>& k, const Dense<double>& c,
                                  const Vector<double>& f, const Vector<double>& d) {
  Dense<double> whole(k.rows() + c.rows(), k.rows() + c.rows());
  whole << k, c.transpose(), c, Dense<double>::Zero(c.rows(), c.rows());
  Vector<double> load(whole.rows());
  load << f, d;
  return dense_solution(whole, load);
}

ConstrainedSolution<Vector<double>> solve_with(AnySolver<>& solver, const Sparse<double>& k,
                                               const Dense<double>& c, const Vector<double>& f,
                                               const Vector<double>& d) {
  const Dualised<double> dualised(k, sparse_of(c));
  solver.compute(dualised.matrix());
  return dualised.split(solver.solve(dualised.load(f, d)));
}

TEST_CASE("every method and elimination solves a body that only its constraints hold") {
  Random random(20);
  const Sparse<double> free(1e-5 * to_eigen(make_model("beam:5x2,support=none").stiffness));
  const Index n = free.rows();
  for (int round = 0; round < 6; ++round) {
    Eigen::SparseMatrix<double> k = to_eigen(free);
    k.coeffRef(4, 5) += round % 2 == 0 ? 0 : 0.1;
    const Dense<double> c = random_constraints(random, 6 + 4 * round, n);
    const Vector<double> f = random.dense<double>(n, 1);
    const Vector<double> d = random.dense<double>(static_cast<Index>(c.rows()), 1);
    const Vector<double> expected = dense_saddle_solve(k, c, f, d);
    for (const std::string keywords : every_way) {
      CAPTURE(keywords);
      AnySolver<> solver = from_keywords(keywords);
      const auto [u, multipliers, reactions] = solve_with(solver, Sparse<double>(k), c, f, d);
      CHECK(u.isApprox(expected.head(n), 1e-9));
      CHECK(multipliers.isApprox(expected.tail(c.rows()), 1e-9));
      CHECK((k * u - f).isApprox(reactions, 1e-9));
      CHECK(solver.report().backward_error.value() < 1e-13);
      CHECK(solver.report().warnings.empty());
    }
  }
}

TEST_CASE("neither a penalty nor the scale of a constraint changes the solution") {
  Dense<double> k = Dense<double>::Zero(6, 6);
  k.diagonal().setConstant(2);
  k.diagonal(1).setConstant(-1);
  k.diagonal(-1).setConstant(-1);
  const Dense<double> c{{0, 0, 1, 0, -1, 0}};
  const Vector<double> f = Vector<double>::Ones(6);
  const Vector<double> d{{0.25}};
  const Vector<double> expected =
      dense_saddle_solve(k.bottomRightCorner(5, 5), c.rightCols(5), f.tail(5), d);
  k(0, 0) = 1e25;
  std::vector<std::string> ways(every_way.begin(), every_way.end());
  ways.insert(ways.end(), {"METHODE=GCPC, RESI_RELA=1e-12",
                           "METHODE=KRYLOV, PRE_COND=BLOC_LAGR, RESI_RELA=1e-12"});
  for (const std::string& keywords : ways) {
    for (const double unit : {1e-9, 1.0, 1e9}) {
      CAPTURE(keywords);
      AnySolver<> solver = from_keywords(keywords);
      const auto solution = solve_with(solver, sparse_of(k), unit * c, f, unit * d);
      CHECK(solution.displacements.tail(5).isApprox(expected.head(5), 1e-10));
      CHECK(solution.multipliers[0] * unit == doctest::Approx(expected[5]));
    }
  }
}

TEST_CASE("a rigid part that nothing holds is singular, and near repeats keep their numbers") {
  const Dense<double> springs{{0.1, -0.1, 0}, {-0.1, 0.1 + 0.2, -0.2}, {0, -0.2, 0.2}};
  const Dense<double> rigid{{1, -1, 0}, {0, 1, -1}};
  for (const std::string keywords : every_way) {
    AnySolver<> solver = from_keywords(keywords);
    CHECK(solver.try_compute(Dualised<double>(sparse_of(springs), sparse_of(rigid)).matrix())
              .status == Status::singular);
  }
  const Dense<double> close{{1, 0, 0}, {2, 0, 0}, {0, 1, 1}, {0, 1, 1 + 1e-9}};
  for (const std::string keywords : {"", "ELIM_LAGR=NON", "METHODE=MULT_FRONT"}) {
    AnySolver<> solver = from_keywords(keywords);
    check_fails<SingularMatrix>(
        [&] { solver.compute(Dualised<double>(sparse_of(springs), sparse_of(close)).matrix()); },
        {"constraints 3, 4 are not independent"});
  }
}

TEST_CASE("each elimination shrinks the system, yet reports on the dualised matrix") {
  Random random(21);
  const Sparse<double> k(1e-5 * to_eigen(make_model("beam:3x1").stiffness));
  const Index n = k.rows();
  const Sparse<double> matrix =
      Dualised<double>(k, sparse_of(random_constraints(random, 5, n))).matrix();
  const Vector<double> load = random.dense<double>(n + 10, 1);  // the two rows of a pair differ
  std::vector<Index> largest;
  for (const std::string mode : {"NON", "LAGR2", "OUI"}) {
    CAPTURE(mode);
    AnySolver<> solver = from_keywords("ELIM_LAGR=" + mode);
    solver.compute(matrix);
    CHECK(solver.solve(load).isApprox(dense_solution(dense_of(matrix), load), 1e-9));
    const Report report = solver.report();
    CHECK(report.inertia == Inertia{n, 10, 0});
    CHECK(report.rank == n + 10);
    if (mode != "OUI") {
      const Determinant determinant = report.determinant.value();
      CHECK(determinant.mantissa.real() * std::pow(10, determinant.exponent) /
                std::exp(log_determinant(dense_of(matrix).cast<std::complex<double>>())).real() ==
            doctest::Approx(1));
    }
    AnySolver<> evaluating = from_keywords("GESTION_MEMOIRE=EVAL, ELIM_LAGR=" + mode);
    evaluating.analyze(matrix);
    largest.push_back(static_cast<Index>(evaluating.report().factor.value().entries));
  }
  CHECK(largest[0] > largest[1]);
  CHECK(largest[1] > largest[2]);
}

TEST_CASE("redundant constraints are named and left out, and contradictory ones refused") {
  const Sparse<double> k = sparse_of<double>(Dense<double>::Identity(4, 4));
  const Dense<double> c{
      {1, -1, 0, 0}, {0, 0, 0, 1}, {0, 0.3, -0.3, 0}, {0.7, 0, -0.7, 0}, {0, 0, 0, 0}};
  const Vector<double> f = Vector<double>::Zero(4);
  for (const std::string keywords : every_way) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    const auto solution = solve_with(solver, k, c, f, Vector<double>{{1, 5, 0.3, 1.4, 0}});
    CHECK(solution.displacements.isApprox(Vector<double>{{1, 0, -1, 5}}, 1e-13));
    check_mentions(
        solver.report().warnings.at(0),
        {"2 redundant", "constraint 4 follows from constraints 1, 3", "constraint 5 is empty"});
    check_fails<SingularMatrix>(
        [&] { solve_with(solver, k, c, f, Vector<double>{{1, 5, 0.3, 2, 0}}); },
        {"contradictory", "constraint 4 asks for 2", "1.4", "constraints 1, 3"});
  }
}

TEST_CASE("a missing support is named in the user's own equations") {
  const Model model = make_model("beam:4x2,support=none");
  const Index n = model.stiffness.rows();
  for (const std::string keywords : every_way) {
    CAPTURE(keywords);
    AnySolver<> solver = from_keywords(keywords);
    const Dualised<double> pinned(model.stiffness,
                                  sparse_of<double>(Dense<double>::Identity(2, n)));
    check_fails<SingularMatrix>([&] { solver.compute(pinned.matrix()); },
                                {"1 free mode", "missing support", "(node "});
    const Index most = solver.report().free_modes.at(0).unknowns.at(0);
    CHECK(most % 2 == 1);
    CHECK(model.coordinates(most / 2, 0) == 4);
  }
}

TEST_CASE("K, C, f and d can be given apart, and changed") {
  Constrained<AnySolver<>> solver(Elimination::all, from_keywords(""));
  const Sparse<double> k = sparse_of<double>(Dense<double>::Identity(2, 2));
  const Vector<double> f = Vector<double>::Zero(2);
  solver.compute(k, sparse_of(Dense<double>{{1, 2}}));
  CHECK(solver.solve(f, Vector<double>{{5}}).displacements.isApprox(Vector<double>{{1, 2}}));
  solver.factorize(k, sparse_of(Dense<double>{{2, 1}}));
  const Dense<double> cases =
      solver.solve(Dense<double>::Zero(2, 2), Dense<double>{{5, 10}}).displacements;
  CHECK(cases.isApprox(Dense<double>{{2, 4}, {1, 2}}));

  check_fails<InputError>([&] { return solver.solve(f, f); }, {"2 x 1", "1 constraint"});
  check_fails<InputError>([&] { solver.compute(k, sparse_of(Dense<double>{{1, 2, 3}})); },
                          {"3 columns for 2 unknowns"});
  check_fails<InputError>([&] { return solver.solve(f, Vector<double>{{5}}); },
                          {"no factorisation"});
  solver.compute(k);
  check_fails<InputError>([&] { return solver.solve(f, Vector<double>{{5}}); }, {"compute(K, C)"});
  check_fails<InputError>([&] { solver.compute(k.with_unknowns({.multipliers = {{0, 1}}})); },
                          {"equations 1 and 2", "[-a a; a -a]"});

  solver.compute(k, k);
  CHECK(solver.solve(f, Vector<double>{{3, 4}}).reactions.isApprox(Vector<double>{{3, 4}}));
}

TEST_CASE("SYME symmetrises under the constraints too") {
  const Dense<double> skewed{{4, 1, 0}, {3, 4, 0}, {0, 2, 4}};
  const Dense<double> c{{1, 1, 1}};
  const Vector<double> f{{1, 2, 3}};
  const Vector<double> d{{1}};
  const Vector<double> expected = dense_saddle_solve((skewed + skewed.transpose()) / 2, c, f, d);
  for (const std::string mode : {"NON", "LAGR2", "OUI"}) {
    AnySolver<> solver = from_keywords("SYME=OUI, ELIM_LAGR=" + mode);
    CHECK(solve_with(solver, sparse_of(skewed), c, f, d).displacements.isApprox(expected.head(3)));
  }
}

TEST_CASE("SYME reaches entries that the constraints eliminate") {
  const Dense<double> skewed{{4, 1, 0}, {3, 4, 1}, {0, 1, 4}};
  const Dense<double> c{{1, 0, 0}};
  const Vector<double> f{{1, 2, 3}};
  const Vector<double> d{{1}};
  for (const std::string method : {"MULT_FRONT", "GCPC, RESI_RELA=1e-14"}) {
    AnySolver<> solver = from_keywords("SYME=OUI, ELIM_LAGR=OUI, METHODE=" + method);
    CHECK(solve_with(solver, sparse_of(skewed), c, f, d)
              .displacements.isApprox(Vector<double>{{1, -0.2, 0.8}}));
  }
}

}  // namespace
}  // namespace solveur::testing
