#include "methods/direct.hpp"

namespace solveur::detail {

template class MultifrontalFactor<float>;
template class MultifrontalFactor<double>;
template class MultifrontalEngine<float>;
template class MultifrontalEngine<double>;
template class CroutEngine<double>;
template class CheckedSystem<float>;
template class CheckedSystem<double>;

}  // namespace solveur::detail
