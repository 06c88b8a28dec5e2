// The main job, and what a build says of the components that it lacks.
#include <iostream>
#include <solveur/solveur.hpp>

namespace sv = solveur;

namespace {

template <sv::Scalar T>
void try_components([[maybe_unused]] const sv::Model& beam,
                    [[maybe_unused]] const Eigen::VectorXd& expected) {
  if constexpr (sv::has_mumps) {
    sv::MumpsSolver<T> solver;
    solver.compute(beam.stiffness);
    std::cout << "MUMPS agrees: " << solver.solve(beam.load).isApprox(expected, 1e-6) << '\n';
  } else {
    // These are what from_keywords calls, without the minute that it takes to compile.
    for (const auto make : {+[] { static_cast<void>(sv::detail::MumpsMethod{}.make<T>({})); },
                            +[] { static_cast<void>(sv::detail::PetscMethod{}.make<T>({})); },
                            +[] { sv::mpi_ranks(); }}) {
      try {
        make();
      } catch (const sv::InputError& error) {
        std::cout << error.what() << '\n';
      }
    }
  }
}

}  // namespace

int main() try {
  const sv::Model beam = sv::make_model("beam:100x10");
  sv::DefaultSolver<> solver;
  solver.compute(beam.stiffness);
  const Eigen::VectorXd u = solver.solve(beam.load);
  std::cout << "deflection " << beam.probe_displacement(u)[1] << "\nBLAS " << sv::has_blas
            << ", METIS " << sv::has_metis << '\n';
  try_components<double>(beam, u);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
