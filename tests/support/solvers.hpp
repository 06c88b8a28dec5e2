// The direct solvers under test, matrices of each kind, and an independent backward error.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <cstdint>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "solveur/solveur.hpp"
#include "support/random.hpp"

namespace solveur::testing {

using Complex = std::complex<double>;

template <Scalar T = double>
using MultFront = Direct<Sparse<T>, Multifrontal<Metis>>;
template <Scalar T = double>
using Ldlt = Direct<Skyline<T>, Crout>;
template <Scalar T = double>
using Mixed = Direct<Sparse<T>, MixedPrecision<Multifrontal<AutoOrdering, ThresholdPivoting>>>;

template <class Matrix>
double infinity_norm(const Matrix& matrix) {
  using Ones = Vector<RealOf<typename Matrix::Scalar>>;
  return matrix.rows() == 0 ? 0 : (matrix.cwiseAbs() * Ones::Ones(matrix.cols())).eval().maxCoeff();
}

/// By Eigen's product, the worst over the columns.
template <Scalar T>
double backward_error(const Sparse<T>& matrix, const Dense<T>& x, const Dense<T>& b) {
  const Eigen::SparseMatrix<T> full = to_eigen(matrix);
  const double norm = infinity_norm(full);
  double worst = 0;
  for (Index c = 0; c < b.cols(); ++c) {
    const Vector<T> residual = b.col(c) - full * x.col(c);
    const double scale = norm * x.col(c).cwiseAbs().maxCoeff() + b.col(c).cwiseAbs().maxCoeff();
    worst = std::max(worst, residual.cwiseAbs().maxCoeff() / scale);
  }
  return x.allFinite() ? worst : 1;
}

enum class Diagonal : std::uint8_t { dominant, random, half_zero };

/// With about `per_row` entries in each row, and a cycle through all rows to give it full rank.
template <Scalar T>
Dense<T> random_matrix(Random& random, Index n, double per_row, Symmetry symmetry, Diagonal kind) {
  Dense<T> matrix = random.dense<T>(n, n, per_row / n / (symmetry == Symmetry::general ? 1 : 2));
  for (Index i = 0; i < n; ++i) {
    matrix((i + 1) % n, i) = random.scalar<T>();
  }
  if (symmetry != Symmetry::general) {
    const Dense<T> half = matrix;
    matrix +=
        symmetry == Symmetry::hermitian ? Dense<T>(half.adjoint()) : Dense<T>(half.transpose());
  }
  for (Index i = 0; i < n; ++i) {
    const auto size = matrix.row(i).cwiseAbs().sum() + matrix.col(i).cwiseAbs().sum();
    const auto small =
        static_cast<RealOf<T>>(kind == Diagonal::half_zero && i % 2 == 1 ? 0 : random.real());
    matrix(i, i) = kind == Diagonal::dominant ? size : small;
  }
  return matrix;
}

/// The matrix of a chain of springs, or of a square grid of them, with `shift` off the diagonal.
inline Sparse<double> grid_laplacian(Index nx, Index ny, double shift = 0) {
  Triplets<double> entries(nx * ny, nx * ny);
  for (Index i = 0; i < nx * ny; ++i) {
    entries.add(i, i, (ny > 1 ? 4 : 2) - shift);
    if (i % nx > 0) {
      entries.add(i, i - 1, -1);
    }
    if (i >= nx) {
      entries.add(i, i - nx, -1);
    }
  }
  return Sparse<double>(lower(entries));
}

struct SharedMatrix {
  std::string path;
  std::string kind;
};

inline std::vector<SharedMatrix> shared_matrices() {
  const std::string folder = SOLVEUR_SHARED_DATA "/matrices/";
  std::ifstream index(folder + "index.tsv");
  std::vector<SharedMatrix> matrices;
  std::string line;
  std::getline(index, line);
  while (std::getline(index, line)) {
    std::string name;
    std::string kind;
    Offset size = 0;
    std::istringstream(line) >> name >> size >> size >> kind;
    matrices.push_back({folder + name + ".mtx.gz", kind});
  }
  return matrices;
}

}  // namespace solveur::testing
