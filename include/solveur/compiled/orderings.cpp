// The orderings.
#include "solveur/ordering/detail/amd_order.hpp"
#include "solveur/ordering/detail/amf_order.hpp"
#include "solveur/ordering/detail/automatic_order.hpp"
#include "solveur/ordering/detail/dissection_order.hpp"
#include "solveur/ordering/detail/metis_order.hpp"
#include "solveur/ordering/detail/minimum_degree_order.hpp"
#include "solveur/ordering/detail/rcmk_order.hpp"

namespace solveur::detail {

template class OwnOrdering<Amd>;
template class OwnOrdering<Amf>;
template class OwnOrdering<AutoOrdering>;
template class OwnOrdering<Dissection>;
template class OwnOrdering<Metis>;
template class OwnOrdering<MinimumDegree>;
template class OwnOrdering<Rcmk>;

}  // namespace solveur::detail
