// The GenEO coarse space: the local modes q with S q = L (B'MB) q and L below a threshold, on which
// the preconditioner M is much stiffer than the subdomain. Spillane and Rixen, Automatic spectral
// coarse spaces for robust FETI and BDD algorithms, Int. J. Numer. Methods Eng. 95 (2013).
#pragma once

#include <vector>

#include "solveur/feti/detail/preconditioner.hpp"
#include "solveur/substructure/detail/largest_modes.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// B_s' M B_s, from the formed Schur complements of s and its neighbours.
template <RealScalar T, ExecutionSpace Space>
Dense<T> preconditioner_seen_from(const DualPreconditioner<T, Space>& weights, Index s,
                                  const std::vector<Dense<T>>& of_ghosts) {
  const DualOperator<T, Space>& dual = weights.dual();
  const Interface& interface = dual.interface();
  const Vector<T>& shares = weights.shares(Weight::preconditioner);
  const Index size = count_of(interface.boundary(s));
  Dense<T> result = Dense<T>::Zero(size, size);
  struct Entry {  // of W B_t' B_s, which has at most one in each column
    Index row;
    Index column;
    T value;
  };
  for (const Index t : interface.neighbours(s)) {
    std::vector<Entry> entries;
    for (Index column = 0; column < size; ++column) {
      const Index slot = interface.first_slot(s) + column;
      T others = 0;
      for (const Index other : interface.siblings(slot)) {
        others += other != slot ? shares[other] : 0;
        if (other != slot && interface.owner(other) == t) {
          entries.push_back({other - interface.first_slot(t), column, -shares[slot]});
        }
      }
      if (t == s) {
        entries.push_back({column, column, others});
      }
    }
    const Index ghost = t - dual.system().count();
    for (const Entry& b : entries) {
      for (const Entry& a : entries) {
        result(a.column, b.column) +=
            a.value * b.value *
            (ghost < 0 ? dual.system().stiffnesses().entry(t, a.row, b.row)
                       : of_ghosts[ghost](a.row, b.row));
      }
    }
  }
  return result;
}

/// For each subdomain, its modes on its slots. Both operators must be formed.
template <RealScalar T, ExecutionSpace Space>
std::vector<Dense<T>> geneo_modes(const DualPreconditioner<T, Space>& weights, double threshold) {
  const DualOperator<T, Space>& dual = weights.dual();
  TornSystem<T, Space>& system = dual.system();
  std::vector<Dense<T>> modes(system.count());
  const auto of_ghosts =
      dual.interface().template from_ghosts<T>([&](Index s, std::span<const Index> rows) {
        Dense<T> block(rows.size(), rows.size());
        for (Index j = 0; j < block.cols(); ++j) {
          for (Index i = 0; i < block.rows(); ++i) {
            block(i, j) = system.stiffnesses().entry(s, rows[i], rows[j]);
          }
        }
        return block;
      });
  system.for_each([&](Index s) {
    if (system.flexibilities().holds(s)) {
      modes[s] =
          LargestModes<T>(system.flexibilities().matrix(s),
                          preconditioner_seen_from(weights, s, of_ghosts), system[s].traces().right)
              .above(1 / threshold);
    }
  });
  return modes;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
