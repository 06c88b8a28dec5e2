// The engines around MUMPS and PETSc, which are compiled once, in this folder.
#pragma once

#include <complex>

#include "methods/direct.hpp"
#include "solveur/external/mumps.hpp"
#include "solveur/external/petsc.hpp"

namespace solveur::detail {

#ifdef SOLVEUR_WITH_MUMPS
extern template class MumpsEngine<float>;
extern template class MumpsEngine<double>;
extern template class MumpsEngine<std::complex<float>>;
extern template class MumpsEngine<std::complex<double>>;
#endif

#ifdef SOLVEUR_WITH_PETSC
extern template class PetscSolver<void>;
#endif

}  // namespace solveur::detail
