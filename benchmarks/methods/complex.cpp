#include "methods/methods.hpp"

namespace solveur {

template AnySolver<std::complex<double>> make_solver(const Configuration&);

}  // namespace solveur
