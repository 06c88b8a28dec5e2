// The direct solvers' engines, which are compiled once, in this folder.
#pragma once

#include <complex>

#include "solveur/direct/crout.hpp"
#include "solveur/direct/default_solver.hpp"

namespace solveur::detail {

extern template class MultifrontalFactor<float>;
extern template class MultifrontalFactor<double>;
extern template class MultifrontalFactor<std::complex<float>>;
extern template class MultifrontalFactor<std::complex<double>>;
extern template class MultifrontalEngine<float>;
extern template class MultifrontalEngine<double>;
extern template class MultifrontalEngine<std::complex<float>>;
extern template class MultifrontalEngine<std::complex<double>>;
extern template class CroutEngine<double>;
extern template class CroutEngine<std::complex<double>>;
extern template class CheckedSystem<float>;
extern template class CheckedSystem<double>;
extern template class CheckedSystem<std::complex<double>>;

}  // namespace solveur::detail
