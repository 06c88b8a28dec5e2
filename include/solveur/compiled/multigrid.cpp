// The multigrid.
#include "solveur/multigrid/multigrid.hpp"

namespace solveur::detail {

template class GaussSeidelSweeps<float>;
template class GaussSeidelSweeps<double>;
template class HostTransfer<float>;
template class HostTransfer<double>;
template std::unique_ptr<LevelSmoother<float>> incomplete_smoother(const LevelMatrix&, int);
template std::unique_ptr<LevelSmoother<double>> incomplete_smoother(const LevelMatrix&, int);
template class OwnMultigrid<double, DefaultSpace>;
template std::unique_ptr<CoarsestSolver> lenient_coarsest<DefaultSolver<double>>();

}  // namespace solveur::detail
