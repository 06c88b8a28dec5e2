// A solver of a program's own serves wherever ours do.
#include <utility>

#include "problems.hpp"

namespace released {
namespace {

/// Has the calls that the concept Solver asks for, and no others: Gauss-Jordan on a dense copy.
class Minimal {
 public:
  using Scalar = double;
  using Matrix = Sparse;

  template <class Source>
  void analyze(const Source& matrix) {
    report_.n = matrix.rows();
  }
  template <class Source>
  void factorize(const Source& matrix) {
    inverse_ = dense_of(Matrix(matrix));
    const sv::Index n = matrix.rows();
    for (sv::Index k = 0; k < n; ++k) {
      const double pivot = std::exchange(inverse_(k, k), 1);
      for (sv::Index j = 0; j < n; ++j) {
        inverse_(k, j) /= pivot;
      }
      for (sv::Index i = 0; i < n; ++i) {
        const double factor = i == k ? 0 : std::exchange(inverse_(i, k), 0);
        for (sv::Index j = 0; j < n; ++j) {
          inverse_(i, j) -= factor * inverse_(k, j);
        }
      }
    }
  }
  template <class Source>
  void compute(const Source& matrix) {
    analyze(matrix);
    factorize(matrix);
  }
  template <class Loads>
  [[nodiscard]] auto solve(const Eigen::MatrixBase<Loads>& loads) const {
    return sparse_of(inverse_) * loads;
  }
  [[nodiscard]] sv::Report report() const { return report_; }
  void observe(sv::Observer observer) { observer_ = std::move(observer); }

 private:
  Dense inverse_;
  sv::Report report_{.engine = "mine"};
  sv::Observer observer_;
};

struct WithParameters : Minimal {
  using Parameters = sv::NoParameters;
  explicit WithParameters(const Parameters& /*parameters*/ = {}) {}
};

static_assert(sv::Solver<Minimal> && sv::ConstSolver<Minimal>);

TEST_CASE("a program's own solver goes behind AnySolver") {
  sv::AnySolver<double> solver;
  solver = sv::AnySolver<>(sv::AnySolver<>(Minimal(), {"first"}), {"second"});
  solver.observe([](const sv::Event&) {});
  CHECK(!solver.request_precision(1e-8));
  CHECK(bar::error(solver) < direct_error);
  const sv::Report report = solver.report();
  CHECK(report.engine == "mine");
  CHECK(std::ranges::count(report.warnings, "first") == 1);
  CHECK(std::ranges::count(report.warnings, "second") == 1);
  CHECK(bar::error(sv::AnySolver<>(sv::DefaultSolver<>())) < direct_error);
}

TEST_CASE("a program's own solver is a preconditioner, a child and a coarse solver") {
  CHECK(plate::error(sv::Iterative<Sparse, sv::Factored<WithParameters>, sv::Fgmres>()) <
        iterative_error);
  sv::Feti<Minimal> feti;
  feti.solve_coarse_with([] { return Minimal(); });
  CHECK(plate::error(feti) < iterative_error);
}

TEST_CASE("a program's own solver serves constraints and continuation") {
  sv::Constrained<Minimal> constrained(sv::Elimination::all);
  constrained.compute(bar::matrix(), sparse_of(Dense{{0, 0, 0, 0, 0, 0, 0, 1}}));
  CHECK(error_of(constrained.solve(bar::load(), vector_of({4})).displacements, bar::solution(2.0)) <
        direct_error);

  Minimal solver;
  sv::Continuation path(plate::body(), solver);
  path.follow({.load = plate::tension(1.1)});
  CHECK(error_of(path.branch().end().u, plate::solution(0.1)) < 1e-4);
}

}  // namespace
}  // namespace released
