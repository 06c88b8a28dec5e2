// Solves on several threads at once each keep their own report.
#include <doctest/doctest.h>

#include <array>
#include <barrier>
#include <cmath>
#include <thread>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

TEST_CASE("concurrent solves keep their own status, figures and warnings") {
  // The second and third unknowns are joined by a link so stiff that its rounding matters.
  const Dense<double> dense{{1, 0, 0}, {0, 1 + 0x1p45, -0x1p45}, {0, -0x1p45, 0x1p45}};
  DefaultSolver<> solver;
  solver.compute(sparse_of(dense));
  const std::array<Dense<double>, 3> loads{Dense<double>::Identity(3, 1), Dense<double>::Ones(3, 2),
                                           Dense<double>::Constant(3, 1, NAN)};
  std::array<Report, 3> reports;
  std::barrier all_solved(3);
  std::vector<std::jthread> threads;
  threads.reserve(loads.size());
  for (std::size_t k = 0; k < loads.size(); ++k) {
    threads.emplace_back([&, k] {
      Dense<double> x;
      static_cast<void>(solver.try_solve(loads.at(k), x));
      all_solved.arrive_and_wait();
      reports.at(k) = solver.report();
    });
  }
  threads.clear();
  CHECK(reports[0].status == Status::ok);
  CHECK(reports[0].iterations.size() == 1);
  CHECK(reports[0].warnings.empty());
  CHECK(reports[1].status == Status::ok);
  CHECK(reports[1].iterations.size() == 2);
  CHECK(!reports[1].warnings.empty());
  CHECK(reports[2].status == Status::bad_input);
  CHECK(reports[2].warnings.empty());

  // A thread that has not solved reads the last report.
  std::jthread([&] { static_cast<void>(solver.solve(loads[1])); }).join();
  CHECK(solver.report().iterations.size() == 2);
  // So does one that has the id of a thread that has ended.
  static_cast<void>(solver.solve(loads[0]));
  std::jthread([&] { reports[0] = solver.report(); }).join();
  CHECK(reports[0].iterations.size() == 1);
}

}  // namespace
}  // namespace solveur::testing
