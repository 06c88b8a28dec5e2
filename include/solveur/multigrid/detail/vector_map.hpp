// The way between the user's vectors and those of the finest level.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cmath>
#include <utility>

#include "solveur/multigrid/detail/fine_level.hpp"
#include "solveur/system/detail/array.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Several loads lie one after the other.
template <RealScalar T, ExecutionSpace Space>
class VectorMap {
 public:
  VectorMap() = default;

  /// An unknown that is not `active` stays out of the level, and its diagonal entry solves it.
  /// The outer vectors are `in_order` if they follow `FineLevel::ranks`.
  VectorMap(const FineLevel& fine, const Active* active, bool in_order)
      : unknowns_("unknowns by place", fine.matrix().vector_length()),
        places_("places of unknowns", count_of(fine.nodes().places)) {
    const int size = fine.matrix().size;
    std::fill_n(unknowns_.host(), unknowns_.size(), -1);
    Buffer<double> held;
    for (Index place = 0, rank = 0; place < count_of(fine.unknowns()); ++place) {
      if (fine.unknowns()[place] < 0) {
        continue;
      }
      const Index i = in_order ? rank++ : fine.unknowns()[place];
      if (active == nullptr || (*active)[place] != 0) {
        places_.host()[i] = place / size * stride_of(size) + place % size;
        unknowns_.host()[places_.host()[i]] = i;
      } else {
        const double diagonal = std::abs(fine.diagonal_at(place));
        held.push_back(diagonal > 0 ? 1 / diagonal : 1);
        places_.host()[i] = -count_of(held);
      }
    }
    held_ = Array<double, Space>("held unknowns", std::move(held));
    unknowns_.publish();
    places_.publish();
  }

  [[nodiscard]] int count_in(const View<T, Space>& vectors) const {
    return static_cast<int>(static_cast<Offset>(vectors.extent(0)) /
                            std::max<Offset>(places_.size(), 1));
  }

  template <RealScalar Own>
  struct Enter {
    const Index* unknowns;
    const T* from;
    Own* to;
    double factor;
    KOKKOS_FUNCTION void operator()(Index k, double& sum) const {
      const double value = unknowns[k] < 0 ? 0 : from[unknowns[k]];
      to[k] = static_cast<Own>(factor * value);
      sum += value * value;
    }
  };

  template <RealScalar Own>
  struct Leave {
    const Index* places;
    const double* held;
    const Own* from;
    const T* load;
    T* to;
    double factor;
    KOKKOS_FUNCTION void operator()(Index i) const {
      to[i] =
          static_cast<T>(places[i] < 0 ? held[-1 - places[i]] * load[i] : factor * from[places[i]]);
    }
  };

  /// Returns the 2-norm of what entered, before the factor.
  template <RealScalar Own>
  [[nodiscard]] double enter(const View<T, Space>& from, double factor, Batch<Own> to) const {
    double norm = 0;
    for (int v = 0; v < to.count; ++v) {
      norm += parallel_sum<Space, double>(
          "sv::enter", static_cast<Index>(to.length),
          Enter<Own>{unknowns_.view().data(), from.data() + v * places_.size(), to[v], factor}, 4);
    }
    return std::sqrt(norm);
  }

  template <RealScalar Own>
  void leave(Batch<Own> from, double factor, const View<T, Space>& load,
             const View<T, Space>& to) const {
    for (int v = 0; v < from.count; ++v) {
      const Offset first = v * places_.size();
      parallel_for<Space>("sv::leave", static_cast<Index>(places_.size()),
                          Leave<Own>{places_.view().data(), held_.view().data(), from[v],
                                     load.data() + first, to.data() + first, factor},
                          4);
    }
  }

 private:
  Array<Index, Space> unknowns_;
  Array<Index, Space> places_;  ///< for a held unknown, -1 less its place in `held_`
  Array<double, Space> held_;   ///< the inverses of their diagonal entries
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
