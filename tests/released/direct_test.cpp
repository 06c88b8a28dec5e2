// The life cycle of a solver, and the direct solvers.
#include <array>
#include <cmath>
#include <complex>
#include <concepts>
#include <stdexcept>
#include <utility>
#include <vector>

#include "problems.hpp"

namespace released {
namespace {

using Pivoted = sv::Multifrontal<sv::AutoOrdering, sv::ThresholdPivoting>;

static_assert(std::same_as<sv::DefaultSolver<>, sv::Direct<Sparse, Pivoted>>);
static_assert(std::same_as<sv::DefaultSolver<>::Matrix, Sparse>);
static_assert(std::same_as<sv::DefaultSolver<float>::Scalar, float>);
static_assert(std::same_as<sv::DefaultSolver<>::Solution<Dense>, Dense>);
static_assert(sv::ConstSolver<sv::DefaultSolver<>> && sv::ConstSolver<sv::DefaultSolver<float>>);
static_assert(sv::ConstSolver<sv::DefaultSolver<std::complex<float>>>);
static_assert(sv::ConstSolver<sv::Direct<sv::Skyline<std::complex<double>>, sv::Crout>>);
static_assert(sv::Factorisation<sv::Crout> && sv::Factorisation<sv::MixedPrecision<sv::Crout>>);
static_assert(sv::Pivoting<sv::NoPivoting> && sv::Pivoting<sv::ThresholdPivoting>);
static_assert(sv::Described<sv::NoPivoting::Parameters>);
static_assert(Pivoted::pivots && sv::MixedPrecision<Pivoted>::pivots && !sv::Crout::pivots);
static_assert(!sv::Multifrontal<sv::Metis, sv::NoPivoting>::pivots);
static_assert(Pivoted::takes<Sparse> && sv::MixedPrecision<Pivoted>::takes<Sparse>);
static_assert(sv::Crout::takes<sv::Skyline<double>>);

TEST_CASE("a solver analyses once, factorises new values, and solves") {
  sv::DefaultSolver<> first;
  first.analyze(bar::matrix());
  first.factorize(bar::matrix(4));
  sv::DefaultSolver<> second = std::move(first);
  const sv::DefaultSolver<>& solver = second;
  CHECK((solver.rows() == bar::size && solver.cols() == bar::size && solver.ranks().size() == 1));
  const Vector u = solver.solve(bar::load());
  CHECK(error_of(u, bar::solution(4.0)) < direct_error);
  CHECK(error_of(solver.solve(4 * bar::load()), bar::solution()) < direct_error);

  CHECK(static_cast<bool>(second.try_compute(bar::matrix(2))));
  CHECK(static_cast<bool>(second.try_factorize(bar::matrix())));
  Dense flexibility;
  CHECK(static_cast<bool>(solver.try_solve(Dense(Dense::Identity(8, 8)), flexibility)));
  CHECK(flexibility(2, 5) == near(3));
  CHECK(solver.report().iterations.size() == 8);

  Vector in_place = bar::load();
  solver.substitute(sv::Columns<double>(in_place.data(), bar::size, 1));
  CHECK(error_of(in_place, bar::solution()) < direct_error);
  CHECK(!second.request_precision(1e-8));

  const sv::Outcome outcome = solver.try_solve(vector_of({1}), in_place);
  CHECK((outcome.status == sv::Status::bad_input && !outcome.message.empty()));
  CHECK_THROWS_AS(static_cast<void>(solver.solve(vector_of({1}))), sv::InputError);
}

TEST_CASE("an observer sees the stages, and can cancel one") {
  std::vector<sv::Stage> stages;
  const sv::Observer observer = [&](const sv::Event& event) {
    CHECK((event.fraction >= 0 && event.fraction <= 1));
    if (event.warning.empty()) {
      stages.push_back(event.stage);
    }
  };
  observer({.stage = sv::Stage::configure, .fraction = 0.5, .warning = "mine"});
  sv::DefaultSolver<> solver;
  solver.observe(observer);
  CHECK(bar::error(solver) < direct_error);
  for (const sv::Stage stage : {sv::Stage::analyze, sv::Stage::factorize, sv::Stage::solve}) {
    CHECK(std::ranges::count(stages, stage) > 0);
  }
  solver.observe([](const sv::Event&) { throw std::domain_error("enough"); });
  CHECK_THROWS_AS(solver.compute(bar::matrix()), std::domain_error);
  CHECK(solver.report().status == sv::Status::cancelled);
}

TEST_CASE("the report of a direct solver tells of the matrix and of the solution") {
  sv::DefaultSolver<> solver;
  solver.compute(bar::matrix(2));
  CHECK(error_of(solver.solve(bar::load()), bar::solution(2.0)) < direct_error);
  const sv::Report report = solver.report();
  CHECK((report.status == sv::Status::ok && report.n == 8 && report.rank == 8));
  CHECK((!report.engine.empty() && !report.space.empty() && report.threads >= 1));
  CHECK(report.inertia.value() == sv::Inertia{8, 0, 0});
  const sv::Determinant determinant = report.determinant.value();
  CHECK(determinant.mantissa.real() == near(2.56));
  CHECK(determinant.exponent == 2);
  CHECK(report.backward_error.value() < 1e-12);
  CHECK(report.estimated_error.value() < 1e-6);
  CHECK(report.condition.value() > 1);
  CHECK((report.factor.value().form == "LDLT" && report.factor.value().entries >= 8));
  CHECK(report.memory.value().in_core_bytes > 0);
}

TEST_CASE("the default solver takes each scalar, and an unsymmetric matrix") {
  using Complex = std::complex<double>;
  sv::DefaultSolver<Complex> damped;
  damped.compute(bar::triplets(Complex(1, 1)));
  CHECK(error_of(damped.solve(bar::load<Complex>()), bar::solution(Complex(1, 1))) < direct_error);
  sv::DefaultSolver<float> single;
  single.compute(bar::triplets(1.0F));
  CHECK(error_of(single.solve(bar::load<float>()), bar::solution<float>()) < 1e-4);

  const Sparse unsymmetric = sparse_of(Dense{{2, 1}, {3, 4}});
  sv::DefaultSolver<double> solver;
  solver.compute(unsymmetric);
  CHECK(error_of(solver.solve(vector_of({4, 11})), vector_of({1, 2})) < direct_error);
  CHECK(error_of(solver.solve_transposed(vector_of({8, 9})), vector_of({1, 2})) < direct_error);
  solver = sv::DefaultSolver<>({.syme = true});
  solver.compute(unsymmetric);
  CHECK(error_of(solver.solve(vector_of({6, 10})), vector_of({1, 2})) < direct_error);
  CHECK(solver.report().symmetrised);
}

TEST_CASE("each setting of the default solver gives the solution") {
  const Scratch scratch;
  for (const sv::MatrixKind kind : {sv::MatrixKind::automatic, sv::MatrixKind::definite,
                                    sv::MatrixKind::symmetric, sv::MatrixKind::unsymmetric}) {
    CHECK(bar::error(sv::DefaultSolver<>(
              {.pivoting = {.type_resol = kind, .pretraitements = false}})) < direct_error);
  }
  for (const sv::Refinement refinement : {sv::Refinement::automatic, sv::Refinement::none,
                                          sv::Refinement::forced, sv::Refinement::two_steps}) {
    CHECK(bar::error(sv::DefaultSolver<>({.control = {.resi_rela = 1e-8,
                                                      .posttraitements = refinement,
                                                      .filtrage_matrice = 1e-12}})) < direct_error);
  }
  for (const sv::MemoryMode mode :
       {sv::MemoryMode::automatic, sv::MemoryMode::in_core, sv::MemoryMode::out_of_core}) {
    const sv::MemoryControl memory{.gestion_memoire = mode,
                                   .budget_bytes = 1'000'000'000,
                                   .scratch_directory = scratch.folder().string()};
    CHECK(bar::error(sv::DefaultSolver<>({.nprec = 9,
                                          .stop_singulier = true,
                                          .syme = false,
                                          .ordering = {},
                                          .pivoting = {},
                                          .memory = memory,
                                          .control = {}})) < direct_error);
  }
  sv::DefaultSolver<> estimate({.memory = {.gestion_memoire = sv::MemoryMode::evaluate}});
  CHECK(estimate.try_compute(bar::matrix()).status == sv::Status::evaluated_only);
  CHECK(estimate.report().memory.value().out_of_core_bytes > 0);
}

TEST_CASE("the other factorisations give the solution") {
  const Scratch scratch;
  CHECK(bar::error(sv::Direct<Sparse, sv::Multifrontal<>>()) < direct_error);
  using Mixed = sv::MixedPrecision<Pivoted>;
  CHECK(bar::error(sv::Direct<Sparse, Mixed>(Mixed::Parameters{.nprec = 9})) < direct_error);
  const sv::Paging paging{.block_bytes = 4096,
                          .budget_bytes = 1'000'000,
                          .scratch_directory = scratch.folder().string()};
  CHECK(bar::error(sv::Direct<sv::Skyline<double>, sv::Crout>({.nprec = 9,
                                                               .stop_singulier = true,
                                                               .syme = false,
                                                               .renum = false,
                                                               .paging = paging,
                                                               .control = {}})) < direct_error);
}

TEST_CASE("a free structure is refused with its mode, or gives its null space") {
  sv::DefaultSolver<> strict;
  try {
    strict.compute(bar::free_matrix());
    FAIL("a free bar was factorised");
  } catch (const sv::SingularMatrix& error) {
    CHECK((error.equation() >= 0 && error.equation() < bar::size));
    const sv::FreeMode& mode = error.report().free_modes.at(0);
    CHECK(mode.cause == sv::FreeMode::Cause::missing_support);
    CHECK((mode.unknowns.size() == 8 && !mode.description.empty()));
  }
  sv::DefaultSolver<> lenient({.stop_singulier = false});
  lenient.compute(bar::free_matrix());
  CHECK(lenient.report().rank == 7);
  const Dense modes = lenient.null_space();
  REQUIRE(modes.cols() == 1);
  CHECK(modes(7, 0) == near(modes(0, 0)));
}

TEST_CASE("the Schur complement of a bar is that of fewer, softer springs") {
  const std::array kept{3, 7};
  const Dense exact{{0.5, -0.25}, {-0.25, 0.25}};
  CHECK(error_of(sv::schur_complement(bar::matrix(), kept), exact) < direct_error);
  CHECK(error_of(sv::schur_complement<sv::Amd>(bar::matrix(), kept, 10), exact) < direct_error);
}

template <class Solver>
void check_drop_in() {
  const typename Solver::MatrixType matrix = sv::to_eigen(bar::matrix(2));
  Solver solver(matrix);
  CHECK((solver.info() == Eigen::Success && solver.rows() == 8 && solver.cols() == 8));
  CHECK(error_of(Vector(solver.solve(bar::load())), bar::solution(2.0)) < direct_error);
  const typename Solver::Scalar determinant = solver.determinant();
  const typename Solver::RealScalar size = solver.absDeterminant();
  CHECK((determinant == near(256) && size == near(256) && solver.signDeterminant() == 1));
  CHECK(solver.logAbsDeterminant() == near(std::log(256)));
  CHECK(solver.report().n == 8);
  const Eigen::SparseMatrix<double> identity = solver.solve(matrix);
  CHECK(identity.coeff(3, 3) == near(1));

  Solver staged(typename Solver::Parameters{.nprec = 10});
  staged.analyzePattern(matrix);
  staged.factorize(matrix);
  CHECK(error_of(Vector(staged.solve(bar::load())), bar::solution(2.0)) < direct_error);

  Solver failing;
  CHECK(failing.compute(sv::to_eigen(bar::free_matrix())).info() != Eigen::Success);
  CHECK(!failing.lastErrorMessage().empty());
}

TEST_CASE("the drop-ins for Eigen's solvers have their interface") {
  using Matrix = Eigen::SparseMatrix<double>;
  check_drop_in<sv::SimplicialLDLT<Matrix>>();
  check_drop_in<sv::SparseLU<Matrix>>();
  static_assert(std::default_initializable<
                sv::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::AMDOrdering<int>>>);
  static_assert(std::default_initializable<sv::SparseLU<Matrix, Eigen::COLAMDOrdering<int>>>);
}

}  // namespace
}  // namespace released
