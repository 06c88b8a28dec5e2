// from_keywords without its compile time: every method is built once, in this folder.
#pragma once

#include <complex>

#include "solveur/keywords/from_keywords.hpp"

namespace solveur {

extern template AnySolver<double> make_solver(const Configuration&);
extern template AnySolver<std::complex<double>> make_solver(const Configuration&);

}  // namespace solveur
