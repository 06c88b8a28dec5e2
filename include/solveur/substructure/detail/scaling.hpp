// How the copies of an interface unknown share it. Each vector has a value for each slot.
#pragma once

#include <array>

#include "solveur/substructure/detail/substructures.hpp"
#include "solveur/substructure/options.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T>
struct InterfaceShares {
  Vector<T> stiffness;  ///< of each copy, which the shares come from
  Vector<T> of_load;
  Vector<T> of_mean;  ///< by which displacements are averaged
  Vector<T> of_preconditioner;
  /// The mean stiffness, over the number of copies.
  Vector<T> uniform_stiffness;

  /// Collective.
  InterfaceShares(const Substructures<T>& system, InterfaceScaling scaling)
      : stiffness(system.interface().slots()) {
    const Interface& interface = system.interface();
    const Vector<T> ones = Vector<T>::Ones(interface.slots());
    stiffness = ones;
    for (Index s = 0; s < system.count(); ++s) {
      stiffness.segment(interface.first_slot(s), count_of(interface.boundary(s))) =
          system.subdomain(s).on_boundary(system.subdomain(s).scales());
    }
    of_mean = interface.shares(stiffness);
    const Vector<T> by_count = interface.shares(ones);
    of_load = scaling == InterfaceScaling::stiffness ? of_mean : by_count;
    of_preconditioner = scaling == InterfaceScaling::none ? ones : of_load;
    std::array<double, 2> totals{stiffness.head(interface.own_slots()).sum(),
                                 1.0 * interface.own_slots()};
    system.ranks().reduce(totals, Combine::sum);
    uniform_stiffness = by_count * static_cast<T>(totals[1] > 0 ? totals[0] / totals[1] : 1);
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
