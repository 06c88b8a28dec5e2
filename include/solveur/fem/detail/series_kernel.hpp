// The kernel of the right-hand sides: one order of the series of the internal forces, on a batch of
// elements side by side in the vector registers. With F = sum of a^p F_p, and likewise S,
//   S_p = D (F_0'F_p + F_p'F_0) / 2 + S*_p,   S*_p = D (sum of F_r'F_(p-r)) / 2,
// and the force that order p + 1 must balance comes from F_0 S*_(p+1) + sum of F_r S_(p+1-r), each
// sum over the orders from 1 that are known.
#pragma once

#include <Kokkos_Core.hpp>

#include "solveur/core/config.hpp"
#include "solveur/fem/detail/reference_elements.hpp"
#include "solveur/kernels/detail/lanes.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array does not run on a device

/// A value for each element of a batch.
using Lanes = LanesOf<double>;

template <int d, ExecutionSpace Space>
struct SeriesKernel {
  static constexpr int stresses = d * (d + 1) / 2;
  /// At a Gauss point, for each order: F by rows, then the lower triangle of S.
  static constexpr int history_size = d * d + stresses;
  /// At a Gauss point: the inverse Jacobian by rows, then the volume.
  static constexpr int geometry_size = d * d + 1;

  int nodes;
  int points;
  int orders;  ///< for which the history has room
  int order;
  View<double, Space> gradients;  ///< by point, node and reference axis
  View<Index, Space> equations;   ///< by batch, node, axis and lane
  View<Lanes, Space> geometry;    ///< by batch: lambda, mu, then by point
  View<Lanes, Space> history;     ///< by batch, order and point
  View<double, Space> u;          ///< then a zero for the supports, and what is imposed
  View<Lanes, Space> forces;      ///< by batch, node and axis

  struct Square {
    Lanes at[d * d];
  };
  struct Symmetric {
    Lanes at[stresses];
  };

  KOKKOS_FORCEINLINE_FUNCTION static constexpr int packed(int i, int j) {
    return i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
  }

  /// The indices of term m of a product of two matrices.
  struct Term {
    int i;
    int j;
    int k;  ///< that is summed over
  };
  KOKKOS_FORCEINLINE_FUNCTION static constexpr Term term_of(int m) {
    return {m / d / d, m / d % d, m % d};
  }

  /// sum += A'B on and below the diagonal.
  KOKKOS_FORCEINLINE_FUNCTION static void add_metric(Symmetric& sum, const Lanes* a,
                                                     const Lanes* b) {
    SOLVEUR_UNROLL
    for (int m = 0; m < d * d * d; ++m) {
      const auto [i, j, k] = term_of(m);
      if (j <= i) {
        sum.at[packed(i, j)].add(a[k * d + i], b[k * d + j]);
      }
    }
  }

  /// sum += F S
  KOKKOS_FORCEINLINE_FUNCTION static void add_product(Square& sum, const Lanes* f, const Lanes* s) {
    SOLVEUR_UNROLL
    for (int m = 0; m < d * d * d; ++m) {
      const auto [i, j, k] = term_of(m);
      sum.at[i * d + j].add(f[i * d + k], s[packed(k, j)]);
    }
  }

  /// stress += D twice / 2
  KOKKOS_FORCEINLINE_FUNCTION static void add_stress(Symmetric& stress, const Lanes* lame,
                                                     const Symmetric& twice) {
    Lanes trace{};
    SOLVEUR_UNROLL
    for (int i = 0; i < d; ++i) {
      trace.add(twice.at[packed(i, i)], 0.5);
    }
    SOLVEUR_UNROLL
    for (int k = 0; k < stresses; ++k) {
      stress.at[k].add(lame[1], twice.at[k]);
    }
    SOLVEUR_UNROLL
    for (int i = 0; i < d; ++i) {
      stress.at[packed(i, i)].add(lame[0], trace);
    }
  }

