// The real matrices of the shared data, by their class in its index.
#include <doctest/doctest.h>

#include <variant>

#include "solveur/io/read.hpp"
#include "support/solvers.hpp"

namespace solveur::testing {
namespace {

template <Solver S>
void check_solves(S solver, const Sparse<typename S::Scalar>& matrix) {
  using T = typename S::Scalar;
  Dense<T> loads = Random(13).dense<T>(matrix.rows(), 2);
  loads.col(0) = matrix * Vector<T>::Ones(matrix.rows());
  solver.compute(matrix);
  CHECK(backward_error<T>(matrix, solver.solve(loads), loads) < 1e-13);
}

TEST_SUITE("shared data") {
  TEST_CASE("the default solver solves each regular matrix, and reports each singular one") {
    const auto matrices = shared_matrices();
    REQUIRE(matrices.size() > 30);
    for (const SharedMatrix& entry : matrices) {
      CAPTURE(entry.path);
      std::visit(
          [&]<Scalar T>(const Sparse<T>& matrix) {
            const DefaultSolver<T> unchecked({.nprec = -1, .control = {.resi_rela = -1}});
            const Status status = DefaultSolver<T>().try_compute(matrix).status;
            if (entry.kind == "singular") {
              CHECK(status == Status::singular);
              if constexpr (RealScalar<T>) {
                MultFront<> dissecting;
                DefaultSolver<> lenient({.stop_singulier = false});
                lenient.compute(matrix);
                CHECK(!dissecting.try_compute(matrix));
                CHECK(dissecting.report().rank == lenient.report().rank);
              }
              CHECK(DefaultSolver<T>(unchecked.parameters()).try_compute(matrix).status == status);
              return;
            }
            check_solves(DefaultSolver<T>(unchecked.parameters()), matrix);
            // These two stay ill-conditioned however they are scaled.
            if (!entry.path.ends_with("ex15.mtx.gz") && !entry.path.ends_with("plat362.mtx.gz")) {
              CHECK(status == Status::ok);
            }
          },
          read_any_matrix(entry.path));
    }
  }

  TEST_CASE("the methods without pivoting solve each definite matrix") {
    for (const SharedMatrix& entry : shared_matrices()) {
      CAPTURE(entry.path);
      if (entry.kind == "spd") {
        const Sparse<double> matrix = read_matrix(entry.path);
        check_solves(MultFront<>({.nprec = 13}), matrix);
        check_solves(Direct<Sparse<double>, Multifrontal<MinimumDegree>>({.nprec = 13}), matrix);
        if (matrix.rows() < 20000) {
          check_solves(Ldlt<>({.nprec = 13}), matrix);
        }
      }
    }
  }
}

}  // namespace
}  // namespace solveur::testing
