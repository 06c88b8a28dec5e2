// NPREC, STOP_SINGULIER, rank, null space and the diagnosis.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <algorithm>
#include <vector>

#include "solveur/fem/models.hpp"
#include "support/dense_peer.hpp"
#include "support/errors.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

template <Solver S>
SingularMatrix singularity_of(S solver, const Sparse<double>& matrix) {
  try {
    solver.compute(matrix);
  } catch (const SingularMatrix& error) {
    return error;
  }
  FAIL("the matrix was not found singular");
  return {0, ""};
}

/// The second pivot is `pivot`, and both diagonal entries are about 1.
Sparse<double> nearly_singular(double pivot) {
  return sparse_of(Dense<double>{{1, 1}, {1, 1 + pivot}});
}

TEST_CASE_TEMPLATE("NPREC counts the digits that a pivot has lost", S, MultFront<>, Ldlt<>) {
  CHECK(S().try_compute(nearly_singular(2e-8)));
  check_mentions(singularity_of(S(), nearly_singular(0.5e-8)).what(),
                 {"equation", "lost 8 digits", "NPREC is 8"});
  CHECK(S({.nprec = 9}).try_compute(nearly_singular(0.5e-8)));
  CHECK(S({.nprec = -9}).try_compute(nearly_singular(0.5e-8)));
  CHECK(S({.nprec = -1}).try_compute(nearly_singular(0.05)).status == Status::singular);
  CHECK(S({.nprec = 0}).try_compute(nearly_singular(2e-8)));
  CHECK(S({.nprec = 0}).try_compute(nearly_singular(0.5e-8)).status == Status::singular);

  S lenient({.stop_singulier = false});
  lenient.compute(nearly_singular(0x1p-33));
  check_mentions(lenient.report().warnings.at(0), {"singular", "equation"});
  CHECK(lenient.solve(Vector<double>{{2, 2 + 0x1p-33}}).isApprox(Vector<double>::Ones(2), 1e-5));
  check_fails<SingularMatrix>([&] { lenient.factorize(nearly_singular(0)); }, {"pivot is zero"});
  check_fails<SingularMatrix>([&] { lenient.compute(sparse_of(Dense<double>{{0, 1}, {1, 0}})); },
                              {"not singular", "needs pivoting"});
}

TEST_CASE("with pivoting, NPREC bounds the rows of the scaled matrix") {
  CHECK(DefaultSolver<>().try_compute(nearly_singular(1e-13)));
  CHECK(DefaultSolver<>({.nprec = 8}).try_compute(nearly_singular(1e-7)));
  CHECK(DefaultSolver<>({.nprec = 8}).try_compute(nearly_singular(1e-9)).status ==
        Status::singular);
  CHECK(DefaultSolver<>({.nprec = 10}).try_compute(nearly_singular(1e-9)));
  CHECK(DefaultSolver<>({.nprec = -1}).try_compute(nearly_singular(1e-15)));
  CHECK(DefaultSolver<>({.nprec = -1, .stop_singulier = false})
            .try_compute(nearly_singular(0))
            .status == Status::singular);

  const auto tiny = sparse_of(Dense<double>{{1e-12}});
  CHECK(DefaultSolver<>().try_compute(tiny));
  check_mentions(
      singularity_of(DefaultSolver<>({.nprec = 8, .pivoting = {.pretraitements = false}}), tiny)
          .what(),
      {"PRETRAITEMENTS='SANS'"});
}

TEST_CASE_TEMPLATE("a structure with no supports shows its rigid modes", S, MultFront<>, Ldlt<>,
                   DefaultSolver<>, Mixed<>) {
  for (const auto& [name, count] :
       {std::pair("cube:5,support=none", 6), std::pair("beam:20x4,support=none", 3),
        std::pair("beam:900x2,support=none", 3)}) {
    CAPTURE(name);
    const SingularMatrix error = singularity_of(S(), make_model(name).stiffness);
    const Report& report = error.report();
    CHECK(report.status == Status::singular);
    CHECK(report.rank == report.n - count);
    CHECK(std::ssize(report.free_modes) == count);
    for (const FreeMode& mode : report.free_modes) {
      CHECK(mode.cause == FreeMode::Cause::missing_support);
    }
    check_mentions(error.what(), {detail::text("equation ", error.equation() + 1, " (node "),
                                  detail::text(count, " free modes"), "no support holds DX, DY"});
  }
}

TEST_CASE_TEMPLATE("a long beam on one pin is singular, though no pivot is small enough", S,
                   MultFront<>, Ldlt<>, DefaultSolver<>) {
  Eigen::SparseMatrix<double> pinned = to_eigen(make_model("beam:2500x2,support=none").stiffness);
  pinned.coeffRef(0, 0) *= 2;
  pinned.coeffRef(1, 1) *= 2;
  const Report report = singularity_of(S({.nprec = 12}), Sparse<double>(pinned)).report();
  CHECK(report.rank == report.n - 1);
}

