// The outer methods on matrix-free systems: their theory, their statuses and what they keep.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <functional>

#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/cr.hpp"
#include "solveur/krylov/gcr.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/gmres_lmp.hpp"
#include "solveur/krylov/krylov.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

using System = LinearSystem<double>;
using KeepingCg = ConjugateGradient<KeepDirections>;

Eigen::Map<Vector<double>> mapped(System::Operand view) {
  return {view.data(), static_cast<Eigen::Index>(view.extent(0))};
}

auto product_by(const Dense<double>& matrix) {
  return [matrix](System::Operand x, System::Operand y) { mapped(y) = matrix * mapped(x); };
}

auto scaling_by(const Vector<double>& diagonal) {
  return [diagonal](System::Operand x, System::Operand y) {
    mapped(y) = diagonal.cwiseProduct(mapped(x));
  };
}

template <KrylovMethod M>
Convergence run(Krylov<M>& method, const System& system, Vector<double> b, Vector<double>& x) {
  x.conservativeResizeLike(Vector<double>::Zero(b.size()));
  return method.solve(system, View<double>(b.data(), b.size()), View<double>(x.data(), x.size()));
}

template <KrylovMethod M>
Convergence run_once(const System& system, const Vector<double>& b, Stopping stopping = {1e-10}) {
  Krylov<M> method(stopping);
  Vector<double> x;
  return run(method, system, b, x);
}

Dense<double> random_definite(Random& random, Index n) {
  const Dense<double> root = random.dense<double>(n, n);
  return root * root.transpose() + Dense<double>::Identity(n, n);
}

TEST_CASE_TEMPLATE("each method matches a dense solve, in any inner product", M, Cg, KeepingCg, Cr,
                   Gmres, Fgmres, Gcr, GmresLmp) {
  Random random(30);
  for (int round = 0; round < 12; ++round) {
    const Index n = 1 + random.index(50);
    Dense<double> matrix = random_definite(random, n);
    if (!M::traits.symmetric) {
      const Dense<double> half = random.dense<double>(n, n);
      matrix += half - half.transpose();
    }
    // W^-1 A is self-adjoint for <x, y> = x'W y, and not for the Euclidean product.
    const Vector<double> weights = 2 + random.dense<double>(n, 1).array();
    System system{.matrix = product_by(matrix),
                  .preconditioner = scaling_by(matrix.diagonal().cwiseInverse())};
    if (round % 2 == 1) {
      matrix = weights.cwiseInverse().asDiagonal() * matrix;
      system.matrix = product_by(matrix);
      system.inner_product = [&](System::Operand x, System::Operand y) {
        return mapped(x).dot(weights.cwiseProduct(mapped(y)));
      };
    }
    const Vector<double> b = random.dense<double>(n, 1);
    Krylov<M> method({.resi_rela = 1e-11});
    Vector<double> x = random.dense<double>(n, 1);
    const Convergence result = run(method, system, b, x);
    CHECK(result.status == Status::ok);
    CHECK(std::ssize(result.history) == result.iterations + 1);
    CHECK(x.isApprox(Eigen::PartialPivLU<Dense<double>>(matrix).solve(b), 1e-8));
    CHECK(run(method, system, b, x).iterations == 0);
  }
}

TEST_CASE_TEMPLATE("a method ends after one iteration for each distinct eigenvalue", M, Cg,
                   KeepingCg, Cr, Gmres, Fgmres, Gcr) {
  const Vector<double> eigenvalues = Vector<double>::LinSpaced(5, 1, 9).replicate(8, 1);
  const Convergence result =
      run_once<M>({.matrix = scaling_by(eigenvalues)}, Vector<double>::Ones(40));
  CHECK(result.status == Status::ok);
  CHECK(result.iterations == 5);
}

TEST_CASE("the four methods that minimise the residual take the same steps") {
  Random random(31);
  const System system{.matrix = product_by(random_definite(random, 60))};
  const Vector<double> b = random.dense<double>(60, 1);
  const auto history = run_once<Gmres>(system, b).history;
  for (const auto& other :
       {run_once<Fgmres>(system, b), run_once<Gcr>(system, b), run_once<Cr>(system, b)}) {
    CHECK(other.history[12] / history[12] == doctest::Approx(1).epsilon(1e-6));
  }
}

