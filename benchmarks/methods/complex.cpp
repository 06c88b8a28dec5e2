#include "methods/methods.hpp"

namespace solveur {

template class detail::MultifrontalFactor<std::complex<float>>;
template class detail::MultifrontalFactor<std::complex<double>>;
template class detail::MultifrontalEngine<std::complex<float>>;
template class detail::MultifrontalEngine<std::complex<double>>;
template class detail::CroutEngine<std::complex<double>>;
template class detail::CheckedSystem<std::complex<double>>;
template AnySolver<std::complex<double>> make_solver(const Configuration&, const Ranks&);

}  // namespace solveur