TEST_CASE("the null space of a free plate is its rigid modes, and balanced loads solve") {
  const Model model = make_model("beam:30x5,support=none");
  const Index n = model.stiffness.rows();
  Dense<double> rigid = Dense<double>::Zero(n, 3);
  for (Index i = 0; i < n; ++i) {
    rigid(i, i % 2) = 1;
    rigid(i, 2) = (i % 2 == 0 ? -1 : 1) * model.coordinates(i / 2, 1 - i % 2);
  }
  DefaultSolver<> solver({.stop_singulier = false});
  solver.compute(model.stiffness);
  CHECK(solver.report().inertia == Inertia{n - 3, 0, 3});
  CHECK(solver.report().determinant.value().mantissa == 0.0);
  const Dense<double> basis = solver.null_space();
  REQUIRE(basis.cols() == 3);
  const Dense<double> weights =
      dense_solution(basis.transpose() * basis, basis.transpose() * rigid);
  CHECK((basis * weights - rigid).norm() < 1e-8 * rigid.norm());

  const Vector<double> balanced = model.stiffness * Vector<double>::LinSpaced(n, 0, 1).cwiseAbs2();
  CHECK(backward_error<double>(model.stiffness, solver.solve(balanced), balanced) < 1e-12);
  check_fails<InaccurateSolution>([&] { return solver.solve(model.load); }, {"free mode"});
}

TEST_CASE("a stiff link that is taken for a free mode does not swallow the load") {
  for (const double link : {1e12, 1e15}) {
    const Dense<double> chain{{1 + link, -link, 0}, {-link, 1 + link, -1}, {0, -1, 1}};
    DefaultSolver<> solver({.nprec = 8, .stop_singulier = false});
    solver.compute(sparse_of(chain));
    check_mentions(solver.report().warnings.at(0), {"very stiff link"});
    check_fails<InaccurateSolution>([&] { return solver.solve(Vector<double>{{0, 0, 1}}); },
                                    {link < 1e14 ? "the structure is held" : "free mode"});
  }
}

TEST_CASE("with the tests off, a solution made of rounding gets a warning") {
  // Its least pivot is exact, where that of a free mesh could round to zero.
  const Dense<double> dense{{1, -1, 0}, {-1, 2, -1}, {0, -1, 1 + 0x1p-51}};
  MultFront<> solver({.nprec = 30});
  solver.compute(sparse_of(dense));
  CHECK(solver.solve(Vector<double>::Ones(3)).norm() > 1e6);
  check_mentions(solver.report().warnings.at(0), {"singular to working precision"});
}

TEST_CASE("rank and null space agree with a dense factorisation") {
  Random random(8);
  for (int round = 0; round < 120; ++round) {
    CAPTURE(round);
    const Index n = 6 + random.index(40);
    const Index rank = n - 1 - random.index(5);
    const auto thin = [&] {
      Dense<double> factor = random.dense<double>(n, rank, 2.0 / n);
      for (Index j = 0; j < rank; ++j) {
        factor((j * 47 + round) % n, j) += 2;
      }
      return factor;
    };
    const Dense<double> left = thin();
    const Vector<double> signs = random.dense<double>(rank, 1).cwiseSign();
    const Dense<double> dense =
        left * signs.asDiagonal() * (round % 2 == 0 ? left : thin()).transpose();
    Eigen::FullPivLU<Dense<double>> peer(dense);
    peer.setThreshold(1e-11);

    DefaultSolver<> solver({.stop_singulier = false});
    solver.compute(sparse_of(dense));
    CHECK(solver.report().rank == peer.rank());
    const Dense<double> basis = solver.null_space();
    CHECK(Eigen::FullPivLU<Dense<double>>(basis).rank() == n - peer.rank());
    CHECK((dense * basis).norm() < 1e-11 * dense.norm() * basis.norm());
    if (round % 2 == 0 && peer.rank() == rank) {
      const auto negative = static_cast<Index>((signs.array() < 0).count());
      CHECK(solver.report().inertia == Inertia{rank - negative, negative, n - rank});
    }
  }
}

TEST_CASE("the diagnosis tells its three causes apart") {
  // A held spring, a loose one, an unknown with nothing, and one constraint stated twice.
  Triplets<double> entries(7, 7);
  for (const Index first : {0, 2}) {
    entries.add(first, first, first == 0 ? 2 : 1);
    entries.add(first + 1, first + 1, 1);
    entries.add(first + 1, first, -1);
  }
  entries.add(5, 1, 1);
  entries.add(6, 1, 3);
  const SingularMatrix error = singularity_of(DefaultSolver<>(), Sparse<double>(lower(entries)));
  const auto moving = [&](FreeMode::Cause cause) {
    const auto& modes = error.report().free_modes;
    const auto mode = std::ranges::find(modes, cause, &FreeMode::cause);
    std::vector<Index> unknowns = mode == modes.end() ? std::vector<Index>() : mode->unknowns;
    std::ranges::sort(unknowns);
    return unknowns;
  };
  CHECK(moving(FreeMode::Cause::missing_support) == std::vector<Index>{2, 3});
  CHECK(moving(FreeMode::Cause::unconnected_unknown) == std::vector<Index>{4});
  CHECK(moving(FreeMode::Cause::redundant_constraint) == std::vector<Index>{5, 6});
  check_mentions(error.what(), {"3 free modes", "missing support",
                                "unconnected unknown: equation 5", "redundant constraint"});
}

}  // namespace
}  // namespace solveur::testing
