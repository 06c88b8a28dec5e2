// The threaded code and concurrent solves, for ThreadSanitizer: see `.ci/run races`.
#include <omp.h>

#include <atomic>
#include <chrono>
#include <iostream>
#include <solveur/solveur.hpp>
#include <thread>
#include <vector>

namespace {

namespace sv = solveur;

bool is_solution(const sv::Sparse<double>& matrix, const Eigen::VectorXd& u,
                 const Eigen::VectorXd& load) {
  return (matrix * u - load).norm() < 1e-5 * load.norm();
}

/// From three threads of the user's, each of which opens a team of its own.
template <sv::ConstSolver S>
bool solves_at_once(S solver, const sv::Sparse<double>& matrix) {
  std::atomic<int> events = 0;
  solver.observe([&](const sv::Event&) { ++events; });
  solver.compute(matrix);
  std::atomic<int> solved = 0;
  std::vector<std::jthread> threads;
  for (const int cases : {1, 1, 5}) {
    threads.emplace_back([&, cases] {
      omp_set_num_threads(3);
      const Eigen::MatrixXd loads = Eigen::MatrixXd::Ones(matrix.rows(), cases);
      solved +=
          is_solution(matrix, solver.solve(loads).col(0), loads.col(0)) && solver.report().n > 0
              ? 1
              : 0;
    });
  }
  threads.clear();
  return solved == 3 && events > 0;
}

/// Indefinite, so that pivots are searched for and delayed.
sv::Sparse<double> shifted(const sv::Sparse<double>& matrix) {
  sv::Triplets<double> entries(matrix.rows(), matrix.cols());
  matrix.for_each_entry([&](sv::Index i, sv::Index j, double value) {
    entries.add(i, j, i == j ? 0.6 * value : value);
  });
  return sv::Sparse<double>(sv::lower(entries));
}

bool run_all() {
  using Pivoting = sv::Multifrontal<sv::Dissection, sv::ThresholdPivoting>;
  using Dissected = sv::Direct<sv::Sparse<double>, Pivoting>;
  const sv::Model cube = sv::make_model("cube:12");
  const sv::Model beam = sv::make_model("beam:60x60");
  const bool direct =
      solves_at_once(sv::DefaultSolver<>(), cube.stiffness) &&
      solves_at_once(Dissected(), beam.stiffness) &&
      solves_at_once(Dissected(), shifted(cube.stiffness)) &&
      solves_at_once(Dissected({.memory = {sv::MemoryMode::out_of_core}}), cube.stiffness) &&
      solves_at_once(sv::Direct<sv::Sparse<double>, sv::MixedPrecision<Pivoting>>(),
                     cube.stiffness) &&
      solves_at_once(sv::Direct<sv::Skyline<double>, sv::Crout>(),
                     sv::make_model("cube:8").stiffness);

  sv::Iterative<sv::Sparse<double>, sv::LdltInc, sv::Cg> iterative;
  iterative.compute(cube.stiffness);

  const sv::ElasticBody body = sv::make_body("beam:60x8").cut_into({4, 2, 1});
  sv::Feti<sv::DefaultSolver<>> feti({.options = {.coarse = {.geneo = true}}});
  sv::Continuation path(body, feti, {.order = 6});
  path.follow({.steps = 1});
  return direct && is_solution(cube.stiffness, iterative.solve(cube.load), cube.load) &&
         path.report().residual < 1e-5;
}

int racing_sum() {
  int sum = 0;
  sv::detail::run_in_team(3, [&] {
    sv::detail::for_each_task(30, true, [&](sv::Index i) {
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
      sum += i;
    });
  });
  return sum;
}

}  // namespace

/// With any argument it races on purpose, to show that the sanitizer would tell.
int main(int argc, char** /*argv*/) try {
  omp_set_num_threads(3);
  if (argc > 1) {
    return racing_sum() > 0 ? 0 : 1;
  }
  return run_all() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