TEST_CASE_TEMPLATE("each way to fail has its status", M, Cg, KeepingCg, Cr, Gmres, Fgmres, Gcr) {
  Random random(32);
  const Vector<double> b = random.dense<double>(25, 1);
  const System system{.matrix = product_by(random_definite(random, 25))};
  CHECK(run_once<M>(system, b, {.nmax_iter = 3}).status == Status::iteration_limit);
  CHECK(run_once<M>(system, b, {.nmax_iter = 3}).iterations == 3);

  const Convergence beyond = run_once<M>(system, b, {.resi_rela = 1e-25});
  CHECK(beyond.status == Status::stagnated);
  CHECK(beyond.residual < 1e-13);
  CHECK(beyond.residual > 1e-25);

  Vector<double> spoilt = Vector<double>::Ones(25);
  spoilt[3] = std::nan("");
  CHECK(run_once<M>({.matrix = system.matrix, .preconditioner = scaling_by(spoilt)}, b).status ==
        Status::not_finite);
  CHECK(run_once<M>({.matrix = scaling_by(Vector<double>::Zero(25))}, b).status != Status::ok);
  CHECK(run_once<M>(system, 1e-200 * b).status != Status::ok);

  const Vector<double> signs = Vector<double>::LinSpaced(25, -2.1, 1.3);
  const Status indefinite = run_once<M>({.matrix = scaling_by(signs)}, b).status;
  CHECK(indefinite == (M::traits.name == "CG" ? Status::not_definite : Status::ok));
  if (M::traits.symmetric) {
    CHECK(run_once<M>({.matrix = system.matrix, .preconditioner = scaling_by(signs)}, b).status ==
          Status::indefinite_preconditioner);
  }
  check_fails<InputError>([&] { run_once<M>({}, b); }, {"no matrix"});
}

TEST_CASE("success needs the true residual, whatever the recurrence says") {
  // An operator that is exact only on vectors of the size of a search direction.
  const auto fickle = [](System::Operand x, System::Operand y) {
    mapped(y) = 1e-3 * mapped(x);
    y(0) += mapped(x).norm() > 100 ? 1e-3 * std::sin(1e9 * mapped(x).norm()) : 0;
  };
  const Convergence result = run_once<Cg>({.matrix = fickle}, Vector<double>::Ones(9));
  CHECK(std::ranges::min(result.history) < 1e-10);
  CHECK(result.status == Status::stagnated);
}

TEST_CASE("kept directions shorten later solves, within their memory, until forgotten") {
  constexpr Index n = 400;
  Random random(33);
  const Vector<double> eigenvalues = Vector<double>::LinSpaced(n, 0.01, 1).cwiseAbs2();
  const System system{.matrix = scaling_by(eigenvalues)};
  const Dense<double> loads = random.dense<double>(n, 3);
  const auto last_count = [&](Offset directions) {
    Krylov<KeepingCg> method({.resi_rela = 1e-8}, {.kept_bytes = directions * 2 * n * 8});
    int count = 0;
    for (Index c = 0; c < 3; ++c) {
      Vector<double> x;
      count = run(method, system, loads.col(c), x).iterations;
      CHECK((eigenvalues.cwiseProduct(x) - loads.col(c)).norm() <= 1e-8 * loads.col(c).norm());
    }
    return count;
  };
  const int plain = run_once<Cg>(system, loads.col(2), {1e-8}).iterations;
  CHECK(last_count(0) == plain);
  CHECK(last_count(200) < plain);
  CHECK(last_count(n) < last_count(200) / 2);

  Krylov<KeepingCg> method({.resi_rela = 1e-8});
  Vector<double> x;
  const int first = run(method, system, loads.col(0), x).iterations;
  CHECK(run(method, system, 3 * loads.col(0), x.setZero()).iterations <= 1);
  method.forget();
  CHECK(run(method, system, loads.col(0), x.setZero()).iterations == first);
}

TEST_CASE("GMRES_LMP removes the smallest eigenvalues after a long solve") {
  Vector<double> eigenvalues = Vector<double>::LinSpaced(300, 1, 2);
  eigenvalues.head(5) = Vector<double>{{1e-3, 3e-3, 1e-2, 3e-2, 1e-1}};
  const System system{.matrix = scaling_by(eigenvalues)};
  const Dense<double> loads = Random(34).dense<double>(300, 2);
  const auto second_count = [&](int long_solve) {
    Krylov<GmresLmp> method({.resi_rela = 1e-9}, {.cycle = {60}, .long_solve = long_solve});
    Vector<double> x;
    CHECK(run(method, system, loads.col(0), x).status == Status::ok);
    return run(method, system, loads.col(1), x.setZero()).iterations;
  };
  CHECK(second_count(15) < second_count(1000) / 2);
}

}  // namespace
}  // namespace solveur::testing
