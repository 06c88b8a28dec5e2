// Every method that SOLVEUR text can name, with MUMPS and PETSc where they are found.
#include <complex>

#include "solveur/keywords/from_keywords.hpp"

namespace solveur {

#ifdef SOLVEUR_WITH_MUMPS
SOLVEUR_FOR_EACH_SCALAR(SOLVEUR_DEFINED, detail::MumpsEngine);
#endif

#ifdef SOLVEUR_WITH_PETSC
template class detail::PetscSolver<void>;
#endif

template AnySolver<double> make_solver(const Configuration&, const Ranks&);
template AnySolver<std::complex<double>> make_solver(const Configuration&, const Ranks&);

}  // namespace solveur
