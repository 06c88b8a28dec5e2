#include "methods/external.hpp"

namespace solveur::detail {

#ifdef SOLVEUR_WITH_MUMPS
template class MumpsEngine<float>;
template class MumpsEngine<double>;
template class MumpsEngine<std::complex<float>>;
template class MumpsEngine<std::complex<double>>;
#endif

#ifdef SOLVEUR_WITH_PETSC
template class PetscSolver<void>;
#endif

}  // namespace solveur::detail
