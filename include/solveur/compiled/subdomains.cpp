// FETI and BDDC, which share most of their parts.
#include "solveur/bddc/detail/method.hpp"
#include "solveur/feti/detail/method.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template class TornMaster<double>;
template TornMaster<double> feti_master<double, DefaultSpace>(
    const std::shared_ptr<const FetiSettings<double>>&);
template ChildMaker<double> rough_default_child();
template TornMaster<double> bddc_master(BddcSettings<double>);

}  // namespace solveur::detail::inline SOLVEUR_BUILD
