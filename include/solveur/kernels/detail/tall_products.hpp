// Products with a few long columns, each thread on its own rows.
#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <vector>

#include "solveur/core/dense.hpp"
#include "solveur/kernels/detail/blas.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/host_loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Columns of a matrix, from `first` on.
inline Columns<double> some_columns(Dense<double>& matrix, Offset first, Offset count) {
  return {matrix.data() + first * matrix.rows(), matrix.rows(), count};
}

/// An argument that takes any contiguous columns, to read them.
struct Tall {
  const double* data;
  Index rows;
  Index cols;

  template <class Plain>
    requires std::same_as<Plain, Dense<double>> || std::same_as<Plain, Vector<double>> ||
                 std::same_as<Plain, Columns<double>> || std::same_as<Plain, ConstColumns<double>>
  Tall(const Plain& plain)  // NOLINT(google-explicit-constructor): as a span converts
      : data(plain.data()),
        rows(static_cast<Index>(plain.rows())),
        cols(static_cast<Index>(plain.cols())) {}

  [[nodiscard]] const double* column(Index c) const { return data + Offset{c} * rows; }
  [[nodiscard]] Block<const double> from_row(Index row) const { return {data + row, rows}; }
};

/// Calls work(part, first row, rows) on pieces that stay in the cache.
template <std::invocable<int, Index, Index> Work>
void for_each_row_piece(Index rows, int parts, const Work& work) {
  constexpr Index piece = 2048;
  host_parts(parts, [&](int part) {
    const Index end = share_start(rows, part + 1, parts);
    for (Index first = share_start(rows, part, parts); first < end; first += piece) {
      work(part, first, std::min(piece, end - first));
    }
  });
}

inline int tall_threads(Tall x, Offset width) {
  return threads_for(static_cast<double>(width) * x.rows * x.cols, 1e6);
}

/// C -= A B, and C += A'B. The loops serve where a limit on memory leaves BLAS no room.
template <Deferred = void>
void subtract_piece(ProductShape shape, Block<const double> a, Block<const double> b,
                    Block<double> c) {
  if (blas_has_room()) {
    LargeProduct<double>::subtract(shape, a, b, Operand::plain, c);
    return;
  }
  for (Index j = 0; j < shape.columns; ++j) {
    for (Index k = 0; k < shape.depth; ++k) {
      subtract_scaled(shape.rows, a.column(k), b(k, j), c.column(j));
    }
  }
}

template <Deferred = void>
void add_inner_piece(ProductShape shape, Block<const double> a, Block<const double> b,
                     Block<double> c) {
  if (blas_has_room()) {
    LargeProduct<double>::add_inner(shape, a, b, c);
    return;
  }
  for (Index j = 0; j < shape.columns; ++j) {
    for (Index i = 0; i < shape.rows; ++i) {
      c(i, j) += std::inner_product(a.column(i), a.column(i) + shape.depth, b.column(j), 0.0);
    }
  }
}

/// X'Y
template <Deferred D = void>
Dense<double> inner_products(Tall x, Tall y) {
  const int parts = tall_threads(x, y.cols);
  std::vector<Dense<double>> sums(parts, Dense<double>::Zero(x.cols, y.cols));
  for_each_row_piece(sums[0].size() > 0 ? x.rows : 0, parts,
                     [&](int part, Index first, Index rows) {
                       add_inner_piece<D>({x.cols, y.cols, rows}, x.from_row(first),
                                          y.from_row(first), {sums[part].data(), x.cols});
                     });
  for (int part = 1; part < parts; ++part) {
    sums[0] += sums[part];
  }
  return sums[0];
}

/// Y -= X C
template <Deferred D = void>
void subtract_combinations(Tall x, const Dense<double>& c, Columns<double> y) {
  const auto width = static_cast<Index>(c.cols());
  for_each_row_piece(c.size() > 0 ? x.rows : 0, tall_threads(x, width),
                     [&](int, Index first, Index rows) {
                       subtract_piece<D>({rows, width, x.cols}, x.from_row(first),
                                         {c.data(), c.rows()}, {y.data() + first, y.rows()});
                     });
}

/// Y = X C. They may share their columns.
template <Deferred D = void>
void combine(Tall x, const Dense<double>& c, Columns<double> y) {
  const auto width = static_cast<Index>(c.cols());
  const int parts = tall_threads(x, width);
  const Dense<double> negated = -c;
  std::vector<std::vector<double>> pieces(parts);
  for_each_row_piece(c.size() > 0 ? x.rows : 0, parts, [&](int part, Index first, Index rows) {
    std::vector<double>& piece = pieces[part];
    piece.assign(Offset{rows} * width, 0);
    subtract_piece<D>({rows, width, x.cols}, x.from_row(first), {negated.data(), c.rows()},
                      {piece.data(), rows});
    for (Index j = 0; j < width; ++j) {
      std::copy_n(&piece[Offset{j} * rows], rows, &y(first, j));
    }
  });
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
