#include "methods/methods.hpp"

namespace solveur {

template AnySolver<double> make_solver(const Configuration&);

}  // namespace solveur
