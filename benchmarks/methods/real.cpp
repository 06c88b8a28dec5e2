#include "methods/methods.hpp"

namespace solveur {

template class detail::IterativeSolver<double, DefaultSpace>;
template class detail::IncompleteEngine<double, DefaultSpace>;
template Configuration::Configuration(std::string_view);
template AnySolver<double> make_solver(const Configuration&);

}  // namespace solveur
