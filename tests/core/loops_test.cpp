#include "solveur/system/loops.hpp"

#include <doctest/doctest.h>
#include <omp.h>

#include <cmath>
#include <set>

namespace solveur::testing {
namespace {

template <ExecutionSpace Space>
struct FillReciprocalSquares {
  View<double, Space> values;
  KOKKOS_FUNCTION void operator()(Index i) const { values(i) = 1.0 / ((i + 1.0) * (i + 1.0)); }
};

template <ExecutionSpace Space>
struct AddUp {
  View<double, Space> values;
  KOKKOS_FUNCTION void operator()(Index i, double& sum) const { sum += values(i); }
};

TEST_CASE_TEMPLATE("one functor runs in every space", Space, HostThreads,
                   Kokkos::DefaultExecutionSpace) {
  constexpr Index count = 200000;
  const auto values = make_view<double, Space>("values", count);
  parallel_for<Space>("fill", count, FillReciprocalSquares<Space>{values});
  const auto sum = parallel_sum<Space, double>("sum", count, AddUp<Space>{values});
  const double basel = std::pow(std::acos(-1.0), 2) / 6 - 1.0 / (count + 0.5);
  CHECK(sum == doctest::Approx(basel).epsilon(1e-12));
  CHECK(parallel_sum<Space, double>("sum", count, AddUp<Space>{values}) == sum);
  CHECK(parallel_sum<Space, double>("sum", 0, AddUp<Space>{values}) == 0);
}

TEST_CASE("the default space uses every thread, whatever Kokkos was built with") {
  constexpr Index count = 4000000;
  const auto owners = make_view<int>("owners", count);
  parallel_for<DefaultSpace>("owners", count, [=](Index i) { owners(i) = omp_get_thread_num(); });
  const std::set<int> threads(owners.data(), owners.data() + count);
  CHECK(std::ssize(threads) == omp_get_max_threads());
  CHECK(space_name<DefaultSpace>().ends_with("OpenMP"));
}

}  // namespace
}  // namespace solveur::testing
