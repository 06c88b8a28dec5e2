// The dense kernels against plain products, on every remainder of a tile.
#include <doctest/doctest.h>

#include <atomic>
#include <complex>
#include <limits>
#include <numeric>
#include <vector>

#include "solveur/kernels/detail/matrix_kernels.hpp"
#include "solveur/kernels/detail/packed_product.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/denormals.hpp"
#include "solveur/system/detail/tasks.hpp"
#include "support/random.hpp"

namespace solveur::testing {
namespace {

/// Small whole numbers, on which every order of summation gives the same result.
template <Scalar T>
Dense<T> whole_numbers(Random& random, Index height, Index width) {
  Dense<T> result(height, width);
  std::generate_n(result.data(), result.size(), [&] {
    const auto draw = [&] { return static_cast<RealOf<T>>(random.index(7) - 3); };
    if constexpr (ComplexScalar<T>) {
      return T{draw(), draw()};
    } else {
      return draw();
    }
  });
  return result;
}

template <Scalar T>
detail::Block<T> block_of(Dense<T>& matrix) {
  return {matrix.data(), matrix.rows()};
}

/// C - A B', in the corner of C that they cover.
template <Scalar T>
Dense<T> minus_product(Dense<T> c, const Dense<T>& a, const Dense<T>& b) {
  for (Index j = 0; j < b.rows(); ++j) {
    for (Index k = 0; k < a.cols(); ++k) {
      for (Index i = 0; i < a.rows(); ++i) {
        c.data()[i + j * c.rows()] -= a.data()[i + k * a.rows()] * b.data()[j + k * b.rows()];
      }
    }
  }
  return c;
}

/// A lower product may change a strip's width above the diagonal, and nothing higher.
template <Scalar T>
bool agrees_below(const Dense<T>& found, const Dense<T>& expected, const Dense<T>& before) {
  bool agrees = true;
  for (Index j = 0; j < found.cols(); ++j) {
    for (Index i = 0; i < found.rows(); ++i) {
      agrees = agrees && (i < j || found(i, j) == expected(i, j)) &&
               (i > j - detail::strip_width || found(i, j) == before(i, j));
    }
  }
  return agrees;
}

TEST_CASE_TEMPLATE("products are exact for every height and width", T, float, double,
                   std::complex<double>) {
  Random random(1);
  for (Index rows = 1; rows <= 2 * detail::tile_height<T> + 9; ++rows) {
    for (Index columns = 1; columns <= detail::strip_width + 2; ++columns) {
      const detail::ProductShape shape{rows, columns, 1 + random.index(5)};
      Dense<T> a = whole_numbers<T>(random, rows, shape.depth);
      Dense<T> b = whole_numbers<T>(random, columns, shape.depth);
      Dense<T> turned = b.transpose();
      const Dense<T> before = whole_numbers<T>(random, rows + 1, columns + 1);
      const Dense<T> expected = minus_product(before, a, b);
      Dense<T> c = before;
      subtract_product(shape, block_of(a), block_of(b), detail::Operand::transposed, block_of(c));
      CHECK(c == expected);
      c = before;
      subtract_product(shape, block_of(a), block_of(turned), detail::Operand::plain, block_of(c));
      CHECK(c == expected);
      if (rows >= columns) {
        c = before;
        subtract_lower_product(shape, block_of(a), block_of(b), block_of(c));
        CHECK(agrees_below(c, expected, before));
      }
    }
  }
}

TEST_CASE_TEMPLATE("packed products are exact, whole and below the diagonal", T, float, double) {
  constexpr Index height = detail::tile_height<T>;
  Random random(2);
  for (Index rows = 1; rows <= 2 * height + 2; ++rows) {
    const Index depth = 1 + random.index(rows > height ? 70 : 5);
    for (const Index columns : {1 + random.index(20), rows}) {
      Dense<T> a = whole_numbers<T>(random, rows, depth);
      Dense<T> b = whole_numbers<T>(random, columns, depth);
      std::vector<T> left(Offset{rows + height} * depth, std::numeric_limits<T>::quiet_NaN());
      std::vector<T> right(Offset{columns + detail::strip_width} * depth, left[0]);
      detail::pack_slivers<height>(rows, depth, block_of(a), left.data());
      detail::pack_slivers<detail::strip_width>(columns, depth, block_of(b), right.data());
      const Dense<T> before = whole_numbers<T>(random, rows + 1, columns + 1);
      const Dense<T> expected = minus_product(before, a, b);
      Dense<T> c = before;
      const bool lower = columns == rows;
      subtract_packed_product({rows, columns, depth}, left.data(), right.data(), block_of(c),
                              lower);
      CHECK((lower ? agrees_below(c, expected, before) : c == expected));
    }
  }
}

TEST_CASE_TEMPLATE("a triangular solve undoes a product", T, float, double, std::complex<double>) {
  Random random(3);
  for (Index columns = 1; columns <= 35; ++columns) {
    const Index rows = 1 + random.index(60);
    Dense<T> stored = whole_numbers<T>(random, columns, columns);
    const Dense<T> triangle = stored.template triangularView<Eigen::UnitLower>();
    const Dense<T> expected = whole_numbers<T>(random, rows, columns);
    Dense<T> x = -minus_product<T>(Dense<T>::Zero(rows, columns), expected, triangle);
    solve_unit_triangle_right(rows, columns, block_of(stored), block_of(x));
    CHECK(x == expected);
  }
}

TEST_CASE_TEMPLATE("vector kernels are exact for every length", T, float, double,
                   std::complex<double>) {
  Random random(4);
  for (Index rows = 1; rows <= 40; ++rows) {
    const Index columns = 1 + rows % 9;
    Dense<T> a = whole_numbers<T>(random, rows, columns);
    const Dense<T> x = whole_numbers<T>(random, 1, columns);
    const Dense<T> before = whole_numbers<T>(random, rows + 1, 1);
    Dense<T> y = before;
    detail::subtract_matrix_vector(rows, columns, block_of(a), x.data(), y.data());
    CHECK(y == minus_product(before, a, x));

    Dense<T> z = x.transpose();
    detail::subtract_transposed_matrix_vector(rows, columns, block_of(a), before.data(), z.data());
    CHECK(z == minus_product<T>(x.transpose(), a.transpose(), before.topRows(rows).transpose()));

    std::vector<Index> backwards(rows);
    std::iota(backwards.rbegin(), backwards.rend(), 0);
    Dense<T> reversed(rows, 1);
    detail::gather(rows, a.data(), backwards.data(), reversed.data());
    CHECK(reversed == a.col(0).reverse());
    y = before;
    detail::scatter_add(rows, reversed.data(), backwards.data(), 0, y.data());
    detail::add_to(rows, a.data(), y.data());
    detail::subtract_scaled(rows, a.data(), T{2}, y.data());
    CHECK(y == before);

    y(random.index(rows), 0) = -9;
    y(rows, 0) = 10;
    CHECK(detail::largest_magnitude(rows, y.data()) == 9);
  }
}

TEST_CASE("tasks treat denormals as their parent does, and leave no trace on their threads") {
  std::atomic<int> unlike = 0;
  detail::run_in_team(2, [&] {
    const detail::DenormalMode mode(true);
    const bool flushing = detail::flushes_denormals();
    detail::for_each_task(
        100000, true, [&](Index) { unlike += detail::flushes_denormals() != flushing ? 1 : 0; });
  });
  detail::run_on_each_thread(2, [&](Index) { unlike += detail::flushes_denormals() ? 1 : 0; });
  CHECK(unlike == 0);
}

}  // namespace
}  // namespace solveur::testing
