// Scalars, errors, reports and loops.
#include <complex>
#include <concepts>
#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <utility>
#include <vector>

#include "checks.hpp"

namespace released {
namespace {

static_assert(std::same_as<sv::Index, std::int32_t> && std::same_as<sv::Offset, std::int64_t>);
static_assert(sv::RealScalar<float> && sv::RealScalar<double> && sv::Scalar<double>);
static_assert(sv::ComplexScalar<std::complex<float>> && sv::ComplexScalar<std::complex<double>>);
static_assert(sv::Scalar<std::complex<float>>);
static_assert(std::same_as<sv::RealOf<std::complex<float>>, float>);
static_assert(std::same_as<sv::Vector<double>, Eigen::VectorXd>);
static_assert(std::same_as<sv::Dense<float>, Eigen::MatrixXf>);
static_assert(std::same_as<sv::Columns<double>, Eigen::Map<Eigen::MatrixXd>>);
static_assert(std::same_as<sv::ConstColumns<double>, Eigen::Map<const Eigen::MatrixXd>>);

static_assert(sv::ExecutionSpace<sv::HostThreads> && sv::ExecutionSpace<sv::DefaultSpace>);
static_assert(sv::ExecutionSpace<Kokkos::DefaultHostExecutionSpace>);
static_assert(std::same_as<sv::HostThreads::memory_space, Kokkos::HostSpace>);

static_assert(std::derived_from<sv::Error, std::runtime_error>);
static_assert(std::derived_from<sv::FileError, sv::InputError>);
static_assert(std::derived_from<sv::KeywordError, sv::InputError>);

TEST_CASE("each status keeps its name") {
  using sv::Status;
  const std::vector<std::pair<Status, std::string>> names{
      {Status::ok, "ok"},
      {Status::bad_input, "bad_input"},
      {Status::singular, "singular"},
      {Status::not_definite, "not_definite"},
      {Status::inaccurate, "inaccurate"},
      {Status::out_of_resources, "out_of_resources"},
      {Status::evaluated_only, "evaluated_only"},
      {Status::iteration_limit, "iteration_limit"},
      {Status::stagnated, "stagnated"},
      {Status::indefinite_preconditioner, "indefinite_preconditioner"},
      {Status::not_finite, "not_finite"},
      {Status::cancelled, "cancelled"}};
  for (const auto& [status, name] : names) {
    CHECK(std::string(sv::name_of(status)) == name);
  }
}

TEST_CASE("a program can make each error, and read it") {
  const auto check = [](const sv::Error& error, sv::Status status) {
    CHECK(error.status() == status);
    CHECK(error.report().status == status);
    check_holds(error.what(), {"my cause"});
  };
  check(sv::InputError("my cause"), sv::Status::bad_input);
  check(sv::FileError("my.mtx", 3, "my cause"), sv::Status::bad_input);
  check(sv::KeywordError({2, 5}, "my cause"), sv::Status::bad_input);
  check(sv::SingularMatrix(4, "my cause"), sv::Status::singular);
  check(sv::NotDefinite("my cause"), sv::Status::not_definite);
  check(sv::InaccurateSolution("my cause"), sv::Status::inaccurate);
  check(sv::NotConverged(sv::Status::stagnated, "my cause"), sv::Status::stagnated);
  check(sv::ResourceError("my cause"), sv::Status::out_of_resources);
  CHECK(sv::FileError(3, "my cause").line() == 3);
  CHECK(sv::SingularMatrix(4, "my cause").equation() == 4);
  CHECK(sv::KeywordError(sv::TextPosition{.line = 2, .column = 5}, "").position().column == 5);

  sv::Error error(sv::Status::cancelled, "my cause");
  error.attach({.n = 7});
  error.locate("my place");
  check(error, sv::Status::cancelled);
  check_holds(error.what(), {"my place"});
  CHECK(error.report().n == 7);

  CHECK(static_cast<bool>(sv::Outcome{}));
  CHECK(!sv::Outcome{.status = sv::Status::singular, .message = "my cause"});
}

sv::FactorStatistics own_factor_statistics() {
  return {.form = "LU",
          .ordering = "my ordering",
          .entries = 10,
          .flops = 20.5,
          .node_blocks = 2,
          .fronts = 1,
          .largest_front = 4,
          .delayed_pivots = 1,
          .two_by_two_pivots = 1,
          .single_precision = true,
          .bytes_on_disk = 80,
          .mumps = sv::MumpsStatistics{.pcent_pivot = 20,
                                       .attempts = 1,
                                       .symmetry = 2,
                                       .scaled = true,
                                       .distributed_input = false,
                                       .stored_entries = 10,
                                       .allocated_bytes = 800}};
}

sv::FetiStatistics own_feti_statistics() {
  return {.subdomains = 2,
          .first_subdomain = 0,
          .floating = 1,
          .dense = 2,
          .multipliers = 3,
          .rigid_modes = 1,
          .soft_modes = 0,
          .adaptive_modes = 0,
          .operator_bytes = 72,
          .projector_bytes = 24,
          .coarse_engine = "my coarse solver",
          .coarse_ranks = 1,
          .coarse_entries = 1,
          .method = "CG",
          .kept_directions = 2,
          .products = 3,
          .traffic = {.messages = 1, .message_bytes = 8, .reductions = 2, .reduced_bytes = 16},
          .discontinuity = 1e-9,
          .energy_error = 1e-8,
          .print_all_children = true,
          .print_residuals = true};
}

TEST_CASE("a program's own solver can fill in a whole report, and print it") {
  using Cause = sv::FreeMode::Cause;
  const sv::Report report{
      .status = sv::Status::ok,
      .engine = "my engine",
      .space = "my space",
      .threads = 1,
      .ranks = 1,
      .n = 4,
      .symmetrised = true,
      .seconds = sv::Seconds{.analyze = 0.5, .factorize = 1.5, .solve = 0.25},
      .factor = own_factor_statistics(),
      .preconditioner = sv::PreconditionerStatistics{.builds = 1, .stale = false, .shift = 0.5},
      .memory = sv::MemoryEstimate{.in_core_bytes = 800, .out_of_core_bytes = 400},
      .feti = own_feti_statistics(),
      .rank = 3,
      .inertia = sv::Inertia{.positive = 2, .negative = 1, .zero = 1},
      .determinant = sv::Determinant{.mantissa = {2.5, 1}, .exponent = 3},
      .free_modes = {{.cause = Cause::missing_support, .unknowns = {0, 1}, .description = "mine"},
                     {.cause = Cause::unconnected_unknown},
                     {.cause = Cause::redundant_constraint}},
      .backward_error = 1e-16,
      .estimated_error = 1e-14,
      .condition = 100.0,
      .refinement_steps = 1,
      .iterations = {1},
      .relative_residual = 1e-7,
      .residual_histories = {{1, 1e-7}},
      .warnings = {"my warning"},
      .children = {sv::Report{.engine = "my child"}}};
  std::ostringstream text;
  text << report;
  check_holds(text.str(), {"my engine", "my warning", "my child"});

  const sv::Traffic twice = report.feti->traffic + sv::Traffic{1, 8, 2, 16};
  CHECK(twice.message_bytes == 16);
  CHECK((twice - report.feti->traffic).reductions == 2);
}

template <class Space>
double sum_of_squares(sv::Index count) {
  const sv::View<double, Space> values = sv::make_view<double, Space>("values", count);
  const auto fill = [=](sv::Index i) { values(i) += i + 1; };
  const auto add = [=](sv::Index i, double& sum) { sum += values(i) * values(i); };
  sv::parallel_for<Space>("fill", count, fill);
  sv::parallel_for<Space>("fill again", count, fill, 2.0);
  CHECK(!sv::space_name<Space>().empty());
  return (sv::parallel_sum<Space, double>("add", count, add) +
          sv::parallel_sum<Space, double>("add again", count, add, 2.0)) /
         8;
}

TEST_CASE("loops run in our space and in Kokkos's") {
  CHECK(sum_of_squares<sv::HostThreads>(10) == 385);
  CHECK(sum_of_squares<Kokkos::DefaultHostExecutionSpace>(10) == 385);
  CHECK(!std::string(sv::HostThreads::name()).empty());
  const sv::View<int> zeros = sv::make_view<int>("zeros", 3);
  CHECK(zeros.extent(0) == 3);
}

}  // namespace
}  // namespace released
