// Vector operations in any execution space. Labels are short enough not to allocate.
#pragma once

#include <Kokkos_Core.hpp>

#include "solveur/core/loops.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/core/space.hpp"

namespace solveur::detail {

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

}  // namespace solveur::detail
