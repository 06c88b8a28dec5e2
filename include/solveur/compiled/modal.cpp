// Vibration modes and buckling loads.
#include "solveur/modal/eigensolver.hpp"

namespace solveur::detail {

template SmallEigen symmetric_eigen(const Dense<double>&);
template Dense<double> small_product(const Dense<double>&, const Dense<double>&);
template solveur::Modes modes_by(const Pencil&, ErasedSolver<double>&, const ModeRequest&);
template Index count_by(const Pencil&, ErasedSolver<double>&, double, double);

}  // namespace solveur::detail
