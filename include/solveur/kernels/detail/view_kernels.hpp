// Vector operations in any execution space. Labels are short enough not to allocate.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <span>

#include "solveur/core/scalar.hpp"
#include "solveur/core/space.hpp"
#include "solveur/system/detail/array.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <RealScalar T, ExecutionSpace Space>
struct ViewKernels {
  using V = View<T, Space>;

  struct Zero {
    V y;
    KOKKOS_FUNCTION void operator()(Index i) const { y(i) = 0; }
  };
  struct Scale {
    T a;
    V x;
    V y;
    KOKKOS_FUNCTION void operator()(Index i) const { y(i) = a * x(i); }
  };
  struct Combine {
    T a;
    V x;
    T b;
    V y;
    KOKKOS_FUNCTION void operator()(Index i) const { y(i) = a * x(i) + b * y(i); }
  };
  struct AddFour {
    Kokkos::Array<T, 4> a;
    Kokkos::Array<const T*, 4> x;
    V y;
    KOKKOS_FUNCTION void operator()(Index i) const {
      y(i) += (a[0] * x[0][i] + a[1] * x[1][i]) + (a[2] * x[2][i] + a[3] * x[3][i]);
    }
  };
  struct Dot {
    V x;
    V y;
    KOKKOS_FUNCTION void operator()(Index i, double& sum) const { sum += double{x(i)} * y(i); }
  };
  struct CountNonzero {
    V x;
    KOKKOS_FUNCTION void operator()(Index i, double& sum) const { sum += x(i) != 0 ? 1 : 0; }
  };
  struct AddThenDot {
    T a;
    V x;
    V y;
    V z;
    KOKKOS_FUNCTION void operator()(Index i, double& sum) const {
      y(i) += a * x(i);
      sum += double{y(i)} * z(i);
    }
  };
  struct Advance {
    T a;
    V p;
    V q;
    V x;
    V r;
    KOKKOS_FUNCTION void operator()(Index i, double& sum) const {
      x(i) += a * p(i);
      const T left = r(i) - a * q(i);
      r(i) = left;
      sum += double{left} * left;
    }
  };

  static void zero(const V& y) { parallel_for<Space>("sv::zero", size(y), Zero{y}); }

  /// y = a x
  static void scale(double a, const V& x, const V& y) {
    parallel_for<Space>("sv::scale", size(y), Scale{static_cast<T>(a), x, y}, 2);
  }

  /// y = a x + b y
  static void combine(double a, const V& x, double b, const V& y) {
    parallel_for<Space>("sv::combine", size(y), Combine{static_cast<T>(a), x, static_cast<T>(b), y},
                        3);
  }

  /// y += factor X a, with four columns in each pass over y.
  static void add_columns(double factor, const Vectors<T, Space>& x, std::span<const double> a,
                          const V& y) {
    const auto count = static_cast<Index>(a.size());
    for (Index first = 0; first < count; first += 4) {
      AddFour kernel{{}, {}, y};
      for (Index c = 0; c < 4; ++c) {
        kernel.a[c] = first + c < count ? static_cast<T>(factor * a[first + c]) : 0;
        kernel.x[c] = x[std::min(first + c, count - 1)].data();
      }
      parallel_for<Space>("sv::add_four", size(y), kernel, 8);
    }
  }

  static double dot(const V& x, const V& y) {
    return parallel_sum<Space, double>("sv::dot", size(x), Dot{x, y}, 3);
  }

  static bool is_zero(const V& x) {
    return parallel_sum<Space, double>("sv::is_zero", size(x), CountNonzero{x}) == 0;
  }

  /// y += a x, and then y'z, in one pass.
  static double add_then_dot(double a, const V& x, const V& y, const V& z) {
    return parallel_sum<Space, double>("sv::add_dot", size(y),
                                       AddThenDot{static_cast<T>(a), x, y, z}, 5);
  }

  /// x += a p and r -= a q, and then r'r, in one pass.
  static double advance(double a, const V& p, const V& q, const V& x, const V& r) {
    return parallel_sum<Space, double>("sv::advance", size(x),
                                       Advance{static_cast<T>(a), p, q, x, r}, 6);
  }

 private:
  static Index size(const V& x) { return static_cast<Index>(x.extent(0)); }
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
