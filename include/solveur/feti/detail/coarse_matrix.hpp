// The coarse matrix G'QG, with G = B R the traces of the modes. Each subdomain adds a dense block
// on its own modes and its neighbours', so the matrix is sparse. Every rank gets all of it.
#pragma once

#include <algorithm>
#include <vector>

#include "solveur/feti/detail/preconditioner.hpp"
#include "solveur/storage/detail/whole_system.hpp"
#include "solveur/storage/elements.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Q G on the slots of one subdomain, before the last product by B.
template <RealScalar T>
struct WeightedTraces {
  std::vector<Index> modes;
  Modes<T> columns;
  Vector<T> amounts;  ///< room for a value a mode
};

/// W B' G on the slots of s, for the modes of these subdomains.
template <RealScalar T, ExecutionSpace Space>
Dense<T> spread_traces(const DualPreconditioner<T, Space>& weights, Weight weight, Index s,
                       const std::vector<Index>& neighbours, bool left) {
  const DualOperator<T, Space>& dual = weights.dual();
  const Interface& interface = dual.interface();
  std::vector<Index> firsts{0};
  for (const Index t : neighbours) {
    firsts.push_back(firsts.back() + dual.traces(t).count());
  }
  Dense<T> result = Dense<T>::Zero(count_of(interface.boundary(s)), firsts.back());
  const auto add = [&](Index row, Index slot, T factor) {
    const Index t = interface.owner(slot);
    const Modes<T>& traces = dual.traces(t);
    const Index first = firsts[std::ranges::lower_bound(neighbours, t) - neighbours.begin()];
    for (Index k = 0; k < traces.count(); ++k) {
      result(row, first + k) +=
          factor * (left ? traces.left() : traces.right)(slot - interface.first_slot(t), k);
    }
  };
  for (Index row = 0; row < result.rows(); ++row) {
    const Index slot = interface.first_slot(s) + row;
    for (const Index other : interface.siblings(slot)) {
      if (other != slot) {
        add(row, slot, weights.shares(weight)[other]);
        add(row, other, -weights.shares(weight)[other]);
      }
    }
  }
  return result;
}

/// The springs of the soft modes add their stiffness to the diagonal. Also fills `kept`, if given.
template <RealScalar T, ExecutionSpace Space>
Sparse<T> coarse_matrix(const DualPreconditioner<T, Space>& weights, Weight weight,
                        std::vector<WeightedTraces<T>>* kept = nullptr) {
  const DualOperator<T, Space>& dual = weights.dual();
  const TornSystem<T, Space>& system = dual.system();
  const bool symmetric = system.is_symmetric();
  std::vector<WeightedTraces<T>> weighted(system.count());
  std::vector<Dense<T>> blocks(system.count());
  system.for_each([&](Index s) {
    const std::vector<Index> neighbours = dual.interface().neighbours(s);
    auto& [modes, columns, amounts] = weighted[s];
    for (const Index t : neighbours) {
      for (Index k = 0; k < dual.traces(t).count(); ++k) {
        modes.push_back(dual.first_mode(t) + k);
      }
    }
    amounts.resize(count_of(modes));
    const Dense<T> left = spread_traces(weights, weight, s, neighbours, true);
    columns.right = weights.weigh_locally(
        weight, s, symmetric ? left : spread_traces(weights, weight, s, neighbours, false));
    blocks[s] = Dense<T>(left.transpose()) * columns.right;
    const auto own = std::ranges::find(modes, dual.first_mode(s)) - modes.begin();
    blocks[s].diagonal().segment(own, system[s].modes().count()) += system[s].modes().stiffness;
    if (kept == nullptr) {
      columns = {};
    } else if (!symmetric) {
      columns.own_left = weights.weigh_locally(weight, s, left);
    }
  });

  Connectivity connectivity(dual.mode_count());
  for (const WeightedTraces<T>& own : weighted) {
    connectivity.add(own.modes);
  }
  if (kept != nullptr) {
    *kept = std::move(weighted);
  }
  Sparse<T> part;
  system.ranks().together([&] {
    part = Elements<T>(
               std::move(connectivity), [&](Index s, Columns<T> block) { block = blocks[s]; },
               symmetric ? Symmetry::symmetric : Symmetry::general)
               .assembled();
  });
  return summed(part, system.ranks());
}

/// The amplitudes of the modes in each motion that no interface resists: a column for each.
template <RealScalar T, ExecutionSpace Space>
Dense<T> unresisted_motions(const DualPreconditioner<T, Space>& weights) {
  // The matrix has no units. A trace that is only rounding must not be scaled up into a pivot.
  const Sparse<T> matrix = coarse_matrix(weights, Weight::diagonal);
  const Vector<T> diagonal = diagonal_of(matrix).cwiseAbs();
  Buffer<T> values;
  matrix.for_each_entry([&](Index i, Index j, T value) {
    values.push_back(std::min(diagonal[i], diagonal[j]) < epsilon<T> / 100 ? 0 : value);
  });
  return soft_modes(with_values(matrix, std::move(values)), std::same_as<T, float> ? 5 : 12);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
