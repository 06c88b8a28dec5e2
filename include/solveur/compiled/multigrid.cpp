// The multigrid.
#include "solveur/multigrid/multigrid.hpp"

namespace solveur::detail {

template class OwnMultigrid<double, DefaultSpace>;
template std::unique_ptr<CoarsestSolver> lenient_coarsest<DefaultSolver<double>>();

}  // namespace solveur::detail
