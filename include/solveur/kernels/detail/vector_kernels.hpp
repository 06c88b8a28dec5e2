// Level-1 and level-2 kernels on the host.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

#include "solveur/core/config.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/kernels/detail/block.hpp"
#include "solveur/kernels/detail/simd.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS {

/// y[i] = value(Pack{}, i), which may read y[i]. The last register overlaps the one before it,
/// since on short vectors a loop over the remainder would take most of the time.
template <Scalar T, std::invocable<Pack<T, 1>, Index> Value>
[[gnu::always_inline]] inline void assign_packs(Index count, T* y, const Value& value) {
  constexpr int lanes = lanes_of<T>;
  if (lanes == 1 || count < lanes) {
    for (Index i = 0; i < count; ++i) {
      value(Pack<T, 1>{}, i).store(y + i);
    }
    return;
  }
  const auto last = value(Pack<T, lanes>{}, count - lanes);
  for (Index i = 0; i < count - lanes; i += lanes) {
    value(Pack<T, lanes>{}, i).store(y + i);
  }
  last.store(y + count - lanes);
}

/// A distance to prefetch at, in a walk over whole columns this far apart.
template <Scalar T>
Offset next_columns(Offset stride) {
  return stride * sizeof(T) < 2048 ? 4 * stride : stride;
}

/// y = x. Here and below, what lies `ahead` of the operand that comes from memory is prefetched.
template <Scalar T>
inline void copy_to(Index count, const T* x, T* y, Offset ahead = 0) {
  assign_packs(count, y, [=]<class P>(P, Index i) {
    prefetch<Cache::second>(x + i, ahead);
    return P::load(x + i);
  });
}

/// y += x
template <Scalar T>
inline void add_to(Index count, const T* x, T* y, Offset ahead = 0) {
  assign_packs(count, y, [=]<class P>(P, Index i) {
    prefetch<Cache::second>(x + i, ahead);
    return P::load(y + i) + P::load(x + i);
  });
}

/// y = x factor
template <Scalar T>
inline void scale_into(Index count, const T* x, T factor, T* y) {
  assign_packs(count, y, [=]<class P>(P, Index i) { return P::load(x + i) * factor; });
}

/// y -= x factor
template <Scalar T>
inline void subtract_scaled(Index count, const T* x, T factor, T* y) {
  assign_packs(count, y,
               [=]<class P>(P, Index i) { return P::load(y + i) - P::load(x + i) * factor; });
}

/// y[places[i] - shift] += x[i], for distinct places. By fours, so that no load waits for a store.
template <Scalar T>
inline void scatter_add(Index count, const T* x, const Index* places, Index shift, T* y) {
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    const std::array<T*, 4> to{y + (places[i] - shift), y + (places[i + 1] - shift),
                               y + (places[i + 2] - shift), y + (places[i + 3] - shift)};
    const std::array<T, 4> sums{*to[0] + x[i], *to[1] + x[i + 1], *to[2] + x[i + 2],
                                *to[3] + x[i + 3]};
    SOLVEUR_UNROLL
    for (int k = 0; k < 4; ++k) {
      *to[k] = sums[k];
    }
  }
  for (; i < count; ++i) {
    y[places[i] - shift] += x[i];
  }
}

/// y[i] = x[places[i]]
template <Scalar T>
inline void gather(Index count, const T* x, const Index* places, T* y) {
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    const std::array<T, 4> values{x[places[i]], x[places[i + 1]], x[places[i + 2]],
                                  x[places[i + 3]]};
    SOLVEUR_UNROLL
    for (int k = 0; k < 4; ++k) {
      y[i + k] = values[k];
    }
  }
  for (; i < count; ++i) {
    y[i] = x[places[i]];
  }
}

template <Scalar T>
void conjugate(Index count, T* x) {
  for (Index i = 0; ComplexScalar<T> && i < count; ++i) {
    x[i] = conjugate_if(true, x[i]);
  }
}

/// For a piece of a column, which ends before the processor's own prefetching has got going.
template <Scalar T>
[[gnu::always_inline]] inline void prefetch_run(Index count, const T* x, Offset ahead) {
  for (Index i = 0; i < count; i += line_of<T>) {
    prefetch<Cache::second>(x, ahead + i);
  }
}

/// The cheap modulus that pivot searches compare: within a factor sqrt(2) of the true one.
template <Scalar T>
RealOf<T> magnitude(T value) {
  if constexpr (ComplexScalar<T>) {
    return std::abs(value.real()) + std::abs(value.imag());
  } else {
    return std::abs(value);
  }
}

template <RealScalar T, int lanes>
[[gnu::always_inline]] inline T largest_lane(Pack<T, lanes> pack) {
  if constexpr (lanes == 2) {
    return std::max<T>(pack.value[0], pack.value[1]);
  } else {
    const auto low = pack.template half<0>().value;
    const auto high = pack.template half<lanes / 2>().value;
    return largest_lane<T, lanes / 2>({low > high ? low : high});
  }
}