  template <int size>
  KOKKOS_FORCEINLINE_FUNCTION static void copy(const Lanes* from, Lanes* to) {
    SOLVEUR_UNROLL
    for (int k = 0; k < size; ++k) {
      to[k].assign(from[k]);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION Square gradient_at(const double* slopes, const Lanes* inverse,
                                                 const Lanes* moves) const {
    Square reference{};
    for (int a = 1; a < nodes; ++a) {
      SOLVEUR_UNROLL
      for (int k = 0; k < d * d; ++k) {
        reference.at[k].add(moves[a * d + k / d], slopes[a * d + k % d]);
      }
    }
    Square gradient{};
    SOLVEUR_UNROLL
    for (int m = 0; m < d * d * d; ++m) {
      const auto [i, j, k] = term_of(m);
      gradient.at[i * d + j].add(reference.at[i * d + k], inverse[k * d + j]);
    }
    return gradient;
  }

  /// Stores order 0, and returns F S. The strain is not formed from F'F - I, which would cancel.
  KOKKOS_FORCEINLINE_FUNCTION static Square first_order(Square f, const Lanes* lame, Lanes* past) {
    Symmetric twice{};
    add_metric(twice, f.at, f.at);
    SOLVEUR_UNROLL
    for (int k = 0; k < d * d; ++k) {
      twice.at[packed(k / d, k % d)].add(f.at[k], k / d == k % d ? 2 : 1);
    }
    SOLVEUR_UNROLL
    for (int k = 0; k < d * Lanes::count; ++k) {
      f.at[k / Lanes::count * (d + 1)].at[k % Lanes::count] += 1;
    }
    Symmetric stress{};
    add_stress(stress, lame, twice);
    copy<d * d>(f.at, past);
    Square piola{};
    add_product(piola, f.at, stress.at);
    return piola;
  }

  /// Stores this order and S* of the next, and returns what the next must balance.
  KOKKOS_FORCEINLINE_FUNCTION Square later_order(const Square& f, const Lanes* lame,
                                                 Lanes* past) const {
    const int stride = points * history_size;
    Lanes* own = past + Offset{order} * stride;
    Symmetric twice{};
    add_metric(twice, past, f.at);
    add_metric(twice, f.at, past);
    Symmetric stress{};
    if (order > 1) {
      copy<stresses>(own + d * d, stress.at);
    }
    add_stress(stress, lame, twice);
    copy<d * d>(f.at, own);
    copy<stresses>(stress.at, own + d * d);

    twice = {};
    Square piola{};
    for (int r = 1; r <= order; ++r) {
      const Lanes* rising = past + Offset{r} * stride;
      const Lanes* falling = past + Offset{order + 1 - r} * stride;
      add_metric(twice, rising, falling);
      add_product(piola, rising, falling + d * d);
    }
    stress = {};
    add_stress(stress, lame, twice);
    copy<stresses>(stress.at, own + stride + d * d);
    add_product(piola, past, stress.at);
    return piola;
  }

  KOKKOS_FUNCTION void operator()(Index batch) const {
    const int size = nodes * d;
    const Index* numbers = &equations(Offset{batch} * size * Lanes::count);
    Lanes moves[most_nodes * d];
    Lanes* sums = &forces(Offset{batch} * size);
    for (int k = 0; k < size; ++k) {
      for (int l = 0; l < Lanes::count; ++l) {
        // From the first node, so that a large translation adds no rounding.
        moves[k].at[l] = u(numbers[k * Lanes::count + l]) - u(numbers[k % d * Lanes::count + l]);
      }
      sums[k].assign(Lanes{});
    }
    const Lanes* lame = &geometry(Offset{batch} * (2 + points * geometry_size));
    for (int g = 0; g < points; ++g) {
      const Lanes* inverse = lame + 2 + g * geometry_size;
      const double* slopes = &gradients(g * size);
      Lanes* past = &history((Offset{batch} * orders * points + g) * history_size);
      const Square f = gradient_at(slopes, inverse, moves);
      const Square piola = order == 0 ? first_order(f, lame, past) : later_order(f, lame, past);

      Square pulled{};  // the volume times P J^-T
      SOLVEUR_UNROLL
      for (int k = 0; k < d * d; ++k) {
        Lanes sum{};
        SOLVEUR_UNROLL
        for (int j = 0; j < d; ++j) {
          sum.add(piola.at[k / d * d + j], inverse[k % d * d + j]);
        }
        pulled.at[k].add(sum, inverse[d * d]);
      }
      for (int a = 0; a < nodes; ++a) {
        Lanes node[d];
        copy<d>(sums + a * d, node);
        SOLVEUR_UNROLL
        for (int k = 0; k < d * d; ++k) {
          node[k / d].add(pulled.at[k], slopes[a * d + k % d]);
        }
        copy<d>(node, sums + a * d);
      }
    }
  }
};

// NOLINTEND(modernize-avoid-c-arrays)

/// Adds the elements' forces at each unknown, in a fixed order.
template <ExecutionSpace Space>
struct GatherForces {
  View<Offset, Space> starts;
  View<Index, Space> places;
  View<Lanes, Space> forces;
  View<double, Space> sums;

  KOKKOS_FUNCTION void operator()(Index i) const {
    double sum = 0;
    for (Offset k = starts(i); k < starts(i + 1); ++k) {
      sum += forces(places(k) / Lanes::count).at[places(k) % Lanes::count];
    }
    sums(i) = sum;
  }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
