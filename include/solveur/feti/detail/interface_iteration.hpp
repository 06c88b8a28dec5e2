// The projected iteration on the interface. GenEO's vectors are its first kept directions.
#pragma once

#include <utility>
#include <vector>

#include "solveur/feti/detail/projector.hpp"
#include "solveur/substructure/detail/kept_iteration.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// B q for each of GenEO's modes q, which are numbered rank after rank.
template <RealScalar T, ExecutionSpace Space>
void seed_with(std::vector<Dense<T>> adaptive, DualOperator<T, Space>& dual,
               IterationPlan<T>& plan) {
  std::vector<std::pair<Index, Index>> own;
  for (Index s = 0; s < count_of(adaptive); ++s) {
    for (Index k = 0; k < adaptive[s].cols(); ++k) {
      own.emplace_back(s, k);
    }
  }
  const Index before = count_before(dual.ranks(), count_of(own));
  plan.seed_count = static_cast<Index>(dual.ranks().sum(count_of(own)));
  plan.seed = [&dual, own, before, modes = std::move(adaptive)](Index number) {
    Vector<T> slots = Vector<T>::Zero(dual.interface().slots());
    if (number >= before && number < before + count_of(own)) {
      const auto [s, k] = own[number - before];
      dual.own_slots(slots, s) = modes[s].col(k);
    }
    Vector<T> jumps = Vector<T>::Zero(dual.size());
    dual.interface().jump(dual.ones(), slots.data(), jumps.data());
    return jumps;
  };
}

template <RealScalar T, ExecutionSpace Space>
IterationPlan<T> interface_plan(DualPreconditioner<T, Space>& weights,
                                Projector<T, Space>& projector, const FetiOptions& options,
                                std::vector<Dense<T>> adaptive, bool cg) {
  using V = View<T, HostThreads>;
  DualOperator<T, Space>& dual = weights.dual();
  IterationPlan<T> plan{.options = options.directions,
                        .nmax_iter = options.nmax_iter,
                        .cg = cg,
                        .ranks = dual.ranks(),
                        .size = dual.size(),
                        .own_size = dual.size() - dual.interface().foreign_multipliers(),
                        .bytes_in_one_solve = 512e6};
  plan.system.matrix = [&dual, &projector](const V& x, const V& y) {
    dual.multiply(x.data(), y.data());
    projector.project_jumps(y.data());
  };
  plan.system.preconditioner = [&weights, &projector](const V& r, const V& z) {
    weights.weigh(Weight::preconditioner, r.data(), z.data());
    projector.project_forces(z.data());
  };
  plan.system.residual_period = options.reac_resi;
  if (dual.ranks().are_several()) {
    plan.system.inner_product = [&dual](const V& x, const V& y) {
      return dual.own_dot(x.data(), y.data());
    };
  }
  seed_with(std::move(adaptive), dual, plan);
  return plan;
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