template <Scalar T>
RealOf<T> largest_magnitude(Index count, const T* x) {
  if constexpr (RealScalar<T>) {
    if (constexpr int lanes = lanes_of<T>; count >= lanes) {
      Pack<T, lanes> most{};
      for (Index i = 0; i < count; i += lanes) {
        const auto value = Pack<T, lanes>::load(x + std::min(i, count - lanes)).value;
        const auto size = value > -value ? value : -value;
        most.value = size > most.value ? size : most.value;
      }
      return largest_lane(most);
    }
  }
  RealOf<T> largest = 0;
  for (Index i = 0; i < count; ++i) {
    largest = std::max(largest, magnitude(x[i]));
  }
  return largest;
}

/// Without conjugation.
template <Scalar T>
inline T dot(Index count, const T* x, const T* y) {
  using P = Pack<T, lanes_of<T>>;
  P sum{};
  Index i = 0;
  for (; i + lanes_of<T> <= count; i += lanes_of<T>) {
    sum = sum + P::load(x + i) * P::load(y + i);
  }
  T total = sum.sum();
  for (; i < count; ++i) {
    total += times(x[i], y[i]);
  }
  return total;
}

/// Columns that share a pass over a vector. They need not be evenly spaced.
template <Scalar T>
using FourColumns = std::array<const T*, 4>;

/// y -= A x
template <Scalar T>
inline void subtract_four_columns(Index rows, FourColumns<T> a, std::array<T, 4> x, T* y,
                                  Offset ahead) {
  assign_packs(rows, y, [&]<class P>(P, Index i) {
    P sum{};
    SOLVEUR_UNROLL
    for (int c = 0; c < 4; ++c) {
      prefetch<Cache::first>(a[c] + i, ahead);
      sum.add_product(P::load(a[c] + i), x[c]);
    }
    return P::load(y + i) - sum;
  });
}

/// A' x, without conjugation.
template <Scalar T>
inline std::array<T, 4> dot_four_columns(Index rows, FourColumns<T> a, const T* x, Offset ahead) {
  constexpr int lanes = lanes_of<T>;
  std::array<T, 4> totals{};
  if (lanes == 1 || rows < lanes) {
    for (Index i = 0; i < rows; ++i) {
      SOLVEUR_UNROLL
      for (int c = 0; c < 4; ++c) {
        totals[c] += times(a[c][i], x[i]);
      }
    }
    return totals;
  }
  using P = Pack<T, lanes>;
  std::array<P, 4> sums{};
  const auto add = [&](Index i, P values) {
    SOLVEUR_UNROLL
    for (int c = 0; c < 4; ++c) {
      prefetch<Cache::first>(a[c] + i, ahead);
      sums[c].value += P::load(a[c] + i).value * values.value;
    }
  };
  Index i = 0;
  for (; i < rows - lanes; i += lanes) {
    add(i, P::load(x + i));
  }
  add(rows - lanes, P::load(x + rows - lanes).last_lanes(rows - i));
  SOLVEUR_UNROLL
  for (int c = 0; c < 4; ++c) {
    totals[c] = sums[c].sum();
  }
  return totals;
}

/// Where a sweep over columns this far apart prefetches, going forward (1) or back (-1): further
/// down a long column, and otherwise in its next pass, at least a page away.
template <Scalar T>
Offset sweep_distance(Offset stride, int direction) {
  constexpr Offset page = 4096 / sizeof(T);
  return stride > 2 * page ? page / 4 : direction * std::max(4 * stride, page);
}

/// The columns from j on, of which the last is repeated if there are fewer than four.
template <Scalar T>
FourColumns<T> four_columns(Block<const T> a, Index j, Index columns) {
  const auto column = [&](Index c) { return a.column(std::min(j + c, columns - 1)); };
  return {column(0), column(1), column(2), column(3)};
}

/// y -= A x
template <Scalar T>
void subtract_matrix_vector(Index rows, Index columns, ConstBlock<T> a, const T* x, T* y) {
  for (Index j = 0; j < columns; j += 4) {
    const auto factor = [&](Index c) { return j + c < columns ? x[j + c] : T{}; };
    subtract_four_columns<T>(rows, four_columns(a, j, columns),
                             {x[j], factor(1), factor(2), factor(3)}, y,
                             sweep_distance<T>(a.stride, 1));
  }
}

/// y -= A' x, without conjugation. From the last column to the first, as a back substitution runs.
template <Scalar T>
void subtract_transposed_matrix_vector(Index rows, Index columns, ConstBlock<T> a, const T* x,
                                       T* y) {
  for (Index j = (columns + 3) / 4 * 4 - 4; j >= 0; j -= 4) {
    const auto totals =
        dot_four_columns(rows, four_columns(a, j, columns), x, sweep_distance<T>(a.stride, -1));
    SOLVEUR_UNROLL
    for (int c = 0; c < 4; ++c) {
      if (j + c < columns) {
        y[j + c] -= totals[c];
      }
    }
  }
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD::inline SOLVEUR_KERNELS
