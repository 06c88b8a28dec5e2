// The diagonal blocks of a level, inverted so that every smoother is positive definite.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include "solveur/core/detail/noise.hpp"
#include "solveur/kernels/detail/block_inverse.hpp"
#include "solveur/multigrid/detail/half_matrix.hpp"
#include "solveur/storage/detail/node_layout.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// In place, for a symmetric block. A component whose pivot vanishes is left out, with a row and a
/// column of zeros. A negative pivot counts by its size, and the result is then false.
inline bool invert_definitely(int size, double* block) {
  constexpr double least_pivot = 1e-14;
  std::array<double, largest_node> given{};
  for (int k = 0; k < size; ++k) {
    given[k] = std::abs(block[k * size + k]);
  }
  bool definite = true;
  invert_block_by(size, block, [&](int k, double pivot) {
    const bool sound = std::abs(pivot) > least_pivot * given[k];
    definite = definite && (sound ? pivot > 0 : given[k] == 0);
    return sound ? 1 / std::abs(pivot) : 0;
  });
  return definite;
}

/// For each component of each node, whether the level works on it.
using Active = std::vector<char>;

inline void clear_inactive(int size, const char* active, double* block) {
  for (int e = 0; e < size * size; ++e) {
    block[e] = active[e / size] != 0 && active[e % size] != 0 ? block[e] : 0;
  }
}

inline Active nonzero_diagonal(const HalfMatrix<double>& a) {
  Active active(Offset{a.nodes()} * a.size);
  for (Offset k = 0; k < std::ssize(active); ++k) {
    active[k] = static_cast<char>(a.diagonal[k * a.size + k % a.size] != 0);
  }
  return active;
}

inline Buffer<double> inverse_diagonal(const HalfMatrix<double>& a, const Active& active) {
  Buffer<double> inverse = scaled_copy<double>(a.diagonal, 1);
  host_for(a.nodes(), 10 * a.area(), [&](Index i) {
    double* const block = inverse.data() + Offset{i} * a.area();
    clear_inactive(a.size, &active[Offset{i} * a.size], block);
    invert_definitely(a.size, block);
  });
  return inverse;
}

/// z = (these blocks) r
template <RealScalar T>
void apply_blocks(int size, const Buffer<T>& blocks, Batch<T> r, Batch<T> z) {
  with_node_size(size, [&]<int n>(Size<n>) {
    host_vector_for(static_cast<Index>(r.length / stride_of(n)), 2 * n * n, [&](Index i) {
      for (int v = 0; v < r.count; ++v) {
        const Offset at = Offset{i} * stride_of(n);
        symmetric_times<n>(blocks.data() + Offset{i} * n * n, NodeValues<T, n>::load(r[v] + at))
            .store(z[v] + at);
      }
    });
  });
}

/// Of a symmetric tridiagonal matrix, by bisection on the signs of its pivots.
inline double largest_eigenvalue(const std::vector<double>& diagonal,
                                 const std::vector<double>& beside) {
  double low = 0;
  double high = 0;
  for (std::size_t k = 0; k < diagonal.size(); ++k) {
    high += std::abs(diagonal[k]) + beside[k];
  }
  for (int step = 0; step < 30; ++step) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (std::size_t k = 0; k < diagonal.size() && pivot > 0; ++k) {
      pivot = middle - diagonal[k] - beside[k] * beside[k] / pivot;
    }
    (pivot > 0 ? high : low) = middle;
  }
  return high;
}

using LevelMap = std::function<void(Batch<double> from, Batch<double> to)>;

/// The largest eigenvalue of M^-1 A, from below, by a few steps of Lanczos.
inline double spectral_radius(const HalfMatrix<double>& a, const LevelMap& inverse, int steps) {
  const auto length = static_cast<Index>(a.vector_length());
  Buffer<double> storage = zero_blocks<double>(length, 4);
  const Batch<double> all{storage.data(), length};
  double* last = all[0];
  double* r = all[1];
  double* const z = all[2];
  double* const product = all[3];
  const int stride = stride_of(a.size);
  host_for(a.nodes(), 20, [&](Index i) {
    for (int c = 0; c < a.size; ++c) {
      const double weight = std::sqrt(std::abs(a.diagonal_block(i)[c * a.size + c]));
      r[i * stride + c] = weight * noise_at(i * stride + c);
    }
  });
  const auto dot = [&](const double* x, const double* y) {
    return host_sum<double>(length, 2, [=](Index i, double& sum) { sum += x[i] * y[i]; });
  };
  std::vector<double> diagonal;
  std::vector<double> beside;
  for (double before = 0; count_of(diagonal) < steps;) {
    inverse({r, length}, {z, length});
    const double norm = std::sqrt(dot(r, z));
    if (!(norm > (before > 0 ? 1e-8 : 0))) {
      break;
    }
    a.multiply({z, length}, {product, length});
    const double alpha = dot(z, product) / (norm * norm);
    diagonal.push_back(alpha);
    beside.push_back(before > 0 ? norm : 0);
    const double back = before > 0 ? norm / before : 0;
    host_for(length, 4,
             [=](Index i) { last[i] = (product[i] - alpha * r[i]) / norm - back * last[i]; });
    std::swap(last, r);
    before = norm;
  }
  return std::max(largest_eigenvalue(diagonal, beside), 1.0);
}

}  // namespace solveur::detail::inline SOLVEUR_BUILD
