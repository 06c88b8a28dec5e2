// An interface preconditioner that a user writes.
#include <doctest/doctest.h>

#include "solveur/solveur.hpp"
#include "support/exact.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

/// Lumped, as a user would write it.
struct DenseBlock {
  static constexpr const char* name = "a dense block";
  void setup(const Substructure<double>& part) {
    block = dense_of(part.block(part.interface(), part.interface()));
  }
  void apply(Columns<double> x) const { x = Dense<double>(block * x); }
  Dense<double> block;
};

static_assert(InterfacePreconditioner<DenseBlock> && !InterfacePreconditioner<Jacobi>);

TEST_CASE("a user's interface preconditioner takes the iterations of the one that it copies") {
  const ElasticBody body = make_body("beam:12x4").cut_into({3, 2, 1});
  const Vector<double> exact = ExactSolver(body.stiffness().assembled()).solve(body.load());
  const auto report_of = [&](auto solver) {
    solver.compute(body.stiffness());
    CHECK(true_error(solver.solve(body.load()), exact) < 1e-5);
    return solver.report();
  };
  const Report own = report_of(Feti<DefaultSolver<>, DenseBlock>());
  CHECK(own.engine == "FETI with a dense block");
  CHECK(own.iterations == report_of(Feti<DefaultSolver<>, Lumped>()).iterations);
  CHECK(own.iterations < report_of(Feti<DefaultSolver<>, NoPreconditioner>()).iterations);
}

}  // namespace
}  // namespace solveur::testing
