// A factorisation that a user writes is refined and judged like ours.
#include <doctest/doctest.h>

#include <Eigen/LU>
#include <string_view>

#include "solveur/solveur.hpp"
#include "support/errors.hpp"
#include "support/exact.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

/// Of the matrix with its diagonal spoilt.
struct RoughLu {
  struct Parameters {
    double spoilt = 0;
  };
  explicit RoughLu(const Parameters& parameters) : spoilt(parameters.spoilt) {}

  void factorize(const Sparse<double>& a) {
    Dense<double> dense = dense_of(a);
    dense.diagonal() *= 1 + spoilt;
    factor.compute(dense);
  }
  void substitute(Columns<double> x) const { x = factor.solve(Dense<double>(x)); }

  double spoilt;
  Eigen::PartialPivLU<Dense<double>> factor;
};

static_assert(Factorisation<RoughLu> && !Factorisation<RoughLu, float> && !Factorisation<int>);

TEST_CASE("a user's factorisation gives an accurate solution or an error, however rough it is") {
  const Model model = make_model("beam:10x2");
  const Vector<double> exact = ExactSolver(model.stiffness).solve(model.load);
  for (const double spoilt : {0.0, 1e-12, 1e-9, 1e-6, 1e-3, 1.0}) {
    CAPTURE(spoilt);
    Direct<Sparse<double>, RoughLu> solver({.factorisation = {spoilt}});
    solver.compute(model.stiffness);
    Vector<double> x;
    if (solver.try_solve(model.load, x)) {
      CHECK(true_error(x, exact) < 1e-6);
    } else {
      CHECK(spoilt > 1e-9);
    }
  }
  Direct<Sparse<double>, RoughLu> solver;
  const Model floating = make_model("beam:10x2,support=none");
  solver.compute(floating.stiffness);
  check_fails<InaccurateSolution>([&] { return solver.solve(floating.load); }, {"singular"});
}

/// Hides all but the public form of a built-in factorisation.
template <Factorisation F>
struct Wrapped {
  void factorize(const Sparse<double>& a) { worker.factorize(a); }
  void substitute(Columns<double> x) const { worker.substitute(x); }

  typename F::template On<double> worker{typename F::Parameters{}};
};

TEST_CASE_TEMPLATE("the built-in factorisations have the form that a user's has", F, Crout,
                   Multifrontal<>, MixedPrecision<Multifrontal<>>) {
  static_assert(detail::PlainFactorisation<F, double> && detail::PlainFactorisation<Mumps, double>);
  Direct<Sparse<double>, Wrapped<F>> solver;
  for (const char* name : {"cube:2", "cube:3"}) {
    const Model model = make_model(name);
    solver.compute(model.stiffness);
    CHECK(true_error(solver.solve(model.load), ExactSolver(model.stiffness).solve(model.load)) <
          1e-9);
  }
}

struct NamedLu : RoughLu {
  using RoughLu::RoughLu;
  static constexpr std::string_view name = "my LU";
};
static_assert(Factored<Direct<Sparse<double>, NamedLu>>::traits.name == "my LU");

TEST_CASE("a user's factorisation need not transpose") {
  const Dense<double> dense{{4, 1}, {2, 5}};
  Direct<Sparse<double>, RoughLu> solver;
  solver.compute(sparse_of(dense));
  CHECK(solver.solve(dense.col(1)).isApprox(Vector<double>::Unit(2, 1)));
  check_fails<InputError>([&] { return solver.solve_transposed(dense.col(1)); },
                          {"substitute_transposed"});
}

}  // namespace
}  // namespace solveur::testing
