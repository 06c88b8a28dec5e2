#include "solveur/feti/feti.hpp"

#include "methods/direct.hpp"

template class solveur::detail::FetiMaster<double, solveur::DefaultSpace>;
