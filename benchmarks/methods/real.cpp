#include "methods/methods.hpp"

namespace solveur {

template class detail::IterativeSolver<double, DefaultSpace>;
template class detail::IncompleteEngine<double, DefaultSpace>;

template AnySolver<double> make_solver(const Configuration&, const Ranks&);

}  // namespace solveur
